# Sourced by the other scripts: the Debian packages that each job needs, and how to get them.
# shellcheck shell=bash

build_packages=(g++ cmake ninja-build libboost-dev libcli11-dev libeigen3-dev libflint-dev libfmt-dev nlohmann-json3-dev)
test_packages=(catch2 gnuplot-nox chromium clang-19 libomp-19-dev dpkg-dev file git libpetsc-real-dev pkg-config procps)
fuzz_packages=(clang-19 libclang-rt-19-dev libomp-19-dev llvm-19)

# Installs those of the named packages that are missing, saying which first.
install_packages() {
  if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu. Install your system's equivalents of: $*" >&2
    return
  fi
  local missing=() package as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing: ${missing[*]}" >&2
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Configures build/ under the root $1, with the options that follow.
configure() {
  local root=$1 generator=()
  shift
  if [[ ! -f $root/build/CMakeCache.txt ]] && command -v ninja >/dev/null; then
    generator=(-G Ninja)
  fi
  cmake -S "$root" -B "$root/build" --log-level=WARNING "${generator[@]}" "$@" >&2
}

cores=$(getconf _NPROCESSORS_ONLN)
