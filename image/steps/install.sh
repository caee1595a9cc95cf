# shellcheck shell=bash disable=SC2154
# Running the installer in the base. Under emulation Python is ten times slower, so where this machine has
# the card's version of Python, that makes the bytecode and the kernels first, and the installer finds them.

INSTALLER=(/run/checkout/systemd/install.sh --wheels /run/wheels)

prepare_helper() {
    local python=python3
    is_helped=no
    if ! is_arm && "python$python_version" -c '' 2>/dev/null; then
        python=python$python_version
        is_helped=yes
    fi
    helper=$work/helper-$python
    PYTHON=$python VENV=$helper "$checkout/scripts/setup.sh"
}

make_bytecode() {
    "$helper/bin/python" -W ignore -m compileall -qq -x '/tests/' -s "$root" -p / "$root$release/lib" \
        "$root$(readlink "$root$release/libraries")/lib" || true
}

# This layer is kept from one build to the next. The installer makes only what has changed.
build_release() {
    local compile=true folder
    [[ $is_helped == no ]] || compile=false
    stack "$root" "$work/built" "$work/system" "$work/base"
    inside "$root" env PIP_COMPILE=$compile "${INSTALLER[@]}" --build-only | tee "$work/release"
    release=$(tail -1 "$work/release")
    for folder in "$root"/opt/sideman/{releases,libraries}/*; do
        [[ $folder == "$root$release" || $folder == "$root$(readlink "$root$release/libraries")" ]] || rm -r "$folder"
    done
    [[ $is_helped == no ]] || make_bytecode
    umount "$root"
}

on_helper() { env SIDEMAN_HOME="$work/helper-home" OPENBLAS_NUM_THREADS=1 "$@"; }

build_groove() {
    rm -rf "$work/groove"
    say "Building the Groove corpus"
    if [[ -z ${GROOVE-} ]]; then
        on_helper "$helper/bin/sideman" corpus fetch groove -o "$work/groove" ||
            say "The card will have only the built-in grooves. GROOVE=FILE gives a copy of the data set."
    else
        on_helper "$helper/bin/python" "$here/build_groove.py" "$GROOVE" "$work/groove"
    fi
}

prepare_groove() {
    if [[ ${GROOVE-} == none ]]; then
        rm -rf "$work/groove"
        return
    fi
    [[ -d $work/groove ]] || rm -f "$work/groove.done"
    local code
    code=$(cd "$checkout/device/sideman/corpus" && cat ./*.py building/*.py | digest_of)
    once groove "${GROOVE-} $code" build_groove
}

cross_compile() {
    say "Compiling the kernels for ARM on this machine"
    local settings
    mapfile -t settings < <(grep -E '^NUMBA_(CPU|CACHE_LOCATOR)' "$root$release/environment")
    on_helper NUMBA_CACHE_DIR="$work/helper-kernels" "$helper/bin/python" "$here/cross_compile.py" list "$work/signatures"
    on_helper NUMBA_CACHE_DIR="$kernels" "${settings[@]}" "$helper/bin/python" "$here/cross_compile.py" compile "$work/signatures"
}

run_installer() {
    local data=$root/var/lib/sideman
    kernels=$work/kernels
    rm -rf "$work/installed"
    stack "$root" "$work/installed" "$work/built" "$work/system" "$work/base"
    mkdir -p "$data"/{.kernels,corpora} "$kernels"
    [[ ! -d $work/groove ]] || cp -r "$work/groove" "$data/corpora/groove"
    [[ $is_helped == no ]] || cross_compile || say "The kernels will be compiled under emulation"
    cp -r "$kernels" "$data/.kernels/${release##*/}"
    chmod -R g+w,o= "$data"
    touch "$work/before-installer"
    inside "$root" "${INSTALLER[@]}"
    say "Kernels that the installer had to compile: $(find "$data/.kernels" -name '*.nbc' -newer "$work/before-installer" | wc -l)"
    cp -r "$data/.kernels/${release##*/}/." "$kernels"
    umount "$root"
}
