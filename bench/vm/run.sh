#!/bin/bash
# Boots a virtual machine four times: to install, to play a gig, after a power cut, and to uninstall.
#
#     bench/vm/run.sh            seeded: the libraries, releases and compiled kernels are made on the host
#     bench/vm/run.sh --unseeded the guest's installer makes those too, which takes much longer
#     bench/vm/run.sh gig ...    only these boots, from the disks as the last run had them before the first
#
# The guest is Debian on x86-64 with no network: Bookworm, or Trixie if $PYTHON is 3.13. Its clock counts
# instructions, a thousand million a second, so a busy host slows the test down and does not fail it.
# Its disks and caches take 15 GB for each of the two, in build/vm or the folder that $SIDEMAN_VM names.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
checkout=$(cd "$here/../.." && pwd)
python=${PYTHON:-$checkout/.venv/bin/python}
[[ $EUID == 0 ]] || exec sudo PYTHON="$python" SIDEMAN_VM="${SIDEMAN_VM-}" "$0" "$@"
case $("$python" -V) in
*" 3.11."*) suite=bookworm ;;
*" 3.13."*) suite=trixie ;;
*) echo "set PYTHON to a Python 3.11 or 3.13" >&2 && exit 1 ;;
esac
vm=${SIDEMAN_VM:-$checkout/build/vm}/$suite

# shellcheck source-path=SCRIPTDIR
source "$here/image.sh"

copy_disks() {
    mkdir -p "$2"
    cp --sparse=always "$1"/{root,data}.img "$2"
}

boot() {
    echo "== $1"
    local root=ro
    [[ $1 != *install ]] || root=rw
    # Fixed addresses let qemu translate each library once, and not once for each process.
    local kernel="root=/dev/vda $root console=ttyS0 quiet mitigations=off norandmaps"
    kernel+=" systemd.setenv=NUMBA_CPU_NAME=generic stage=$1"
    cp "$here"/*.py "$vm/share"
    : >"$vm/share/$1.log"
    timeout 3h nice -n 3 qemu-system-x86_64 -accel tcg -icount shift=0 -cpu Nehalem -m 2G -nic none -no-reboot \
        -display none -serial "file:$vm/share/$1.console" \
        -kernel "$vm/root/vmlinuz" -initrd "$vm/root/initrd.img" -append "$kernel" \
        -drive "file=$vm/root.img,if=virtio,format=raw,cache=unsafe" \
        -drive "file=$vm/data.img,if=virtio,format=raw,cache=unsafe" \
        -virtfs "local,path=$vm/share,mount_tag=share,security_model=none" &
    tail --pid $! -n +1 -f "$vm/share/$1.log"
    wait
    grep -qx "stage finished" "$vm/share/$1.log" || {
        echo "FAIL the stage $1 did not finish; see $vm/share"
        exit 1
    }
}

stages=(install gig morning uninstall)
if [[ ${1:---unseeded} == --unseeded ]]; then
    prepare_image "${1-}"
elif [[ -d $vm/before/$1 ]]; then
    stages=("$@")
    copy_disks "$vm/before/$1" "$vm"
else
    echo "$1: no run has reached such a boot; they are ${stages[*]}" >&2 && exit 1
fi
for stage in "${stages[@]}"; do
    copy_disks "$vm" "$vm/before/$stage"
    boot "$stage"
done

failed=$(cat "$vm"/share/*.log | grep -c ^FAIL || true)
echo "The recordings and journals are in $vm/share."
echo "$(cat "$vm"/share/*.log | grep -c ^ok) passed, $failed failed"
((failed == 0))
