# shellcheck shell=bash disable=SC2154
# What the installer needs before it can work offline: the Debian packages, and a folder of wheels.

# shellcheck source=systemd/steps/system.sh
source "$checkout/systemd/steps/system.sh"
# shellcheck source=systemd/steps/web.sh
source "$checkout/systemd/steps/web.sh"
CARD_PACKAGES=(e2fsprogs fdisk)
SOURCE_ONLY='^(pyalsaaudio|python-rtmidi)'

# apt_install ROOT PACKAGE...
apt_install() {
    # shellcheck disable=SC2016
    inside "$1" bash -ec '
        missing=()
        for package; do
            [[ $(dpkg-query -Wf "\${db:Status-Status}" "$package" 2>/dev/null) == installed ]] || missing+=("$package")
        done
        ((${#missing[@]})) || exit 0
        echo "==> Installing ${missing[*]}"
        printf "#!/bin/sh\nexit 101\n" | install /dev/stdin /usr/sbin/policy-rc.d
        apt-get update -qq
        apt-get install -y -qq --no-install-recommends -o Dpkg::Use-Pty=0 "${missing[@]}" >/dev/null
        rm /usr/sbin/policy-rc.d
        apt-get clean' - "${@:2}"
}

add_packages() {
    stack "$root" "$work/system" "$work/base"
    apt_install "$root" "${packages[@]}"
    umount "$root"
}

prepare_system() {
    packages=("${PACKAGES[@]}" "${WEB_PACKAGES[@]}" "${CARD_PACKAGES[@]}")
    [[ ! -f $work/base/etc/rpi-issue ]] || packages+=(python3-lgpio)
    once system "${packages[*]}" add_packages
}

needs() {
    python3 -c 'import sys, tomllib
print(*tomllib.load(sys.stdin.buffer)["project"]["dependencies"], sep="\n")' <"$checkout/pyproject.toml"
}

download_wheels() {
    say "Fetching the ARM wheels"
    local wanted platforms=(--platform manylinux2014_aarch64) minor
    mapfile -t wanted < <(needs | grep -vE "$SOURCE_ONLY")
    for minor in {17..36}; do platforms+=(--platform "manylinux_2_${minor}_aarch64"); done
    "$helper/bin/pip" download --quiet --dest "$work/wheels" --only-binary :all: "${platforms[@]}" \
        --python-version "$python_version" -c "$checkout/constraints.txt" -c "$checkout/systemd/build-constraints.txt" \
        "${wanted[@]}" hatchling
}

# In a layer that is thrown away, so that no compiler is added to the card.
compile_wheels() {
    say "Compiling $*"
    stack "$root" "$work/compilers" "$work/system" "$work/base"
    apt_install "$root" "${BUILD_PACKAGES[@]}"
    # shellcheck disable=SC2016
    inside "$root" bash -ec '
        pins="/run/checkout/constraints.txt /run/checkout/systemd/build-constraints.txt"
        export PIP_CONSTRAINT=$pins PIP_BUILD_CONSTRAINT=$pins PIP_COMPILE=false
        python3 -m venv /tmp/tools
        /tmp/tools/bin/pip wheel --quiet --no-cache-dir --no-deps --wheel-dir /run/wheels "$@"' - "$@"
    umount "$root"
    rm -rf "$work/compilers"
}

prepare_wheels() {
    local pin
    once wheels "$({ echo "$python_version" && needs && cat "$checkout"/{,systemd/build-}constraints.txt; } | digest_of)" \
        download_wheels
    mapfile -t pin < <(grep -E "$SOURCE_ONLY" "$checkout/constraints.txt")
    once compiled-wheels "$suite ${pin[*]}" compile_wheels "${pin[@]}"
}
