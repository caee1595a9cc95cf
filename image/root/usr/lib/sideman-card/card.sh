# shellcheck shell=sh disable=SC2034
# What the card's programs share.

CARD=/usr/lib/sideman-card
BOOT=/boot/firmware
DATA=/data
NOTES=/run/sideman-card

# Keep a line for the display, which shows it when the drummer has started.
note() {
    echo "sideman: $1"
    echo "$1" >>"$NOTES/messages"
}

# The disk that the root is on, whether it is an SD card, a USB drive or NVMe. This needs no udev.
find_card() {
    root_partition=$(readlink -f "/sys/dev/block/$(mountpoint -d /)")
    disk=${root_partition%/*}
    disk=/dev/${disk##*/}
    root_partition=/dev/${root_partition##*/}
    boot_partition=${root_partition%2}1
    data_partition=${root_partition%2}3
}

read_ahead() { python3 -I -S -B "$CARD/read_ahead.py" "$1"; }

# Of the files that Imager writes for cloud-init.
seed_digest() { cat "$BOOT/meta-data" "$BOOT/user-data" "$BOOT/network-config" 2>/dev/null | cksum; }

# The link is there while a new release is on trial, so the power was cut before that release had started.
end_interrupted_upgrade() {
    [ -L "$1/fallback" ] || return 0
    SYSTEMD_OFFLINE=1 "$1/fallback/systemd/install.sh" --use || return 0
    rm "$1/fallback"
    sync
    note "The upgrade did not finish, so the old version is back"
}
