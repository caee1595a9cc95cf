# shellcheck shell=bash disable=SC2154
# Turning an installed system into a card: a read-only root, an early start, and nothing of its own identity.

UNNEEDED_UNITS=(
    # These grow the root, or write to it.
    resize2fs_once.service rpi-resize.service systemd-growfs-root.service regenerate_ssh_host_keys.service
    dphys-swapfile.service rpi-resize-swap-file.service rpi-eeprom-update.service
    # The first sound card would start these, and with them most of the boot. udev restores the faders anyway.
    alsa-restore.service alsa-state.service
    # These would wake in the middle of a song.
    apt-daily.timer apt-daily-upgrade.timer dpkg-db-backup.timer man-db.timer e2scrub_all.timer
    e2scrub_reap.service fstrim.timer logrotate.timer cron.service
    # A stage box has no use for these.
    bluetooth.service hciuart.service ModemManager.service triggerhappy.service triggerhappy.socket
    udisks2.service NetworkManager-wait-online.service systemd-udev-load-credentials.service
)
# systemd runs every generator before it starts any service.
UNNEEDED_GENERATORS=(rpi-swap-generator zram-generator dpkg-limit systemd-gpt-auto-generator
    systemd-hibernate-resume-generator systemd-rc-local-generator systemd-ssh-generator
    systemd-system-update-generator systemd-sysv-generator systemd-tpm2-generator)

add_card_files() {
    local name card=$root/usr/lib/sideman-card
    tar -C "$here/root" --owner=0 --group=0 --mode=u=rwX,go=rX --exclude=__pycache__ -c . |
        tar -C "$root" -x --no-overwrite-dir
    for name in "${UNNEEDED_UNITS[@]}"; do ln -sf /dev/null "$root/etc/systemd/system/$name"; done
    mkdir -p "$root/data" "$root/etc/systemd/system-generators"
    for name in "${UNNEEDED_GENERATORS[@]}"; do ln -sf /dev/null "$root/etc/systemd/system-generators/$name"; done
    # Imager names its script by the path that it had before Bookworm.
    ln -sf firmware/firstrun.sh "$root/boot/firstrun.sh"
    sed 's/$/\r/' "$here/sideman.txt" | tee "$card/stock-options.txt" >"$root/boot/firmware/sideman.txt"
    # shellcheck disable=SC2016
    sh -c '. "$0/card.sh"; BOOT=$1; seed_digest' "$card" "$root/boot/firmware" >"$card/stock-seed"
    touch "$root/etc/cloud/cloud-init.disabled"
}

# card_command_line: Bookworm grows its root through `init=`, and Trixie through `resize`.
card_command_line() {
    local word kept=()
    for word in $1; do
        case $word in
        init=* | resize | quiet | ro | rw) ;;
        *) kept+=("$word") ;;
        esac
    done
    echo "${kept[*]} ro quiet init=/usr/lib/sideman-card/init"
}

set_boot_files() {
    local boot=$root/boot/firmware line
    line=$(<"$boot/cmdline.txt")
    card_command_line "$line" >"$boot/cmdline.txt"
    # A Pi's kernel has its drivers for SD cards, USB drives and ext4 built in, and needs no initramfs.
    sed -i -E 's/^(auto_initramfs|camera_auto_detect|display_auto_detect)=1/\1=0/' "$boot/config.txt"
    sed -i '1i disable_splash=1' "$boot/config.txt"
    awk '$2 == "/" || $2 == "/boot/firmware" { $4 = "ro,noatime"; $6 = 0 } { print }' "$work/base/etc/fstab" >"$root/etc/fstab"
}

# Every card made from this image would share whatever is left here.
forget_identity() {
    systemctl --root "$root" --quiet disable ssh.service ssh.socket 2>/dev/null || true
    : >"$root/etc/machine-id"
    rm -rf "$root"/etc/ssh/ssh_host_* "$root"/var/lib/{dbus/machine-id,systemd/random-seed,sideman/secrets} \
        "$root"/{root,home/*}/.ssh "$root"/etc/NetworkManager/system-connections/* "$root"/etc/{,g}shadow-
    sed -i -E 's/^([^:]*):[^*:][^:]*:/\1:!:/; s/^([^:]*)::/\1:!:/' "$root/etc/shadow"
    find "$root/var/log" -type f -size +0 -exec truncate -s 0 {} +
    rm -rf "$root"/var/lib/apt/lists/* "$root"/var/cache/apt/*.bin
}

make_card() {
    say "Making the card"
    rm -rf "${work:?}"/{card,boot,data}
    stack "$root" "$work/card" "$work/installed" "$work/built" "$work/system" "$work/base"
    add_card_files
    set_boot_files
    forget_identity
    mkdir -p "$work"/{boot,data}
    mv "$root"/boot/firmware/* "$work/boot"
    # The root keeps a copy, to play from if the data partition is ever ruined.
    cp -a "$root/var/lib/sideman" "$work/data"
    write_disk "$work/card.img" "$(<"$work/disk-id")" "$work/boot" "$root" "$work/data"
}
