# shellcheck shell=bash disable=SC2154,SC2034
# Fetching the base image, and copying its two partitions into one folder.

BASE_URL=https://downloads.raspberrypi.com/raspios_lite_arm64/images/raspios_lite_arm64-2026-10-06/2026-10-06-raspios-trixie-arm64-lite.img.xz
OFFICIAL_SHA256=483db18a48da399b5b7022ffae9a07bc6d99daab30e593aedac09b69ff422843

sha256_of() { sha256sum <"$1" | cut -c1-64; }

download_base() {
    base=$work/${BASE_URL##*/}
    if [[ ! -f $base ]]; then
        say "Downloading Raspberry Pi OS Lite"
        curl --fail --location --retry 3 --progress-bar --output "$base.part" "$BASE_URL" ||
            fail "cannot download $BASE_URL; fetch it another way, and give it as BASE=FILE"
        mv "$base.part" "$base"
    fi
    [[ $(sha256_of "$base") != "$OFFICIAL_SHA256" ]] || return 0
    rm "$base"
    fail "$BASE_URL: the download has the wrong SHA-256, and was deleted"
}

check_base() {
    [[ -f $base ]] || fail "BASE: $base: no such file"
    [[ -z ${BASE_SHA256-} || $(sha256_of "$base") == "${BASE_SHA256,,}" ]] || fail "BASE: $base: has the wrong SHA-256"
}

# partition_bytes DISK NUMBER START|SECTORS
partition_bytes() { echo $(($(partx --noheadings --output "$3" --nr "$2" "$1") * 512)); }

unpack_base() {
    say "Unpacking ${base##*/}"
    local disk=$base
    if [[ $base == *.xz ]]; then
        disk=$work/base.img
        xz --decompress --stdout "$base" | dd of="$disk" bs=1M conv=sparse status=none
    fi
    [[ $(partx --noheadings --output TYPE "$disk" 2>/dev/null | xargs) == "0xc 0x83" ]] ||
        fail "BASE: $base: is not a Raspberry Pi OS image, which has a FAT partition and a Linux one"
    rm -rf "$work"/{base,system,system.done}
    mkdir -p "$work/mount"
    mount -o "loop,ro,noload,offset=$(partition_bytes "$disk" 2 START)" "$disk" "$work/mount"
    cp -a "$work/mount" "$work/base"
    umount "$work/mount"
    [[ -e $work/base/usr/lib/aarch64-linux-gnu && -d $work/base/boot/firmware ]] ||
        fail "BASE: $base: is not a 64-bit Bookworm or Trixie"
    mcopy -s -m -i "$disk@@$(partition_bytes "$disk" 1 START)" '::*' "$work/base/boot/firmware"
    sfdisk --disk-id "$disk" | cut -c3- >"$work/disk-id"
    [[ -e $work/base/etc/resolv.conf || -L $work/base/etc/resolv.conf ]] || touch "$work/base/etc/resolv.conf"
    rm -f "$work/base.img"
}

prepare_base() {
    base=${BASE-}
    if [[ -n $base ]]; then check_base; else download_base; fi
    once base "$(stat -Lc '%n %s %Y' "$base")" unpack_base
    python_version=$(find "$work/base/usr/bin" -name 'python3.[0-9]*' -not -name '*-*' -printf '%f\n' | cut -c7-)
    suite=$(sed -n 's/^VERSION_CODENAME=//p' "$work/base/usr/lib/os-release")
}
