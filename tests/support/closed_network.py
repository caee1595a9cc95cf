"""Runs a program in a new network namespace that has no way out. Link and mDNS are tried nowhere else."""

import os
import subprocess
import sys

from tests.support.jack_rig import ROOT

# It has its own shared memory too: a JACK server in it sees no other, and would tidy the others' away.
_SET_UP = (
    "mount -t tmpfs tmpfs /dev/shm && "
    + 'ip link set lo up multicast on && ip route add 224.0.0.0/4 dev lo && exec "$@"'
)


def run_closed(*arguments: str, timeout_seconds: float = 600) -> subprocess.CompletedProcess[str]:
    """Run Python with these arguments there. Whatever it starts ends with it."""
    unshare = ["unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]
    if os.geteuid():
        unshare.append("--map-root-user")
    command = [*unshare, "sh", "-c", _SET_UP, "sh", sys.executable, *arguments]
    return subprocess.run(command, cwd=ROOT, text=True, capture_output=True, timeout=timeout_seconds)


def require_closed() -> None:
    """Call it before starting anything that multicasts."""
    is_up = subprocess.run(["ip", "-o", "link", "show", "up"], text=True, capture_output=True).stdout
    if [line.split()[1] for line in is_up.splitlines()] != ["lo:"]:
        raise SystemExit("this may run only in a network namespace that has nothing but loopback")
