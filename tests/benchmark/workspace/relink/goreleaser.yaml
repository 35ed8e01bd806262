# GoReleaser does nothing here but run the nfpm that it holds.
version: 2
project_name: app
dist: dist-FORMAT
builds: [{ tool: "true", no_main_check: true, targets: [linux_amd64] }]
archives: [{ formats: [none] }]
checksum: { disable: true }
snapshot: { version_template: "1" }
nfpms:
  - meta: true
    formats: [FORMAT]
    maintainer: Benchmark <benchmark@example.org>
    description: A program
    rpm: { compression: "gzip:6" }
    contents: [{ src: PROGRAM, dst: /usr/bin/app }]
