"""Runs in the guest: the checks and the hardware that the card's stages share."""

import ctypes
import os
import select
import shutil
import time
from functools import cache
from pathlib import Path

from hardware import DATA, SHARE, Gadget, ask, check, say, sh, soon, status, succeeds
from runner import cut_the_power, keep_journal

DRAFT_WRITTEN = 0x2
DRAFT_RENAMED = 0x80
"""inotify's IN_MODIFY and IN_MOVED_TO."""


def is_ready() -> None:
    check("it boots ready", soon(lambda: status()["state"] == "stopped", 120))
    check("it compiles no kernel", "compiling" not in sh("journalctl -b -u sideman"))


def note_start() -> None:
    seconds = int(sh("systemctl show --value -p ActiveEnterTimestampMonotonic sideman")) / 1e6
    (SHARE / f"{os.environ['STAGE']}.seconds").write_text(str(seconds))
    say(f"     from the kernel's start to ready: {seconds:.1f} s")


def wait_for(unit: str) -> None:
    while sh(f"systemctl list-units --no-legend --state=active,activating,deactivating '{unit}'"):
        time.sleep(2)


def boot_is_over() -> None:
    wait_for("sideman-rest-of-boot.service")
    failed = sh("systemctl --failed --no-legend --plain | cut -d' ' -f1 | xargs")
    check("no service has failed", not failed, failed)


def is_stopping() -> bool:
    """The drummer itself stays until this stage has ended, so systemd is asked."""
    return soon(lambda: time.sleep(0.5) or sh("systemctl is-system-running || true") == "stopping", 90)


def imagers_choices() -> None:
    check("Imager's host name is set", sh("uname -n") == "stagebox")
    check("its user has its key", succeeds("grep -q ssh-ed25519 /home/player/.ssh/authorized_keys"))
    check(
        "SSH is on, with a new host key",
        succeeds("systemctl is-active ssh; ls /etc/ssh/ssh_host_ed25519_key"),
    )
    wifi = sh(
        "for id in $(nmcli -g UUID connection); do nmcli -g 802-11-wireless.ssid connection show $id; done"
    )
    check("NetworkManager has its Wi-Fi network", "Band room" in wifi)


def fills_the_card() -> None:
    size_bytes = shutil.disk_usage(DATA).total
    check("the data partition has filled the card", size_bytes > 58e9, f"{size_bytes / 1e9:.1f} GB")


def plays_default_kit() -> None:
    now = status()
    check("it plays the default kit", "Black_Pearl" in now["kit"], now["kit"])


def message_comes(claim: str, text: str, seconds: float = 180) -> None:
    deadline = time.monotonic() + seconds
    while not (came := soon(lambda: text in status()["message"], 0.1)) and time.monotonic() < deadline:
        time.sleep(0.5)
    check(claim, came, status()["message"])


def cut_while_saving(tempo: int, event: int) -> None:
    """Change the tempo, and cut the power as soon as inotify reports that event in the state's folder."""
    keep_journal()
    libc = ctypes.CDLL(None)
    watch = libc.inotify_init()
    libc.inotify_add_watch(watch, bytes(DATA / "state"), event)
    say("stage finished")
    with Path("/proc/sysrq-trigger").open("wb", buffering=0) as trigger:
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(99))
        ask(do="set", control="tempo", value=tempo)
        if select.select([watch], [], [], 20)[0]:
            trigger.write(b"b")
    check("the controls are saved", False)
    cut_the_power()


def controls_are_whole(*tempos: int) -> None:
    now = status()
    is_whole = now["song"] == "Second" and now["tempo"] in tempos and not now["faults"]
    check("the controls are whole after the cut", is_whole, (now["song"], now["tempo"], now["faults"]))


def set_options(text: str) -> None:
    """As a laptop would, and then the step of the boot that reads them is run again."""
    sh("mount -o remount,rw /boot/firmware")
    Path("/boot/firmware/sideman.txt").write_text(text, encoding="utf-16")
    sh("mount -o remount,ro /boot/firmware; systemctl start sideman-rest-of-boot")


@cache
def _stick_gadget() -> Gadget:
    return Gadget("Stick", 1, "mass_storage", {})


class Stick:
    """One of the host's sticks. It is pulled out when the box has finished with it."""

    def __init__(self, name: str) -> None:
        self._image = SHARE / f"{name}.stick"

    def __enter__(self) -> None:
        gadget = _stick_gadget()
        Path("/sys/kernel/config/usb_gadget/Stick/functions/mass_storage.0/lun.0/file").write_text(
            str(self._image)
        )
        gadget.plug()

    def __exit__(self, *_: object) -> None:
        wait_for("sideman-upkeep@*")
        _stick_gadget().pull()
        soon(lambda: not Path("/dev/sda").exists())
