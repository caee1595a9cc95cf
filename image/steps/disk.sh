# shellcheck shell=bash
# Writing folders into a disk image. Nothing is mounted, so the machine needs no FAT driver.

MIB=$((2 ** 20))
FIRST_MIB=8
BOOT_MIB=512

# The size of a file system for a folder: a quarter more than it holds, and some to spare.
room_mib() { echo $((($(du -sm --apparent-size "$1" | cut -f1) * 5 / 4 + 400) / 8 * 8)); }

# write_disk IMAGE DISK_ID BOOT ROOT [DATA]: Raspberry Pi OS's two partitions, and a third for the data.
write_disk() {
    local image=$1 root_start=$((FIRST_MIB + BOOT_MIB)) root_mib data_mib=0
    root_mib=$(room_mib "$4")
    [[ -z ${5-} ]] || data_mib=$(room_mib "$5")
    rm -f "$image"
    truncate -s $((root_start + root_mib + data_mib))M "$image"
    {
        printf 'label: dos\nlabel-id: 0x%s\n' "$2"
        echo "${FIRST_MIB}MiB,${BOOT_MIB}MiB,c"
        echo "${root_start}MiB,${root_mib}MiB,83"
        [[ -z ${5-} ]] || echo "$((root_start + root_mib))MiB,${data_mib}MiB,83"
    } | sfdisk --quiet "$image"
    mkfs.vfat -F 32 -s 4 -n bootfs --offset $((FIRST_MIB * 2048)) "$image" $((BOOT_MIB * 1024)) >/dev/null 2>&1
    mcopy -s -m -i "$image@@$((FIRST_MIB * MIB))" "$3"/* ::
    mkfs.ext4 -q -F -b 4096 -L rootfs -E "nodiscard,offset=$((root_start * MIB))" -d "$4" "$image" "${root_mib}M"
    # It starts small, but its inodes and journal are those of the size that it will grow to.
    [[ -z ${5-} ]] || mkfs.ext4 -q -F -b 4096 -I 256 -i 32768 -m 1 -J size=64 -L sideman-data \
        -E "nodiscard,offset=$(((root_start + root_mib) * MIB))" -d "$5" "$image" "${data_mib}M"
}
