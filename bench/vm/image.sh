# shellcheck shell=bash disable=SC2154
# The guest's two disks: a root with the installer's packages already on it, and one for the data folder.

# shellcheck source-path=SCRIPTDIR
source "$here/../../systemd/steps/system.sh"
GUEST_PACKAGES=(systemd systemd-sysv udev kmod linux-image-amd64 dosfstools e2fsprogs passwd mount "${PACKAGES[@]}")

host_tools() {
    if command -v mmdebstrap && command -v qemu-system-x86_64 && command -v mkfs.ext4; then return; fi
    apt-get update
    apt-get install -y --no-install-recommends mmdebstrap qemu-system-x86 e2fsprogs debian-archive-keyring
} >/dev/null

base_root() {
    local packages="${GUEST_PACKAGES[*]}"
    [[ $(cat "$vm/base.done" 2>/dev/null) != "$packages" ]] || return 0
    echo "== building a $suite root"
    rm -rf "$vm/base"
    # Unpacking every driver would take most of each boot.
    # shellcheck disable=SC2016
    nice mmdebstrap --quiet --variant=essential --include="${packages// /,}" \
        --setup-hook='mkdir -p "$1/etc/initramfs-tools/conf.d"' \
        --setup-hook='echo MODULES=list >"$1/etc/initramfs-tools/conf.d/few"' \
        --setup-hook='printf "%s\n" virtio_pci virtio_blk ext4 crc32c_generic >"$1/etc/initramfs-tools/modules"' \
        "$suite" "$vm/base"
    echo "$packages" >"$vm/base.done"
}

wheel_folder() {
    local needs
    needs=$(cat "$checkout"/{pyproject.toml,constraints.txt,systemd/build-constraints.txt} | sha256sum)
    [[ $(cat "$vm/wheels.done" 2>/dev/null) != "$needs" ]] || return 0
    echo "== fetching wheels"
    mkdir -p "$vm/wheels"
    "$python" -m pip wheel -qq --wheel-dir "$vm/wheels" --find-links "$vm/wheels" -c "$checkout/constraints.txt" \
        -c "$checkout/systemd/build-constraints.txt" "$checkout" hatchling
    rm "$vm"/wheels/sideman-*
    echo "$needs" >"$vm/wheels.done"
}

in_guest() {
    # shellcheck disable=SC2016
    unshare --mount sh -c 'mount -t proc proc "$0/proc" && exec chroot "$0" "$@"' "$vm/root" \
        env -i PATH=/usr/sbin:/usr/bin NUMBA_CPU_NAME=generic "$@"
}

VERSIONS=(older newer unloadable unstartable)

copy_versions() {
    local version home=$vm/root/root main=device/sideman/cli/main.py
    for version in "${VERSIONS[@]}"; do
        mkdir "$home/$version"
        cp -r "$checkout"/{device,systemd,hw,pyproject.toml,constraints.txt,README.md,LICENSE} "$home/$version"
    done
    sed -i 's/^version = .*/version = "0.0.1"/' "$home/older/pyproject.toml"
    echo "raise ImportError('a bad release')" >"$home/unloadable/$main"
    printf '%s\n' "import sys" "def main(): sys.exit('--check' not in sys.argv)" >"$home/unstartable/$main"
}

# Build every version and install one at the host's speed, then uninstall, keeping only what is slow to make.
# The libraries and the kernels are also kept for the next run, which makes again only what has changed.
seed() {
    echo "== seeding the libraries, releases and kernels"
    mkdir -p "$vm"/kept/{libraries,kernels} "$vm/root/opt/sideman"
    cp -al "$vm/kept/libraries" "$vm/root/opt/sideman"
    cp -a "$vm/kept/kernels" "$vm/root/root"
    # shellcheck disable=SC2016
    in_guest bash -ec '
        for version; do
            release=$(/root/$version/systemd/install.sh --wheels /root/wheels --build-only | tail -1)
            mkdir -p /root/built/$version
            cp -a "$release" /root/built/$version
        done
        older=$(ls /root/built/older)
        mkdir /var/lib/sideman/.kernels
        mv /root/kernels /var/lib/sideman/.kernels/$older
        /root/older/systemd/install.sh --wheels /root/wheels
        mv /opt/sideman/libraries /var/lib/sideman/.kernels /root
        /root/older/systemd/install.sh --uninstall
        rm -r /var/lib/sideman
        mkdir /opt/sideman /var/lib/sideman
        mv /root/libraries /opt/sideman
        mv /root/.kernels /var/lib/sideman' - "${VERSIONS[@]}" >"$vm/share/seeding.txt"
    rm -r "$vm"/kept/*
    cp -al "$vm/root/opt/sideman/libraries" "$vm/kept"
    cp -a "$vm"/root/var/lib/sideman/.kernels/* "$vm/kept/kernels"
}

prepare_image() {
    mkdir -p "$vm"
    host_tools
    base_root
    wheel_folder
    rm -rf "$vm"/{root,data,share,before,root.img,data.img}
    local root=$vm/root
    cp -a "$vm/base" "$root"
    mkdir -p "$vm/share" "$root"/{boot/firmware,var/lib/sideman}
    cp -r "$vm/wheels" "$root/root"
    copy_versions
    [[ $1 == --unseeded ]] || seed

    echo "dtparam=audio=on" >"$root/boot/firmware/config.txt"
    echo "console=serial0,115200 console=tty1 rootwait" >"$root/boot/firmware/cmdline.txt"
    echo snd-aloop >"$root/etc/modules-load.d/card.conf"
    printf '%s\n' "/dev/vdb /var/lib/sideman ext4 noatime 0 2" "tmpfs /tmp tmpfs defaults 0 0" >"$root/etc/fstab"
    cp "$here/stage.service" "$root/etc/systemd/system"
    in_guest systemctl --quiet enable stage.service
    in_guest systemd-machine-id-setup 2>/dev/null
    mv "$root/var/lib/sideman" "$vm/data"
    mkdir "$root/var/lib/sideman"
    mkfs.ext4 -q -d "$root" "$vm/root.img" 6G >/dev/null
    mkfs.ext4 -q -d "$vm/data" "$vm/data.img" 1G >/dev/null
}
