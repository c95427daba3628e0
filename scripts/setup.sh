#!/usr/bin/env bash
# Installs what this machine lacks, and says so.
#
#   setup.sh build   a C linker, HDF5's headers and a software Vulkan driver
#   setup.sh test    those, a software GL driver, h5dump, and the Python clients in .venv
#   setup.sh slurm   Slurm and munge, for the test of batch jobs
set -euo pipefail
cd "$(dirname "$0")/.."

has() { command -v "$1" >/dev/null; }
has_library() { PATH="$PATH:/sbin:/usr/sbin" ldconfig -p | grep "$1" >/dev/null; }
has_hdf5() { [[ -n ${HDF5_DIR:-} ]] || pkg-config --exists hdf5 2>/dev/null || has h5cc; }
has_lavapipe() { has_library libvulkan.so.1 && compgen -G '/usr/share/vulkan/icd.d/lvp_icd*.json' >/dev/null; }
has_llvmpipe() { has_library libEGL.so.1 && has_library libEGL_mesa && [[ -n $(find /usr/lib* -maxdepth 3 -name swrast_dri.so) ]]; }
has_venv() { python3 -c 'import ensurepip' 2>/dev/null; }
has_slurm() { PATH="$PATH:/sbin:/usr/sbin" && has slurmctld && has slurmd && has sbatch && has munged; }

manager=$(for name in apt-get dnf brew; do has $name && echo $name && break; done) || true
packages=()

# need WHAT CHECK APT DNF BREW: unless CHECK succeeds, adds this system's packages for WHAT.
need() {
    $2 && return
    local names
    case $manager in
        apt-get) names=$3 ;;
        dnf) names=$4 ;;
        brew) names=$5 ;;
        *) echo "setup: $1 is missing, and there is no apt, dnf or brew; install it (on Debian: $3)" >&2 && exit 1 ;;
    esac
    [[ -z $names ]] && return
    echo "setup: $1 is missing; installing $names"
    read -ra names <<<"$names"
    packages+=("${names[@]}")
}

install_packages() {
    ((${#packages[@]})) || return 0
    local root=(env)
    ((EUID == 0)) || root=(sudo)
    case $manager in
        apt-get)
            "${root[@]}" apt-get update -qq
            "${root[@]}" DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${packages[@]}" >/dev/null
            ;;
        dnf) "${root[@]}" dnf install -q -y "${packages[@]}" ;;
        brew) brew install "${packages[@]}" ;;
    esac
}

install_python_clients() {
    cmp -s tests/python/requirements.txt .venv/requirements.txt && return
    echo "setup: installing the Python clients into .venv"
    python3 -m venv .venv
    .venv/bin/pip install --quiet --disable-pip-version-check -r tests/python/requirements.txt
    cp tests/python/requirements.txt .venv/
}

level=${1:-build}
has cargo || { echo "setup: Rust is missing; install it with rustup, then run this again" >&2 && exit 1; }
need "a C linker" "has cc" gcc gcc ""
need pkg-config "has pkg-config" pkg-config pkgconf-pkg-config pkgconf
need HDF5 has_hdf5 libhdf5-dev hdf5-devel hdf5
# macOS has Metal, and needs no software driver.
if [[ $(uname) == Linux ]]; then
    need "a software Vulkan driver" has_lavapipe "mesa-vulkan-drivers libvulkan1" "mesa-vulkan-drivers vulkan-loader" "mesa vulkan-loader"
    [[ $level != test ]] || need "a software GL driver" has_llvmpipe "libegl1 libegl-mesa0 libgl1-mesa-dri" "libglvnd-egl mesa-libEGL mesa-dri-drivers" mesa
fi
if [[ $level == test ]]; then
    need h5dump "has h5dump" hdf5-tools hdf5 hdf5
    need "Python with venv" has_venv python3-venv python3 python
fi
[[ $level != slurm ]] || need Slurm has_slurm "slurm-wlm munge" "slurm slurm-slurmctld slurm-slurmd munge" ""
install_packages
[[ $level != test ]] || install_python_clients
