# shellcheck shell=bash disable=SC2154,SC2034
# The Pi's boot settings. Ours lie between two marks at the end of config.txt; the rest is left as it is.

BOOT=/boot/firmware
BEGIN_MARK="# Sideman begins: its installer rewrites these lines"
END_MARK="# Sideman ends"
SERIAL_CONSOLE='console=(serial0|ttyAMA0|ttyS0),[0-9]+'
reboot=no

check_overlay() {
    [[ $dac == none || ! -d $BOOT/overlays || -f $BOOT/overlays/${dac%%,*}.dtbo ]] ||
        fail "--dac: there is no overlay ${dac%%,*} in $BOOT/overlays"
}

boot_lines() {
    cat "$checkout/hw/config.txt"
    [[ $din == no ]] || cat "$checkout/hw/config-din.txt"
    [[ $dac == none ]] || echo "dtoverlay=$dac"
}

# Set our lines in config.txt, or with none, take them out.
configure_boot() {
    [[ -f $BOOT/config.txt ]] || return 0
    local before config
    before=$(cat "$BOOT"/{config,cmdline}.txt)
    # With its end mark missing, a block is left alone rather than taken to run to the end of the file.
    config=$(awk -v begin="$BEGIN_MARK" -v end="$END_MARK" '
        index($0, begin) == 1 { printf "%s", held; held = ""; inside = 1 }
        inside { held = held $0 "\n"; if (index($0, end) == 1) { held = ""; inside = 0 }; next }
        { print }
        END { printf "%s", held }' "$BOOT/config.txt")
    [[ -z $1 ]] || config+=$'\n\n'$BEGIN_MARK$'\n'$1$'\n'$END_MARK
    # A Sideman card keeps the partition read-only, since a power cut can damage a FAT that is not.
    local was_read_only=no
    if [[ ! -w $BOOT ]]; then
        was_read_only=yes
        mount -o remount,rw "$BOOT"
    fi
    [[ $config == "$(<"$BOOT/config.txt")" ]] || put "$BOOT/config.txt" <<<"$config"
    if [[ -n $1 && $din == yes ]]; then take_console; else return_console; fi
    [[ $was_read_only == no ]] || mount -o remount,ro "$BOOT"
    [[ $before == "$(cat "$BOOT"/{config,cmdline}.txt)" ]] || reboot=yes
}

# A login console on the UART would talk down the MIDI cable.
take_console() {
    local line
    line=$(<"$BOOT/cmdline.txt")
    [[ $line =~ $SERIAL_CONSOLE ]] || return 0
    put "$BOOT/sideman-console.txt" <<<"${BASH_REMATCH[0]}"
    sed -E "s/$SERIAL_CONSOLE ?//g" <<<"$line" | put "$BOOT/cmdline.txt"
}

return_console() {
    [[ -f $BOOT/sideman-console.txt ]] || return 0
    local line
    line=$(<"$BOOT/cmdline.txt")
    [[ $line =~ $SERIAL_CONSOLE ]] || put "$BOOT/cmdline.txt" <<<"$(<"$BOOT/sideman-console.txt") $line"
    rm "$BOOT/sideman-console.txt"
}
