"""Sends notifications to systemd, and asks it to switch the machine off."""

import os
import socket
import subprocess
from contextlib import suppress


def is_service() -> bool:
    return "NOTIFY_SOCKET" in os.environ


def notify(message: str) -> None:
    """Send a line such as `READY=1`, if systemd is listening. Never waits."""
    address = os.environ.get("NOTIFY_SOCKET")
    if not address:
        return
    if address.startswith("@"):  # an abstract socket
        address = "\0" + address[1:]
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as line:
        line.sendto(message.encode(), socket.MSG_DONTWAIT, address)


def power_off() -> None:
    """Shut the machine down, or raise OSError with the reason why not."""
    try:
        done = subprocess.run(
            ["systemctl", "poweroff"], stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=20
        )
    except subprocess.TimeoutExpired:
        raise OSError("systemctl did not answer") from None
    if done.returncode:
        raise OSError(done.stderr.strip().partition("\n")[0] or "systemctl refused")
