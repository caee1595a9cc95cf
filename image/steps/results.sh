# shellcheck shell=bash disable=SC2154
# Writing the compressed card, and the files that go with it.

choose_compressor() {
    case ${COMPRESS:=xz} in
    xz) compressor=(xz --threads=0) ending=xz ;;
    zstd) compressor=(zstd --quiet) ending=zst ;;
    *) fail "COMPRESS: is xz or zstd, not $COMPRESS" ;;
    esac
}

# write_image NAME: an image of the same name in the other form is from an earlier build, so it goes.
write_image() {
    local packed=$out/$1.img.$ending
    say "Writing $packed"
    "${compressor[@]}" <"$work/card.img" >"$work/packed"
    rm -f "$out/$1".img.{xz,zst}
    mv "$work/packed" "$packed"
    "$helper/bin/python" "$here/imager_manifest.py" "$root" "$work/card.img" "$packed" >"$out/$1.rpi-imager-manifest"
}

write_results() {
    local version name
    version=$(sed -n 's/^version = "\(.*\)"/\1/p' "$checkout/pyproject.toml")
    name=sideman-$version
    write_image "$name"
    "$helper/bin/python" "$here/pack_upgrade.py" "$root" "$release" "$version" "$out/$name.sideman-upgrade" \
        "$work/parts" "${packages[@]}"
    "$helper/bin/python" "$here/list_contents.py" "$root" "${base##*/}" >"$out/$name.contents.txt"
    (cd "$out" && sha256sum "$name.img.$ending" "$name.sideman-upgrade" >"$name.sha256")
    [[ -z ${SUDO_UID-} ]] || chown -R "$SUDO_UID" "$out"
}
