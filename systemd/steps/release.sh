# shellcheck shell=bash disable=SC2154
# Building a release. Each folder is named by a digest of what goes into it and is never changed once it
# is whole, so a second run has nothing to do and an upgrade cannot damage the release in use.
#
#   libraries/ID   numpy, numba and the rest: large, and shared by the releases that pin the same versions
#   releases/ID    Sideman itself, with its units and this installer

digest() { sha256sum | cut -c1-12; }

pip() {
    local offline=()
    [[ -z $wheels ]] || offline=(--no-index --find-links "$wheels")
    # pip builds a package without a wheel in a fresh environment, which only these variables reach.
    # pip 25.3 and later read the second, and earlier ones the first.
    local folder=file://${checkout// /%20}
    local pins="$folder/constraints.txt $folder/systemd/build-constraints.txt"
    PIP_CONSTRAINT=$pins PIP_BUILD_CONSTRAINT=$pins \
        "$libraries/bin/python" -m pip --quiet --disable-pip-version-check --no-cache-dir "$@" "${offline[@]}"
}

site_of() { echo "$1"/lib/python3*/site-packages; }

seal() {
    sync -f "$1"
    touch "$1/whole"
}

build_libraries() {
    local needs
    mapfile -t needs < <(/usr/bin/python3 -c 'import sys, tomllib
project = tomllib.load(sys.stdin.buffer)["project"]
extra = project["optional-dependencies"]["link"] if sys.argv[1] == "yes" else []
print(*project["dependencies"], *extra, sep="\n")' "$link" <"$checkout/pyproject.toml")
    libraries=$PREFIX/libraries/$({
        /usr/bin/python3 -c 'import sys; print(sys.version_info[:2])'
        echo "${needs[@]}"
        cat "$checkout/constraints.txt" "$here/build-constraints.txt"
    } | digest)
    [[ ! -f $libraries/whole ]] || return 0
    say "Installing the Python libraries"
    rm -rf "$libraries"
    /usr/bin/python3 -m venv "$libraries"
    # On the card, since /tmp may be a small disk in memory.
    TMPDIR=/var/tmp pip install --constraint "$checkout/constraints.txt" "${needs[@]}"
    seal "$libraries"
}

build_release() {
    local id
    id=$(cd "$checkout" && {
        echo "$libraries"
        find pyproject.toml device systemd hw/*.txt -type f -not -path '*/__pycache__/*' -print0 |
            LC_ALL=C sort -z | xargs -0 sha256sum
    } | digest)
    release=$PREFIX/releases/$id
    [[ ! -f $release/whole ]] || return 0
    say "Building release $id"
    rm -rf "$release"
    # It looks in the libraries, and only then among the system's packages, for lgpio.
    /usr/bin/python3 -m venv --without-pip --system-site-packages "$release"
    pip wheel --no-deps --wheel-dir "$release" "$checkout"
    pip --python "$release/bin/python" install --no-deps --ignore-installed "$release"/sideman-*.whl
    site_of "$libraries" >"$(site_of "$release")/libraries.pth"
    ln -s "$libraries" "$release/libraries"
    cp -r "$here" "$release/systemd"
    mkdir "$release/hw"
    cp "$checkout"/hw/*.txt "$release/hw"
    chmod -R u=rwX,go=rX "$release"/{systemd,hw}
    chmod 755 "$release"/systemd/{half-memory,hotspot,install.sh,mount-stick,sideman}
    # numba ignores a cache that it cannot write to, so the kernels live in the data folder.
    printf '%s\n' "HOME=$DATA" "SIDEMAN_HOME=$DATA" "NUMBA_CACHE_DIR=$DATA/.kernels/$id" \
        NUMBA_CACHE_LOCATOR_CLASSES=sideman.base.kernel_locator.PackageLocator,UserWideCacheLocator \
        OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONNOUSERSITE=1 >"$release/environment"
    processor_settings "$(dpkg --print-architecture)" >>"$release/environment"
    seal "$release"
}

# numba keeps its kernels for one processor and its features. A Pi 5 runs a Pi 4's code, so a card that is
# moved between them compiles nothing again. A Pi 4's Cortex-A72 lacks the optional cryptography unit.
processor_settings() {
    [[ $1 != arm64 ]] || printf '%s\n' NUMBA_CPU_NAME=cortex-a72 NUMBA_CPU_FEATURES=+neon,-aes,-sha2,-crypto
}

# Each kernel is checked against its source when it is loaded, so only those that have changed are compiled.
inherit_kernels() {
    [[ $PREFIX/current/libraries -ef $release/libraries ]] || return 0
    local old new=$DATA/.kernels/${release##*/}
    old=$DATA/.kernels/$(basename "$(readlink "$PREFIX/current")")
    [[ ! -d $old || -d $new ]] || as_sideman cp -r "$old" "$new" || true
}

check_release() {
    say "Compiling the kernels, and checking the release against your files"
    as_sideman nice "$release/bin/sideman" run --check
    sync -f "$DATA"
}

# Keep the release in use, the one before it, and what they need.
discard_unused() {
    local kept folder
    kept=$(readlink -e "$PREFIX"/{current,previous,fallback}{,/libraries} || true)
    for folder in "$PREFIX"/releases/* "$PREFIX"/libraries/*; do
        if [[ ! -d $folder ]] || grep -qxF "$(realpath "$folder")" <<<"$kept"; then continue; fi
        # After a first installation fails, whole libraries are worth keeping for the next try.
        if [[ -z $kept && $folder == */libraries/* && -f $folder/whole ]]; then continue; fi
        rm -f "$folder/whole"
        rm -rf "$folder"
        as_owner_of_data rm -rf "$DATA/.kernels/${folder##*/}"
    done
}

as_owner_of_data() { setpriv --reuid sideman --regid sideman --clear-groups "$@"; }
