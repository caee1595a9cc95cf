#!/bin/bash
# Builds a card from a stand-in for Raspberry Pi OS, and boots it under qemu. No Pi takes part.
#
#     bench/vm/card/run.sh              build, and run every part of the test
#     bench/vm/card/run.sh build        only build
#     bench/vm/card/run.sh upgrade ...  only these parts, on the last build; boots.py lists them
set -euo pipefail
umask 022

here=$(cd "$(dirname "$0")" && pwd -P)
checkout=$(cd "$here/../../.." && pwd)
# shellcheck source-path=SCRIPTDIR
{
    source "$here/../../../image/steps/chroot.sh"
    source "$here/../../../image/steps/disk.sh"
    source "$here/stand_in.sh"
}
enter_namespace "$0" "$@"

suite=trixie
work=$(realpath -m "${SIDEMAN_IMAGE_TEST:-$checkout/build/image-test}")
built=$work/image-work

build() {
    need_packages cpio dosfstools e2fsprogs fdisk mtools qemu-system-arm xz-utils zstd
    allow_arm_programs
    make_stand_in
    local groove=${SIDEMAN_DATA:-$checkout/../shared/data}/groove
    [[ -d $groove ]] || groove=none
    BASE=$work/stand-in.img GROOVE=$groove COMPRESS=${COMPRESS:-zstd} OUT=$work/out SIDEMAN_IMAGE=$built \
        "$checkout/image/build.sh"
}

mkdir -p "$work"
if [[ ${1:-build} == build ]]; then build; fi
[[ ${1-} != build ]] || exit 0

# The same base with only the installer run on it, for the start to be timed against.
stack "$work/plain-root" "$work/plain-changes" "$built"/{installed,built,system,base}
cd "$checkout"
PYTHONPATH=$checkout:$checkout/device exec "$(echo "$built"/helper-python* | cut -d' ' -f1)/bin/python" \
    -m bench.vm.card.boots "$work" "$@"
