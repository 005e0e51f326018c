# Sourced by the other scripts: the Debian packages that each job needs, and how to get them.
# shellcheck shell=bash

build_packages=(g++ cmake ninja-build libboost-dev libcli11-dev libeigen3-dev libflint-dev libfmt-dev nlohmann-json3-dev)
test_packages=(catch2 gnuplot-nox dpkg-dev file git make libpetsc-real-dev pkgconf procps)
# The tests use these where they are, and not every release has them.
optional_test_packages=(chromium clang-19 libomp-19-dev)
fuzz_packages=(clang-19 libclang-rt-19-dev libomp-19-dev llvm-19)

# Whether the active conda environment is one from environment.yml, which takes the place of the system's packages.
in_conda_environment() {
  [[ -n ${CONDA_PREFIX:-} && -x $CONDA_PREFIX/bin/c++ && -d $CONDA_PREFIX/include/flint ]]
}

# Installs those of the named packages that are missing, saying which first. Those after --optional only come along
# with others, and only if this release has them.
install_packages() {
  in_conda_environment && return
  if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu. Use environment.yml, or install your system's equivalents of: ${*/--optional}" >&2
    return
  fi
  local missing=() optional=() is_optional=false package as_root=()
  for package in "$@"; do
    if [[ $package == --optional ]]; then
      is_optional=true
    elif [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
      if $is_optional; then optional+=("$package"); else missing+=("$package"); fi
    fi
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    as_root=(sudo)
    echo "Missing: ${missing[*]}" >&2
    if ! command -v sudo >/dev/null || ! sudo true; then
      echo "Installing them takes root. Without it, use environment.yml: see docs/installing.md." >&2
      return 1
    fi
  fi
  "${as_root[@]}" apt-get update -qq >&2
  for package in "${optional[@]}"; do
    [[ $(LC_ALL=C apt-cache policy "$package") != *"Candidate: "[0-9]* ]] || missing+=("$package")
  done
  echo "Installing: ${missing[*]}" >&2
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

# Makes the folder $2 a copy of the checkout $1, with the changes that are not committed. It touches only the files
# that differ and keeps build folders, so that a second trial rebuilds little.
copy_checkout() {
  local from=$1 to=$2 file
  mkdir -p "$to"
  while IFS= read -r -d '' file; do
    [[ -e $from/$file ]] || rm "$to/$file"
  done < <(cd "$to" && find . -path './build*' -prune -o -type f -print0)
  while IFS= read -r -d '' file; do
    [[ ! -f $from/$file ]] || cmp -s "$from/$file" "$to/$file" || (cd "$from" && cp --parents "$file" "$to")
  done < <(git -C "$from" ls-files -z --cached --others --exclude-standard)
}

# Those that this process may use, which in a cluster's job are not all of the machine's.
cores=$(env -u OMP_NUM_THREADS -u OMP_THREAD_LIMIT nproc)
