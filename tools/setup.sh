# shellcheck shell=bash
# Set-up steps for the commands in this folder, which source this file. Each step does nothing when it is already
# done. Downloads go to the user's cache folder; only install_packages changes the system.

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/rules_pkg_worker

install_packages() {
  local as_root=()
  [ $# -gt 0 ] || return 0
  if ! command -v apt-get >/dev/null; then
    echo "Install the equivalents of these Debian packages, then try again: $*" >&2
    return 1
  fi
  echo "Installing $*" >&2
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get -qq update
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq install -y --no-install-recommends "$@" >&2
}

# use_commands COMMAND[=PACKAGE]...: installs the Debian package of each command that is not on PATH.
use_commands() {
  local item missing=()
  PATH=$PATH:/usr/sbin:/sbin
  for item in "$@"; do
    command -v "${item%%=*}" >/dev/null || missing+=("${item##*=}")
  done
  install_packages "${missing[@]}"
}

# use_packages PACKAGE...: the same for Debian packages that hold no command.
use_packages() {
  local item missing=()
  for item in "$@"; do
    dpkg-query --status "$item" 2>/dev/null | grep -qx 'Status: install ok installed' || missing+=("$item")
  done
  install_packages "${missing[@]}"
}

# use_conda_packages VARIABLE PACKAGE...: installs conda-forge's packages into a folder, which it exports as VARIABLE.
use_conda_packages() {
  local prefix
  prefix=$cache/conda-$(cksum <<<"$*" | cut -d' ' -f1)
  if [ ! -e "$prefix/complete" ]; then
    echo "Installing ${*:2} into $prefix" >&2
    rm -rf "$prefix"
    micromamba create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge "${@:2}" >&2
    touch "$prefix/complete"
  fi
  export "$1=$prefix"
}

# Puts the Node that Bazel's actions use first on PATH.
use_pinned_node() {
  local home
  home=$cache/node-$(cksum <"$checkout/tools/node/package-lock.json" | cut -d' ' -f1)
  if ! "$home/node_modules/.bin/node" --version >/dev/null 2>&1; then
    echo "Fetching Node into $home" >&2
    mkdir -p "$home"
    cp "$checkout"/tools/node/package{,-lock}.json "$home"
    (cd "$home" && npm ci --ignore-scripts --include=optional --no-audit --no-fund --loglevel=error >&2)
    # npm passes over an optional package that it could not fetch.
    "$home/node_modules/.bin/node" --version >/dev/null
  fi
  PATH=$home/node_modules/.bin:$PATH
}

# Installs node_modules, unless it matches the lock file or is a link to someone else's.
use_npm_packages() {
  use_pinned_node
  (
    cd "$checkout" || exit
    [ -L node_modules ] && exit
    # An install under an older Node lacks xz's native package, which `npm ls` does not report.
    { npm ls --all && node --require @napi-rs/lzma --eval 0; } >/dev/null 2>&1 && exit
    npm ci --ignore-scripts --include=dev --include=optional --no-audit --no-fund --loglevel=error >&2
  )
}

debian_bazel() {
  use_commands perl localedef=libc-bin unzip && "$checkout/tools/debian-bazel"
}

# Keeps a working Bazel 7.1 or later that is on PATH, or else puts Debian's there.
use_bazel() {
  local folder
  bazel --version 2>/dev/null | grep -Eq '^bazel (7\.[1-9]|[89]|[1-9][0-9])' && return
  folder=$(debian_bazel)
  PATH=$folder:$PATH
}

# Puts BuildBox, which tools/remote-executor.mjs runs, on PATH.
use_buildbox() {
  local folder
  command -v buildbox-casd >/dev/null && return
  folder=$(debian_bazel)
  PATH=$PATH:$folder
}
