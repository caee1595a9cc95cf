# shellcheck shell=bash disable=SC2154
# Running programs inside an ARM root. The caller has a mount namespace of its own, so no mount outlives it.

say() { echo "==> $*"; }
fail() {
    echo "image: $*" >&2
    exit 1
}

# Run this script again as root, in a new mount namespace.
enter_namespace() {
    [[ -z ${SIDEMAN_NAMESPACE-} ]] || return 0
    local sudo=()
    [[ $EUID == 0 ]] || sudo=(sudo --preserve-env)
    exec "${sudo[@]}" unshare --mount env SIDEMAN_NAMESPACE=own "$@"
}

is_arm() { [[ $(uname -m) == aarch64 ]]; }

need_packages() {
    local package missing=()
    command -v dpkg-query >/dev/null || fail "needs a Debian machine"
    for package in "$@"; do
        [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    say "Installing ${missing[*]}"
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Debian registers the emulator when it is installed, but not in a container, where systemd is not running.
allow_arm_programs() {
    ! is_arm || return 0
    need_packages qemu-user-static
    local table=/proc/sys/fs/binfmt_misc
    [[ -e $table/register ]] || mount -t binfmt_misc binfmt_misc "$table"
    [[ -e $table/qemu-aarch64 ]] || cat /usr/lib/binfmt.d/qemu-aarch64.conf >"$table/register"
    # A Pi 4's core. qemu's default has pointer authentication, which is very slow to emulate.
    export QEMU_CPU=cortex-a72
}

# stack MOUNT LAYER...: show the layers as one root. The first is the top, and takes what is written.
stack() {
    local target=$1 top=$2 lower
    shift 2
    lower=$(IFS=: && echo "$*")
    rm -rf "$top.scratch"
    mkdir -p "$target" "$top" "$top.scratch"
    mount -t overlay overlay -o "lowerdir=$lower,upperdir=$top,workdir=$top.scratch" "$target"
}

# inside ROOT COMMAND...: what is lent from this machine is mounted, so none of it stays in the root.
inside() {
    local passed
    mapfile -t passed < <(env | grep -iE '^(https?_proxy|no_proxy|PIP_INDEX_URL|QEMU_CPU)=' || true)
    # shellcheck disable=SC2016
    unshare --mount bash -ec '
        root=$0
        mount -t proc proc "$root/proc"
        mount --rbind /dev "$root/dev"
        mount -t tmpfs tmpfs "$root/run"
        mount -t tmpfs tmpfs "$root/tmp"
        mkdir "$root"/run/{checkout,wheels}
        mount --bind -o ro "$1" "$root/run/checkout"
        mount --bind "$2" "$root/run/wheels"
        cp /etc/ssl/certs/ca-certificates.crt "$root/run"
        for file in /etc/resolv.conf /etc/hosts; do mount --bind -o ro "$file" "$root$file"; done
        exec chroot "$root" "${@:3}"' "$1" "$checkout" "$work/wheels" \
        env -i PATH=/usr/sbin:/usr/bin LC_ALL=C.UTF-8 DEBIAN_FRONTEND=noninteractive \
        PIP_CERT=/run/ca-certificates.crt "${passed[@]}" "${@:2}"
}

digest_of() { sha256sum | cut -c1-16; }

# once NAME KEY COMMAND...: run the command, unless it last ran to its end with the same key.
once() {
    local stamp=$work/$1.done key=$2
    [[ $(cat "$stamp" 2>/dev/null) != "$key" ]] || return 0
    rm -f "$stamp"
    "${@:3}"
    echo "$key" >"$stamp"
}
