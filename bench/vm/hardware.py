"""The guest's simulated hardware, driven through the real kernel. It needs only the standard library.

A USB keyboard and a USB stick are gadgets on a dummy host controller. The sound card is a loopback, so
what the drummer plays can be recorded from its other end.
"""

import array
import json
import math
import os
import socket
import subprocess
import time
import wave
from collections.abc import Callable
from contextlib import closing, suppress
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

SHARE = Path("/run/share")
DATA = Path("/var/lib/sideman")
GADGETS = Path("/sys/kernel/config/usb_gadget")
RATE = 48_000


def sh(command: str) -> str:
    return subprocess.run(
        ["bash", "-ec", command], check=True, stdout=subprocess.PIPE, text=True
    ).stdout.strip()


def succeeds(command: str) -> bool:
    return subprocess.run(["bash", "-ec", command], check=False).returncode == 0


def say(line: str) -> None:
    with (SHARE / f"{os.environ['STAGE']}.log").open("a") as log:
        print(line, file=log)


def check(claim: str, holds: object, seen: object = "") -> None:
    say(f"{'ok  ' if holds else 'FAIL'} {claim}" + (f" ({seen})" if seen != "" else ""))


def soon(condition: Callable[[], object], seconds: float = 30) -> bool:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(OSError, ValueError, KeyError):
            if condition():
                return True
        time.sleep(0.1)
    return False


def ask(**request: object) -> dict[str, Any]:
    """As `sideman ctl` does, without the seconds that it takes to start here."""
    with socket.socket(socket.AF_UNIX) as link:
        link.settimeout(10)
        link.connect("/run/sideman/control.sock")
        link.sendall(json.dumps(request).encode() + b"\n")
        return dict(json.loads(link.makefile().readline()))


def status() -> dict[str, Any]:
    return ask(do="status")


def page_needs_key() -> bool:
    """The guest's own page, on its own loopback."""
    with closing(HTTPConnection("127.0.0.1", timeout=20)) as page:
        page.request("GET", "/api/status")
        return page.getresponse().status == 401


def process() -> int:
    return int(sh("systemctl show --value -p MainPID sideman"))


class Gadget:
    def __init__(self, name: str, socket_number: int, function: str, settings: dict[str, str]) -> None:
        sh("modprobe dummy_hcd num=2; modprobe libcomposite; systemctl start sys-kernel-config.mount")
        self._folder = GADGETS / name
        self._socket = f"dummy_udc.{socket_number}"
        for folder in ("strings/0x409", "configs/c.1", f"functions/{function}.0"):
            (self._folder / folder).mkdir(parents=True)
        files = {
            "idVendor": "0x1d6b",
            "idProduct": f"0x010{socket_number + 4}",
            "strings/0x409/product": name,
        }
        for file, value in (files | {f"functions/{function}.0/{k}": v for k, v in settings.items()}).items():
            (self._folder / file).write_text(value)
        (self._folder / "configs/c.1/function").symlink_to(self._folder / f"functions/{function}.0")

    def plug(self) -> None:
        (self._folder / "UDC").write_text(self._socket)

    def pull(self) -> None:
        (self._folder / "UDC").write_text("\n")


class Keyboard(Gadget):
    def __init__(self) -> None:
        super().__init__("Keys", 0, "midi", {"index": "5"})

    def play(self, velocity: int, notes: int, gap_seconds: float = 0.25) -> None:
        with Path("/dev/snd/midiC5D0").open("wb", buffering=0) as port:
            for note in range(notes):
                pitch = (48, 60, 64, 67)[note % 4]
                port.write(bytes((0x90, pitch, velocity)))
                time.sleep(gap_seconds)
                port.write(bytes((0x80, pitch, 0)))


def card(action: str) -> None:
    """`unbind` pulls the sound card out and `bind` puts it back."""
    Path("/sys/bus/platform/drivers/snd_aloop", action).write_text("snd_aloop.0")


def record(name: str, seconds: int, meanwhile: Callable[[], object] = lambda: None) -> list[float]:
    """Keep a recording in the shared folder, and return the level of each quarter second in dBFS."""
    path = Path(f"/tmp/{name}.wav")
    options = f"-q -D hw:Loopback,1 -f S16_LE -r {RATE} -c 2 -B 2000000 -d {seconds}"
    with subprocess.Popen(["chrt", "-f", "50", "arecord", *options.split(), path]):
        meanwhile()
    (SHARE / path.name).write_bytes(path.read_bytes())
    with wave.open(str(path)) as sound:
        samples = array.array("h", sound.readframes(sound.getnframes()))[::8]
    step = RATE // 16
    powers = (math.hypot(*samples[i : i + step]) ** 2 / step for i in range(0, len(samples), step))
    return [10 * math.log10(power / 2**30 + 1e-12) for power in powers]


def grooves(levels: list[float]) -> bool:
    """Whether there are drums in every half second."""
    return bool(levels) and all(max(levels[i : i + 2]) > -60 for i in range(len(levels) - 1))


def dbfs(levels: list[float]) -> float:
    return round(10 * math.log10(sum(10 ** (level / 10) for level in levels) / len(levels)), 1)
