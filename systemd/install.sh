#!/bin/bash
# Makes a Raspberry Pi into the stage box, upgrades it, or takes Sideman off it.
#
# A new release is built and checked beside the one in use, and one link then changes over. Until that
# moment nothing that plays has been touched; if the new release does not start, the link changes back.
set -euo pipefail
umask 022

here=$(cd "$(dirname "$0")" && pwd -P)
checkout=$(dirname "$here")
PREFIX=/opt/sideman
DATA=/var/lib/sideman

usage() {
    cat <<END
Usage: sudo systemd/install.sh [OPTIONS]

Install Sideman as a service, or upgrade it. Your files in $DATA are never changed.

  --dac OVERLAY  use an I2S DAC, such as hifiberry-dac for a PCM5102A; "none" takes it away
  --din, --no-din  use the UART for DIN MIDI, or stop
  --web, --no-web  offer the page on the local network, or stop
  --hotspot, --no-hotspot  make the box its own Wi-Fi network with the page on it, or stop
  --link, --no-link  install Ableton Link, which is under the GPL, and run it; or stop
  --wheels DIR   work offline: Python packages come from DIR, and system packages must be in place
  --uninstall    remove everything but your files

The card's builder and upgrades from a stick use these:
  --build-only   build the release in $PREFIX, print its folder, and stop
  --use          put the release that this script is part of into service
  --tidy         remove the releases that are not needed

--dac, --din, --web, --hotspot and --link are remembered from one run to the next.
Example: sudo systemd/install.sh --dac hifiberry-dac
END
}

say() { echo "==> $*"; }
fail() {
    echo "install: $*" >&2
    exit 1
}

# shellcheck source-path=SCRIPTDIR
{
    source "$here/steps/system.sh"
    source "$here/steps/release.sh"
    source "$here/steps/web.sh"
    source "$here/steps/service.sh"
    source "$here/steps/boot.sh"
}

dac=none din=no web=no hotspot=no link=no wheels='' action=install_sideman
# shellcheck source=/dev/null
[[ ! -f $PREFIX/options ]] || source "$PREFIX/options"

read_options() {
    while (($#)); do
        case $1 in
        --dac)
            [[ ${2-} =~ ^[A-Za-z0-9][A-Za-z0-9_,=.-]*$ ]] || fail "--dac: needs an overlay, such as hifiberry-dac"
            dac=$2
            shift
            ;;
        --wheels)
            [[ -d ${2-} ]] || fail "--wheels: ${2:-its value} is not a folder"
            wheels=$(realpath "$2")
            shift
            ;;
        --din) din=yes ;;
        --no-din) din=no ;;
        --web) web=yes ;;
        --no-web) web=no ;;
        --hotspot) hotspot=yes ;;
        --no-hotspot) hotspot=no ;;
        --link) link=yes ;;
        --no-link) link=no ;;
        --uninstall) action=uninstall_sideman ;;
        --build-only) action=build_only ;;
        --use) action=use_this_release ;;
        --tidy) action=discard_unused ;;
        -h | --help) usage && exit ;;
        *) fail "no option $1; see --help" ;;
        esac
        shift
    done
}

install_sideman() {
    check_machine
    check_overlay
    trap 'discard_unused; echo "install: failed; $(what_plays)" >&2' EXIT
    install_packages
    add_user
    build_libraries
    build_release
    inherit_kernels
    fill_data_folder
    check_release
    apply
    trap - EXIT
    discard_unused
    say "Sideman is installed. Check the box with: sudo sideman doctor"
    [[ $reboot == no ]] || say "The boot settings have changed: sudo reboot"
}

apply() {
    configure_boot "$(boot_lines)"
    switch_to_release
    switch_web
    printf 'dac=%q\ndin=%q\nweb=%q\nhotspot=%q\nlink=%q\n' "$dac" "$din" "$web" "$hotspot" "$link" | put "$PREFIX/options"
}

build_only() {
    check_machine
    build_libraries
    build_release
    echo "$release"
}

use_this_release() {
    [[ -f $checkout/whole ]] || fail "--use: only for the installer of a release in $PREFIX/releases"
    release=$checkout
    if [[ $link == yes ]] && ! compgen -G "$release/libraries/lib/*/site-packages/aalink*" >/dev/null; then
        say "This release has no Ableton Link, so that is switched off"
        link=no
    fi
    check_overlay
    apply
}

uninstall_sideman() {
    remove_services
    configure_boot ""
    rm -rf "$PREFIX" "$DATA/.kernels"
    remove_user
    say "Sideman is removed. Your files are still in $DATA."
}

read_options "$@"
[[ $EUID == 0 ]] || fail "needs root: run it with sudo"
if [[ ! -w /opt && ! -w $PREFIX ]] || [[ $(</proc/cmdline) == *overlayroot=tmpfs* ]]; then
    fail "the root file system is read-only; make it writable first"
fi
exec 9>/run/sideman-install.lock
flock --nonblock 9 || fail "another installation is running"
cd /
"$action"
