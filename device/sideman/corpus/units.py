"""A unit is a bar of strokes, and a corpus is a table of units.

A beat is the metre's lower note, or a quarter if that is longer: 6/8 has six beats, 2/2 has four, and
`bpm` counts those beats.
"""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sideman.dsp.sounds import Sounds, pack

DESCRIPTORS = ("energy", "density", "drums", "cymbals")
MAX_BEATS = 16
SLOWEST_BPM = 20
FASTEST_BPM = 600
"""The tempos that a source may be said to have."""

STEPS_PER_BEAT = 4
"""Rhythm patterns have a bit for each sixteenth; bit 0 is the downbeat."""

EARLY_BEATS = 0.125
"""A stroke less than this far ahead of a beat belongs to that beat."""

SILENT_SLICE = -2
"""The `slice` of a drum that sounds inside another stroke's slice: it is counted, and not played."""

STROKE = np.dtype(
    [
        ("position", np.float32),  # beats from the bar line, in order, from -EARLY_BEATS
        ("drum", np.uint8),  # a `Drum`; for a slice, the one that it sounds most like
        ("velocity", np.uint8),  # 1 to 127; a slice plays at its own level whatever this says
        ("slice", np.int32),  # a sound in the corpus's `slices`, or -1 for the kit's drum
    ]
)

MEASURES = np.dtype(
    [
        ("bpm", np.float64),
        ("beats", np.int32),
        ("bar", np.int32),  # its number in the source, from 0
        ("first", np.int64),  # its first stroke in `strokes`
        ("count", np.int32),  # how many strokes it has
        *((name, np.float32) for name in DESCRIPTORS),  # 0 to 1 among the bars of its style, metre and role
        ("swing", np.float32),  # 0 for straight eighths, 1 for triplet swing
        ("kick", np.uint64),  # patterns of strokes of velocity 45 or more
        ("snare", np.uint64),
        ("hits", np.uint64),  # any such stroke but a cymbal's
    ]
)


@dataclass(frozen=True)
class Bar:
    """A bar on its way into a corpus."""

    source: str
    bar: int
    style: str
    role: str
    bpm: float
    beats: int
    strokes: NDArray[np.void]


@dataclass(frozen=True)
class Corpus:
    """Each list and `measures` has a row for each unit; a source's bars are together and in order."""

    ids: list[str]
    sources: list[str]
    styles: list[str]
    roles: list[str]
    """`groove` or `fill`, as the source declares it."""
    kinds: list[str]
    """`steady`, `variation` or `fill`, as the bar sounds beside its neighbours."""
    measures: NDArray[np.void]
    strokes: NDArray[np.void]
    slices: Sounds = field(default_factory=lambda: pack([]))
    kit: str = ""
    """The kit that it asks for, if any."""
    credit: str = ""

    def __len__(self) -> int:
        return len(self.ids)

    def strokes_of(self, unit: int) -> NDArray[np.void]:
        first = int(self.measures["first"][unit])
        count = int(self.measures["count"][unit])
        return self.strokes[first : first + count]


def parse_metre(text: str) -> tuple[int, int] | None:
    """`3`, `6/8` or `4-4` as a time signature."""
    found = re.fullmatch(r"([1-9][0-9]?)(?:\s*[-/_:]\s*(1|2|4|8|16))?", text.strip())
    return (int(found[1]), int(found[2] or 4)) if found else None


def beats_in(metre: tuple[int, int]) -> int:
    """The beats in a bar of a time signature."""
    return metre[0] * max(4 // metre[1], 1)
