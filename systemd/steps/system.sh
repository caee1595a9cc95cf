# shellcheck shell=bash disable=SC2154
# What the drummer needs from the operating system: packages, a user and a data folder.

PACKAGES=(python3 python3-venv alsa-utils hydrogen-data avldrums.lv2-soundfont ffmpeg dbus polkitd)
# pyalsaaudio has no wheels, and python-rtmidi has none for Python 3.13 on ARM.
BUILD_PACKAGES=(python3-dev g++ pkgconf libasound2-dev ca-certificates)

check_machine() {
    [[ -f $checkout/pyproject.toml ]] || fail "run this from a checkout of Sideman"
    command -v dpkg >/dev/null || fail "needs Raspberry Pi OS or Debian"
    [[ $(getconf LONG_BIT) == 64 ]] || fail "needs a 64-bit system: write Raspberry Pi OS Lite (64-bit) to the card"
    (($(df --output=avail -m /opt | tail -1) > 1500)) || fail "needs 1.5 GB free on the card"
}

install_packages() {
    local wanted=("${PACKAGES[@]}") missing=() package
    [[ $hotspot == no ]] || wanted+=("${WEB_PACKAGES[@]}")
    [[ -n $wheels ]] || wanted+=("${BUILD_PACKAGES[@]}")
    # Raspberry Pi OS's own build: PyPI has no working one for every Python.
    [[ ! -f /etc/rpi-issue ]] || wanted+=(python3-lgpio)
    for package in "${wanted[@]}"; do
        [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    if ((${#missing[@]})); then
        [[ -z $wheels ]] || fail "--wheels works offline, but these packages are missing: ${missing[*]}"
        say "Installing ${missing[*]}"
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
            -o DPkg::Lock::Timeout=300 "${missing[@]}"
    fi
    /usr/bin/python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        fail "needs Python 3.11 or later: Bookworm or Trixie"
}

add_user() {
    local group
    getent group sideman >/dev/null || groupadd --system sideman
    getent passwd sideman >/dev/null ||
        useradd --system --gid sideman --home-dir "$DATA" --shell /usr/sbin/nologin sideman
    for group in audio gpio spi i2c video; do
        if getent group "$group" >/dev/null; then usermod -aG "$group" sideman; fi
    done
    # Whoever installs it may use `sideman ctl` and edit the data folder.
    if [[ ${SUDO_USER:-root} != root ]]; then usermod -aG sideman "$SUDO_USER"; fi
    mkdir -p "$DATA"
    [[ $(stat -c %U "$DATA") == sideman ]] || chown -Rh sideman:sideman "$DATA"
    chmod 2770 "$DATA"
}

remove_user() {
    getent passwd sideman >/dev/null || return 0
    # Or the files would belong to whichever account is next given that number.
    [[ ! -d $DATA ]] || chown -Rh root:root "$DATA"
    userdel sideman 2>/dev/null || say "The user sideman is in use, and stays"
    groupdel sideman 2>/dev/null || true
}

as_sideman() {
    local environment
    mapfile -t environment <"$release/environment"
    (umask 007 && setpriv --reuid sideman --regid sideman --init-groups env "${environment[@]}" "$@" 9>&-)
}

NEW_INSTALL_KIT=/usr/share/sounds/sf2/Black_Pearl_4_LV2.sf2

# Only a new install gets the kit by name. Settings that name none keep the kit that they have always had.
write_first_settings() {
    [[ -z $(find "$DATA" -maxdepth 1 \( -iname sideman.toml -o -iname sideman.toml.txt \)) ]] || return 0
    local text kit=''
    [[ ! -f $NEW_INSTALL_KIT ]] || kit=$(basename "$NEW_INSTALL_KIT" .sf2)
    text=$(as_sideman "$release/bin/sideman" run --print-config)
    [[ -z $kit ]] || text=$(sed -E "s/^kit = \"\" */kit = \"$kit\" /" <<<"$text")
    # shellcheck disable=SC2016
    as_sideman sh -c 'cat >"$0.new" && sync "$0.new" && mv "$0.new" "$0"' "$DATA/sideman.toml" <<<"$text"
}

fill_data_folder() {
    as_sideman mkdir -p "$DATA"/{corpora,kits,grooves,personalities}
    write_first_settings
    if [[ -z $wheels && ! -e $DATA/corpora/groove ]]; then
        say "Fetching the Groove MIDI Dataset"
        as_sideman "$release/bin/sideman" corpus fetch groove ||
            say "Going on with the built-in grooves. Later, online: sudo sideman corpus fetch groove"
    fi
}
