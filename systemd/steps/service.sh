# shellcheck shell=bash disable=SC2154
# Putting a release into service, and taking it out.

# Each of a release's files that the system reads, and where it goes.
declare -A PLACES=(
    [units/sideman.service]=/etc/systemd/system/sideman.service
    [units/sideman-stick@.service]=/etc/systemd/system/sideman-stick@.service
    [units/sideman-upkeep@.service]=/etc/systemd/system/sideman-upkeep@.service
    [units/sideman-din.service]=/etc/systemd/system/sideman-din.service
    [rules/90-sideman-stick.rules]=/etc/udev/rules.d/90-sideman-stick.rules
    [rules/50-sideman-poweroff.rules]=/etc/polkit-1/rules.d/50-sideman-poweroff.rules
    [rules/sideman-modules.conf]=/etc/modules-load.d/sideman.conf
    [sideman]=/usr/local/bin/sideman
)
for file in "${!WEB_PLACES[@]}"; do PLACES[$file]=${WEB_PLACES[$file]}; done

# False while an image is being prepared in a chroot: the service then starts at the first boot.
# A card's init, which runs before systemd, sets the variable. systemctl obeys it too.
is_booted() { [[ ${SYSTEMD_OFFLINE-} != 1 && -d /run/systemd/system ]]; }

what_plays() {
    if [[ -e $PREFIX/current ]]; then echo "the version that you had is still in use"; else echo "Sideman is not installed"; fi
}

# Replace a file with what is piped in, whole or not at all, and only if it differs.
put() {
    local draft
    draft=$(dirname "$1")/.$(basename "$1").new
    mkdir -p "$(dirname "$1")"
    cat >"$draft"
    if cmp -s "$draft" "$1"; then rm "$draft"; else sync "$draft" && mv "$draft" "$1"; fi
}

point() {
    ln -sfn "$2" "$PREFIX/.link"
    mv -T "$PREFIX/.link" "$PREFIX/$1"
}

put_in_service() {
    local file
    for file in "${!PLACES[@]}"; do
        # An earlier release may not have every file.
        if [[ -f $1/systemd/$file ]]; then put "${PLACES[$file]}" <"$1/systemd/$file"; else rm -f "${PLACES[$file]}"; fi
    done
    chmod 755 /usr/local/bin/sideman
    point current "$1"
    systemctl --quiet --no-reload enable sideman.service
    sync -f "$PREFIX"
    if is_booted; then
        systemctl daemon-reload
        udevadm control --reload
        modprobe -qa i2c-dev snd-seq || true
    fi
}

# The drummer must say that it is ready, and then outlast its watchdog.
starts_and_stays() {
    local process
    systemctl restart sideman.service || return
    process=$(systemctl show --value -p MainPID sideman.service)
    sleep 8
    [[ $process != 0 && $(systemctl show --value -p MainPID sideman.service) == "$process" ]]
}

switch_to_release() {
    local old=''
    [[ ! -e $PREFIX/current ]] || old=$(readlink "$PREFIX/current")
    put_in_service "$release"
    if is_booted && { [[ $old != "$release" ]] || ! systemctl --quiet is-active sideman.service; }; then
        say "Starting the drummer"
        starts_and_stays || go_back "$old"
    fi
    # A release that has failed its trial is not worth keeping.
    [[ -z $old || $old == "$release" || $PREFIX/fallback -ef $release ]] || point previous "$old"
    switch_din
}

go_back() {
    journalctl --quiet --no-pager --lines 15 --unit sideman.service >&2 || true
    if [[ -n $1 ]]; then
        put_in_service "$1"
        systemctl restart sideman.service || true
    else
        remove_services
        rm "$PREFIX/current"
    fi
    fail "the new release did not start"
}

switch_din() {
    if [[ $din == yes ]]; then
        systemctl --quiet --no-reload enable sideman-din.service
        if is_booted; then systemctl start sideman-din.service || true; fi
    else
        systemctl --quiet --no-reload disable sideman-din.service
        if is_booted; then systemctl stop sideman-din.service; fi
    fi
}

remove_services() {
    web=no hotspot=no link=no switch_web
    # The hotspot's own script takes it down, so that must end before the release is removed.
    if is_booted; then systemctl stop sideman-{web,hotspot,link}.service 2>/dev/null || true; fi
    if is_booted; then systemctl stop sideman.service sideman-din.service 'sideman-stick@*' 'sideman-upkeep@*' 2>/dev/null || true; fi
    systemctl --quiet --no-reload disable sideman.service sideman-din.service 2>/dev/null || true
    rm -f "${PLACES[@]}"
    if is_booted; then
        systemctl daemon-reload
        udevadm control --reload
    fi
}
