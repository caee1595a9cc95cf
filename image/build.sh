#!/bin/bash
# Turns Raspberry Pi OS Lite (64-bit) into a Sideman card, on an x86 or ARM Debian machine. It needs root.
#
#     BASE=FILE         an .img or .img.xz to start from, in place of the download; BASE_SHA256 checks it
#     GROOVE=PATH       a copy of the Groove MIDI Dataset, in place of the download; or none
#     COMPRESS=zstd     much quicker than xz, and Raspberry Pi Imager reads both
#     OUT=DIR           where the results go; build/image by default
#     SIDEMAN_IMAGE=DIR where the work is kept between builds; build/image-work by default
#
# The root is a stack of layers, and a layer is made again only when what goes into it has changed:
# the base, the Debian packages, the built release, the installation, and the card's own files.
set -euo pipefail
umask 022

here=$(cd "$(dirname "$0")" && pwd -P)
checkout=$(dirname "$here")
# shellcheck source-path=SCRIPTDIR
{
    source "$here/steps/chroot.sh"
    source "$here/steps/base.sh"
    source "$here/steps/disk.sh"
    source "$here/steps/libraries.sh"
    source "$here/steps/install.sh"
    source "$here/steps/card.sh"
    source "$here/steps/results.sh"
}

choose_compressor
[[ -z ${BASE-} || -f $BASE ]] || fail "BASE: $BASE: no such file"
[[ ${GROOVE:-none} == none || -e $GROOVE ]] || fail "GROOVE: $GROOVE: no such file or folder"
enter_namespace "$0"

work=$(realpath -m "${SIDEMAN_IMAGE:-$checkout/build/image-work}")
out=$(realpath -m "${OUT:-$checkout/build/image}")
root=$work/root
mkdir -p "$work/wheels" "$out"
exec 8>"$work/lock"
flock --nonblock 8 || fail "another build is using $work"

need_packages curl dosfstools e2fsprogs fdisk mtools python3 systemd xz-utils zstd
allow_arm_programs
prepare_base
prepare_helper
prepare_system
prepare_wheels
prepare_groove
build_release
run_installer
make_card
write_results
say "The card is in $out"
