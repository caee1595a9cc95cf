#!/usr/bin/env bash
# Make a checkout ready: system packages on Debian and Raspberry Pi OS, then a virtual environment.
# Usage: scripts/setup.sh [test] [lint] [bench]. PYTHON and VENV choose the interpreter and the folder.
set -euo pipefail
cd "$(dirname "$0")/.."
python=${PYTHON:-python3}
venv=${VENV:-.venv}

# pyalsaaudio is always built from source, and python-rtmidi is on Python 3.13.
packages=(g++ pkg-config python3-dev python3-venv libasound2-dev hydrogen-data)
case " $* " in *" test "* | *" bench "*)
    packages+=(jackd2 libjack-jackd2-dev libasound2-plugins alsa-utils ffmpeg hydrogen-drumkits sonic-pi-samples)
    packages+=(avldrums.lv2-soundfont)
    ;;
esac
case " $* " in *" test "*) packages+=(ableton-link-utils chromium iproute2 shellcheck) ;; esac
case " $* " in *" bench "*) packages+=(fluidsynth timgm6mb-soundfont) ;; esac

fail() {
    echo "setup: $*" >&2
    exit 1
}

# Before anything is installed for it. A missing python3 comes with the packages.
if [ ! -e "$venv/bin/pip" ]; then
    if command -v "$python" >/dev/null; then
        "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
            fail "Sideman needs Python 3.11 or later, and $python is $("$python" -V). PYTHON=... chooses another."
    elif [ "$python" != python3 ]; then
        fail "PYTHON: there is no $python"
    fi
elif ! "$venv/bin/pip" --version >/dev/null 2>&1; then
    fail "$venv no longer runs, because it was moved or its Python has changed. Delete it, and try again."
fi

installed() { [ "$(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null)" = installed ]; }

apt_install() {
    local apt_get=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
    [ "$(id -u)" = 0 ] || apt_get=(sudo "${apt_get[@]}")
    echo "Installing $*"
    # One dead source fails the update, though the others may have every package.
    "${apt_get[@]}" update || true
    "${apt_get[@]}" install -y --no-install-recommends "$@" >/dev/null ||
        fail "the packages were not installed. Run this as root, and try again: apt-get install $*"
}

if command -v apt-get >/dev/null; then
    missing=()
    for package in "${packages[@]}"; do installed "$package" || missing+=("$package"); done
    [ ${#missing[@]} = 0 ] || apt_install "${missing[@]}"
    # From Debian 13 on, jack_wait and jack_rec have a package of their own.
    if [[ " ${packages[*]} " == *" jackd2 "* ]] && ! command -v jack_rec >/dev/null; then
        apt_install jack-example-tools
    fi
elif [ "$(uname)" = Linux ]; then
    echo "No apt-get here. You need a C++ compiler and the Python and ALSA headers." >&2
fi

# These pin the tools that build a package with no wheel. pip 25.3 and later read the second variable.
pins="file://${PWD// /%20}/systemd/build-constraints.txt"
export PIP_CONSTRAINT=$pins PIP_BUILD_CONSTRAINT=$pins

extras=$(IFS=,; echo "$*")
stamp="$venv/.ready-$(cat pyproject.toml constraints.txt | cksum | cut -d' ' -f1)"
for part in core "$@"; do
    [ ! -e "$stamp-$part" ] || continue
    [ -x "$venv/bin/pip" ] || "$python" -m venv "$venv"
    echo "Installing Sideman and its libraries into $venv. This takes a few minutes."
    "$venv/bin/pip" install -q --no-compile -c constraints.txt -e ".${extras:+[$extras]}"
    # Far quicker than pip's own pass: on every core, and without the libraries' tests.
    "$venv/bin/python" -W ignore -m compileall -qq -j 0 -x '/(tests|typeshed)/' device "$venv/lib" || true
    for each in core "$@"; do touch "$stamp-$each"; done
    echo "Installed. The first run spends about a minute compiling part of the program."
done
