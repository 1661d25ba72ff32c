# shellcheck shell=bash disable=SC2034
# The Debian and Ubuntu packages that each job needs, and a function that installs the missing ones.

build_packages=(g++ cmake ninja-build libsuitesparse-dev libopenblas-openmp-dev libspectra-dev libeigen3-dev
  librandom123-dev libfmt-dev libfast-float-dev libarchive-dev libisal-dev libboost-program-options-dev
  nlohmann-json3-dev)
test_packages=(libgtest-dev libgmock-dev librapidcheck-dev)
command -v gnuplot >/dev/null && plot_packages=() || plot_packages=(gnuplot-nox)

# Says what it does on stderr, and leaves stdin and stdout alone. Without apt it does nothing.
install_missing() {
  command -v apt-get >/dev/null || return 0
  local installed package missing=() as_root=()
  installed=$(dpkg-query --show --showformat='${Package}=${db:Status-Status} ' "$@" 2>/dev/null || true)
  for package; do
    [[ " $installed" == *" $package=installed "* ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0

  if ((EUID != 0)); then as_root=(sudo); fi
  echo "Installing missing packages: ${as_root[*]/%/ }apt-get install ${missing[*]}" >&2
  local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
  "${apt[@]}" update </dev/null >&2 || true # one broken source need not stop the others
  "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" </dev/null >&2
}
