"""What the user, or a file's name, says about a recording."""

import math
import re
import unicodedata
from dataclasses import dataclass
from pathlib import PurePath
from typing import Literal

from sideman.base.errors import SidemanError
from sideman.corpus.units import FASTEST_BPM, MAX_BEATS, SLOWEST_BPM

_NUMBER = r"(?<!\d)(\d{2,3}(?:[.,]\d{1,3})?)(?!\d)"
_STATED = (re.compile(rf"{_NUMBER}[ _-]?bpm"), re.compile(rf"(?:bpm|tempo)[ _=-]?{_NUMBER}"))


@dataclass(frozen=True)
class Hints:
    """Each overrides what analysis would find."""

    bpm: float | None = None
    beats: int | None = None
    """In a bar."""
    downbeat: float | None = None
    """The first, in seconds."""
    style: str | None = None
    cut: Literal["bar", "beat"] = "bar"
    """Whether a unit starts at every bar line or on every beat."""
    all_drums: bool = False
    """Take the whole file for drums alone, however it sounds."""

    def __post_init__(self) -> None:
        if self.bpm is not None and not SLOWEST_BPM <= self.bpm <= FASTEST_BPM:
            raise SidemanError(f"--bpm: {self.bpm:g} is not from {SLOWEST_BPM} to {FASTEST_BPM}")
        if self.beats is not None and not 1 <= self.beats <= MAX_BEATS:
            raise SidemanError(f"--meter: {self.beats} is not from 1 to {MAX_BEATS} beats a bar")
        if self.downbeat is not None and not 0 <= self.downbeat < math.inf:
            raise SidemanError(f"--downbeat: {self.downbeat:g} is not a time in seconds from the start")


def stated_bpm(path: PurePath) -> float | None:
    """The tempo in `Funk 95bpm.wav` or `BPM_95 funk.wav`, or failing that in its folder's name."""
    for name in (path.stem, path.parent.name):
        for pattern in _STATED:
            found = pattern.search(unicodedata.normalize("NFKC", name).lower())
            if found and not re.search(r"\d\d ?(-|to) ?$", name[: found.start()]):  # `80-120bpm` is a range
                bpm = float(found[1].replace(",", "."))
                if 40 <= bpm <= 320:
                    return bpm
    return None


def numbers_in(path: PurePath) -> list[float]:
    """The bare numbers in a name. One may be the tempo, as in `funk_095_03.wav`."""
    return [float(number.replace(",", ".")) for number in re.findall(_NUMBER, path.stem)]
