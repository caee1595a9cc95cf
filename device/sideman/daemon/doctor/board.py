"""Checks the computer itself: real-time priority, power, heat, and room on the SD card."""

import os
import re
import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from sideman.base.paths import home
from sideman.daemon.doctor.finding import Finding, Status, output_of, read
from sideman.daemon.settings import Settings
from sideman.drivers import realtime

SYS = Path("/sys")
DAMAGED_CARD = Path("/run/sideman-card/damaged")
HOT_CELSIUS = 80
LOW_BYTES = 64 * 2**20

# Bits of the firmware's `get_throttled`: for now, and for any time since the boot.
_UNDERVOLTAGE = 0x1
_HAS_UNDERVOLTED = 0x10000
_HAS_THROTTLED = 0xE0000
_SUPPLY = "use the official supply (3 A for a Pi 4, 5 A for a Pi 5), and give the keyboard its own power"


def priority(settings: Settings, status: Status) -> Iterator[Finding]:
    if not settings.audio.priority:
        yield Finding("note", "priority", "none is asked for", "set `priority = 70` under [audio]")
        return
    if status:
        allowed = status["realtime"]
    else:
        with ThreadPoolExecutor(1) as spare:  # a thread that ends, and takes the priority with it
            allowed = spare.submit(realtime.set_priority, settings.audio.priority).result()
    remedy = (
        "run it as the service, or put `@audio - rtprio 95` and `@audio - memlock unlimited` in limits.conf"
    )
    if not allowed:
        yield Finding("MEND", "priority", "real-time priority is not allowed", remedy)
    elif status and not status["memory_locked"]:
        yield Finding("note", "priority", "real-time, but the drummer's memory is not locked", remedy)
    else:
        yield Finding("ok", "priority", "real-time, with locked memory" if status else "real-time is allowed")


def power(_settings: Settings, _status: Status) -> Iterator[Finding]:
    flags = _throttling()
    if flags is None:
        yield Finding("note", "power", "this board does not report its voltage")
    elif flags & (_UNDERVOLTAGE | _HAS_UNDERVOLTED):
        when = "now" if flags & _UNDERVOLTAGE else "since it was switched on"
        yield Finding("MEND", "power", f"undervoltage {when}", _SUPPLY)
    else:
        yield Finding("ok", "power", "no undervoltage")
    reading = read(SYS / "class/thermal/thermal_zone0/temp")
    if reading.isdecimal():
        celsius = int(reading) / 1000
        flags = flags or 0
        slowed_by_heat = bool(flags & _HAS_THROTTLED) and not flags & _HAS_UNDERVOLTED
        if celsius >= HOT_CELSIUS or slowed_by_heat:
            seen = f"{celsius:.0f} C, and it has been hot enough to slow down"
            yield Finding("MEND", "heat", seen, "fit a heat sink or a fan, and let air into the box")
        else:
            yield Finding("ok", "heat", f"{celsius:.0f} C")


def _throttling() -> int | None:
    """The firmware's flags; failing that the kernel's alarm, which only knows about now."""
    if told := re.search(r"throttled=(0x[0-9a-f]+)", output_of("vcgencmd", "get_throttled")):
        return int(told[1], 16)
    for monitor in SYS.glob("class/hwmon/*"):
        if read(monitor / "name") == "rpi_volt":
            has_alarm = read(monitor / "in0_lcrit_alarm") == "1"
            return _UNDERVOLTAGE if has_alarm else 0
    return None


def disk(_settings: Settings, _status: Status) -> Iterator[Finding]:
    wanted = home().absolute()
    folder = next(path for path in (wanted, *wanted.parents) if os.access(path, os.F_OK))
    free_bytes = shutil.disk_usage(folder).free
    if not os.access(folder, os.W_OK):
        remedy = "use sudo, or join the group sideman; on a read-only root give it a partition"
        yield Finding("MEND", "disk", f"{home()} cannot be written", remedy)
    elif free_bytes < LOW_BYTES:
        remedy = f"delete corpora or kits that you do not use, or {home() / 'replaced'}"
        yield Finding("MEND", "disk", f"only {free_bytes / 1e6:.0f} MB free", remedy)
    elif DAMAGED_CARD.exists():
        seen = "the card's data partition is damaged, so nothing is saved"
        yield Finding("MEND", "disk", seen, "write a new card, and restore your backup onto it")
    elif "overlayroot" in output_of("findmnt", "-no", "SOURCE,OPTIONS", "-T", str(folder)):
        remedy = "give it a partition, and use overlayroot=tmpfs:recurse=0"
        yield Finding("MEND", "disk", f"{home()} is in memory, and is lost at each boot", remedy)
    else:
        yield Finding("ok", "disk", f"{free_bytes / 1e9:.1f} GB free in {home()}")
