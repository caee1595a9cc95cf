"""The result of one check, and helpers that read kernel files and run programs for the checks."""

import subprocess
from pathlib import Path
from typing import Any, Literal, NamedTuple

from sideman.base.text import printable

Status = dict[str, Any] | None
"""The running drummer's, if there is one. It holds the hardware, so it is asked and nothing is opened."""


class Finding(NamedTuple):
    verdict: Literal["ok", "note", "MEND"]
    """A `note` is something optional that is absent, or a risk."""
    topic: str
    seen: str
    remedy: str = ""

    def __str__(self) -> str:
        line = f"{self.verdict:<6}{self.topic:<10}{printable(self.seen)}"
        return f"{line}\n{'':<16}-> {printable(self.remedy)}" if self.remedy else line


def read(path: Path) -> str:
    """One of the kernel's files, or nothing."""
    try:
        return path.read_text(errors="replace").strip("\0\n ")
    except OSError:
        return ""


def output_of(*command: str) -> str:
    """What a program prints, or nothing."""
    try:
        return subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=5).stdout
    except (OSError, subprocess.TimeoutExpired):
        return ""
