name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-latest
    # The tests take their tools from Debian, and mount file systems and boot systemd.
    container:
      image: node:24-bookworm
      options: --init --privileged
    steps:
      - uses: actions/checkout@v5
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
          micromamba-binary-path: /usr/local/bin/micromamba
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run

  # The runners' `bazel` is Bazelisk, which fetches the official build. The modules come from the central registry.
  linux:
    runs-on: ubuntu-latest
    env:
      USE_BAZEL_VERSION: 8.x
    outputs:
      checksums: ${{ steps.check.outputs.checksums }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 24
      - id: check
        run: |
          checksums=$(node tests/portable/check.mjs)
          echo "checksums=$checksums" >>"$GITHUB_OUTPUT"

  same-bytes:
    needs: linux
    strategy:
      fail-fast: false
      matrix:
        system: [macos-latest, windows-latest]
        bazel: [7.x, 8.x, 9.x]
    runs-on: ${{ matrix.system }}
    env:
      USE_BAZEL_VERSION: ${{ matrix.bazel }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 24
      - run: node tests/portable/check.mjs "${{ needs.linux.outputs.checksums }}"
