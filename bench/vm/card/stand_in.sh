# shellcheck shell=bash disable=SC2154
# A stand-in for Raspberry Pi OS Lite, from Debian's arm64 packages. It has the same two partitions, boot
# files, first user and first-boot state. It has Debian's kernel, and none of Raspberry Pi's own packages.

STAND_IN_PACKAGES=(systemd systemd-sysv systemd-timesyncd udev dbus kmod linux-image-arm64 initramfs-tools
    busybox-static e2fsprogs dosfstools fdisk sudo cron network-manager wpasupplicant avahi-daemon
    openssh-server cloud-init netplan.io polkitd python3 python3-venv alsa-utils ca-certificates)
DISK_ID=5ade0001

bootstrap_stand_in() {
    say "Building the stand-in's root from Debian $suite"
    local packages="${STAND_IN_PACKAGES[*]}"
    rm -rf "$work/stand-in"
    # A Pi's initramfs holds only what it needs to find the root.
    # shellcheck disable=SC2016
    mmdebstrap --quiet --skip=check/qemu --mode=root --arch=arm64 --variant=apt --include="${packages// /,}" \
        --setup-hook='mkdir -p "$1/etc/initramfs-tools/conf.d"' \
        --setup-hook='echo MODULES=list >"$1/etc/initramfs-tools/conf.d/few"' \
        --setup-hook='printf "%s\n" virtio_pci virtio_blk ext4 >"$1/etc/initramfs-tools/modules"' \
        "$suite" "$work/stand-in"
}

dress_as_a_pi() {
    local root=$work/stand-in group
    for group in gpio i2c spi; do groupadd --prefix "$root" -f -r "$group"; done
    grep -q ^pi: "$root/etc/passwd" || useradd --prefix "$root" -m -u 1000 -s /bin/bash -G sudo,audio pi
    systemctl --root "$root" --quiet disable ssh.service
    rm -f "$root"/etc/ssh/ssh_host_* "$root/var/lib/dbus/machine-id"
    echo uninitialized >"$root/etc/machine-id"
    echo raspberrypi >"$root/etc/hostname"
    printf '127.0.0.1\tlocalhost\n127.0.1.1\traspberrypi\n' >"$root/etc/hosts"
    : >"$root/etc/resolv.conf"
    cat >"$root/etc/fstab" <<END
proc /proc proc defaults 0 0
PARTUUID=$DISK_ID-01 /boot/firmware vfat defaults 0 2
PARTUUID=$DISK_ID-02 / ext4 defaults,noatime 0 1
END
    cat >"$root/etc/cloud/cloud.cfg.d/99_raspberry-pi.cfg" <<END
datasource_list: [NoCloud, None]
datasource: {NoCloud: {seedfrom: "file:///boot/firmware/"}}
ssh_deletekeys: false
ssh_genkeytypes: []
system_info: {network: {renderers: [netplan], activators: [netplan]}}
END
    mkdir -p "$root/usr/lib/netplan" "$root/boot/firmware"
    echo "network: {version: 2, renderer: NetworkManager}" >"$root/usr/lib/netplan/00-network-manager-all.yaml"
    chmod 600 "$root/usr/lib/netplan/00-network-manager-all.yaml"
}

stand_in_boot_files() {
    local boot=$1
    mkdir -p "$boot/overlays"
    cp "$work"/stand-in/boot/vmlinuz-* "$boot/kernel8.img"
    cp "$work"/stand-in/boot/initrd.img-* "$boot/initramfs8"
    touch "$boot/overlays/hifiberry-dac.dtbo"
    echo "console=serial0,115200 console=tty1 root=PARTUUID=$DISK_ID-02 rootfstype=ext4 fsck.repair=yes rootwait resize" >"$boot/cmdline.txt"
    printf '%s\n' dtparam=audio=on camera_auto_detect=1 display_auto_detect=1 auto_initramfs=1 \
        dtoverlay=vc4-kms-v3d arm_64bit=1 "[cm5]" dtoverlay=dwc2,dr_mode=host "[all]" >"$boot/config.txt"
    printf 'dsmode: local\ninstance_id: rpios-image\n' >"$boot/meta-data"
    echo "#cloud-config" >"$boot/user-data"
    echo "# Nothing is set." >"$boot/network-config"
}

pack_stand_in() {
    dress_as_a_pi
    rm -rf "$work/stand-in-boot"
    stand_in_boot_files "$work/stand-in-boot"
    write_disk "$work/stand-in.img" "$DISK_ID" "$work/stand-in-boot" "$work/stand-in"
}

make_stand_in() {
    need_packages mmdebstrap debian-archive-keyring systemd
    once stand-in-root "$suite ${STAND_IN_PACKAGES[*]}" bootstrap_stand_in
    once stand-in-disk "$({ cat "$work/stand-in-root.done" && declare -f dress_as_a_pi stand_in_boot_files; } | digest_of)" \
        pack_stand_in
}
