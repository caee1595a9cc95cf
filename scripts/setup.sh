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

installed() { [ "$(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null)" = installed ]; }

apt_get() {
    local sudo=()
    [ "$(id -u)" = 0 ] || sudo=(sudo)
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120 "$@"
}

if command -v apt-get >/dev/null; then
    missing=()
    for package in "${packages[@]}"; do installed "$package" || missing+=("$package"); done
    if [ ${#missing[@]} -gt 0 ]; then
        echo "Installing ${missing[*]}"
        apt_get update
        apt_get install -y --no-install-recommends "${missing[@]}" >/dev/null
    fi
    # From Debian 13 on, jack_wait and jack_rec have a package of their own.
    if [[ " ${packages[*]} " == *" jackd2 "* ]] && ! command -v jack_rec >/dev/null; then
        apt_get install -y --no-install-recommends jack-example-tools >/dev/null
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
    echo "Installing Sideman into $venv"
    "$venv/bin/pip" install -q --no-compile -c constraints.txt -e ".${extras:+[$extras]}"
    # Far quicker than pip's own pass: on every core, and without the libraries' tests.
    "$venv/bin/python" -W ignore -m compileall -qq -j 0 -x '/(tests|typeshed)/' device "$venv/lib" || true
    for each in core "$@"; do touch "$stamp-$each"; done
done
