"""The text of `sideman doctor --report`: what is needed to understand a bug on a box that is far away.

It reads only the places that are named here. The network's settings and the folder of secrets are not among
them, and what looks like a key or an address is blanked as well.
"""

import json
import platform
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from sideman.base.errors import SidemanError
from sideman.base.paths import home, settings_path
from sideman.base.text import printable, read_text
from sideman.daemon.backup.contents import SECRETS
from sideman.daemon.control.client import ask
from sideman.daemon.doctor.finding import Finding, output_of, read

LOG_LINES = 300
BLANK = "[removed]"

_LIBRARIES = ("sideman", "numba", "numpy", "pyalsaaudio", "python-rtmidi", "gpiozero")
_SYSTEM_FILES = (
    "/proc/device-tree/model",
    "/etc/rpi-issue",
    "/proc/uptime",
    "/proc/asound/cards",
    "/proc/asound/seq/clients",
    "/opt/sideman/options",
    "/boot/firmware/config.txt",
    "/run/sideman-card/check.txt",
)
_PRIVATE = (
    r"(?i)(?<=key=)\S+|(?<=bearer )\S+",
    r"(?i)(?<=\bpsk)\b.+|(?<=password)\b.+|(?<=passphrase)\b.+",
    r"(?i)\b[0-9a-f]{2}(:[0-9a-f]{2}){5}\b",  # a network card's address
    r"(?<![\w.:-])\d{1,3}(\.\d{1,3}){3}(?![\w-]|\.\d)",
    r"(?<=/home/)[^/\s]+",
)
_SHORTEST_SECRET = 8


def make_report(findings: Iterable[Finding]) -> str:
    lines = ["A report from `sideman doctor`. Keys, passwords and network addresses are left out."]
    for title, text in _sections(findings):
        if text.strip():
            lines += ["", f"== {title}", *map(printable, text.rstrip().splitlines())]
    return without_secrets("\n".join(lines)) + "\n"


def _sections(findings: Iterable[Finding]) -> Iterator[tuple[str, str]]:
    yield "Findings", "\n".join(map(str, findings))
    yield "Versions", "\n".join(_versions())
    with suppress(SidemanError):
        yield "Status", json.dumps(ask({"do": "status"}), indent=1, ensure_ascii=False)
    for path in (settings_path(), home() / "last-import.txt"):
        with suppress(SidemanError):
            yield path.name, _without_comments(read_text(path))
    for name in _SYSTEM_FILES:
        yield name, _without_comments(read(Path(name)))
    yield "Memory and disk", output_of("free", "-m") + output_of("df", "-h", str(home()))
    journal = ("journalctl", "--quiet", "--boot", "--no-hostname", "--output=short-monotonic")
    yield "Sideman's log", output_of(*journal, f"--lines={LOG_LINES}", "--unit=sideman*")
    yield "The kernel's warnings", output_of(*journal, "--lines=50", "--dmesg", "--priority=warning")


def _versions() -> Iterator[str]:
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            yield f"{name} {metadata.version(name)}"
    yield f"Python {platform.python_version()} in {sys.prefix}"
    yield f"Linux {platform.release()} on {platform.machine()}"
    with suppress(OSError):
        yield platform.freedesktop_os_release()["PRETTY_NAME"]


def _without_comments(text: str) -> str:
    return "\n".join(line for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#"))


def without_secrets(text: str) -> str:
    for path in (home() / SECRETS).rglob("*"):
        for word in re.findall(rf"[\w+/-]{{{_SHORTEST_SECRET},}}", read(path)):
            text = text.replace(word, BLANK)
    for pattern in _PRIVATE:
        text = re.sub(pattern, BLANK, text)
    return text
