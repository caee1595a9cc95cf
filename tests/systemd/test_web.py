"""The page's installer step and the hotspot's script, with stand-ins for systemctl and nmcli."""

import configparser
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from sideman.web.guards.key import own_wifi

SYSTEMD = Path(__file__).parents[2] / "systemd"


@pytest.fixture
def run(tmp_path):
    """Run a line of bash, and return its exit status and the calls that it made."""
    tools = {name: f'echo "{name} $*" >>"{tmp_path}/calls"' for name in ("systemctl", "nmcli")}
    tools["sideman"] = f'exec "{sys.executable}" -m sideman "$@"'
    for name, body in tools.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "SIDEMAN_RUN": str(tmp_path)}

    def call(line):
        (tmp_path / "calls").write_text("")
        status = subprocess.run(["bash", "-euc", line], env=environment, cwd=SYSTEMD).returncode
        return status, (tmp_path / "calls").read_text().splitlines()

    return call


@pytest.mark.parametrize(
    ("options", "enabled"),
    [
        ("web=no hotspot=no", []),
        ("web=yes hotspot=no", ["web"]),
        ("web=no hotspot=yes", ["web", "hotspot"]),
        ("web=no hotspot=no link=yes", ["link"]),
    ],
)
def test_only_what_is_asked_for_is_switched_on(run, options, enabled):
    status, calls = run(f"{options}; is_booted() {{ false; }}; . steps/web.sh; switch_web")
    assert status == 0 and len(calls) == 3
    assert [call.split()[-1] for call in calls if " enable " in call] == [
        f"sideman-{each}.service" for each in enabled
    ]


def test_the_hotspot_has_the_boxs_own_password_and_never_puts_it_on_a_command_line(run, tmp_path):
    status, calls = run("./hotspot up")
    path = tmp_path / "NetworkManager/system-connections/sideman-hotspot.nmconnection"
    connection = configparser.ConfigParser()
    connection.read(path)
    assert status == 0 and calls[-1].endswith("connection up sideman-hotspot")
    assert (connection["wifi"]["ssid"], connection["wifi-security"]["psk"]) == own_wifi()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600 and own_wifi().password not in str(calls)
    assert run("./hotspot down")[0] == 0 and not path.exists()


def test_only_the_page_and_link_have_a_network():
    def families(name):
        lines = (SYSTEMD / "units" / f"{name}.service").read_text().splitlines()
        assert {"User=sideman", "NoNewPrivileges=yes", "ProtectSystem=strict"} <= set(lines)
        return next(line for line in lines if line.startswith("RestrictAddressFamilies="))

    assert families("sideman") == "RestrictAddressFamilies=AF_UNIX"
    assert "AF_INET" in families("sideman-web") and "AF_INET" in families("sideman-link")
