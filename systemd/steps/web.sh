# shellcheck shell=bash disable=SC2154,SC2034
# The page, the hotspot and Ableton Link. Each is a service of its own, and is off unless it is asked for.

# What NetworkManager needs for a hotspot. The page itself needs no package.
WEB_PACKAGES=(dnsmasq-base network-manager wpasupplicant)

declare -A WEB_PLACES=(
    [units/sideman-web.service]=/etc/systemd/system/sideman-web.service
    [units/sideman-hotspot.service]=/etc/systemd/system/sideman-hotspot.service
    [units/sideman-link.service]=/etc/systemd/system/sideman-link.service
)

# switch_unit UNIT yes|no start|restart. It does not wait, since it may itself be a part of the boot.
switch_unit() {
    if [[ $2 == yes ]]; then
        systemctl --quiet --no-reload enable "$1"
        if is_booted; then systemctl --no-block "$3" "$1"; fi
    else
        systemctl --quiet --no-reload disable "$1" 2>/dev/null || true
        if is_booted; then systemctl --no-block stop "$1" 2>/dev/null || true; fi
    fi
}

# A hotspot is there for the page, so it brings the page with it. An upgrade does not restart the hotspot,
# which would cut off whoever is upgrading through it.
switch_web() {
    local page=$web
    [[ $hotspot != yes ]] || page=yes
    switch_unit sideman-web.service "$page" restart
    switch_unit sideman-link.service "${link:-no}" restart
    switch_unit sideman-hotspot.service "$hotspot" start
}
