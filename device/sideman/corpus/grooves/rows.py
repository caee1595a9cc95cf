"""One drum's row of a written groove: its bars, the spans in each bar, and the marks in each span."""

import re
from functools import lru_cache
from typing import NamedTuple

from sideman.base.text import fold
from sideman.corpus.drums import Drum

LIMIT_BARS = 32
LIMIT_STEPS_PER_BEAT = 12

DRUM_NAMES = {fold(drum.name): drum for drum in Drum} | {
    "hat": Drum.HAT_CLOSED,
    "hihat": Drum.HAT_CLOSED,
    "pedal": Drum.HAT_PEDAL,
    "tom1": Drum.TOM_HIGH,
    "tom2": Drum.TOM_MID,
    "tom3": Drum.TOM_LOW,
}
RESTS = ".-_"
_MARKS = "xXgfd"
_OTHER_SOUNDS = {
    (Drum.HAT_CLOSED, "o"): Drum.HAT_OPEN,
    (Drum.RIDE, "b"): Drum.BELL,
    (Drum.SNARE, "r"): Drum.RIMSHOT,
}

Note = tuple[float, float, Drum, str]
"""A position and a length in beats, a drum, and one of `xXgfd`."""


class Span(NamedTuple):
    column: int
    marks: str


class Row(NamedTuple):
    line: int
    drum: Drum
    bars: list[list[Span]]
    """A bar that was left blank has no spans."""
    name_end: int
    """The column after the drum's name."""
    opens_paragraph: bool


def split_bars(line: str, start: int) -> list[list[Span]]:
    """The spans of each bar in `line`, from the column `start`."""
    if line.count("|") > 2 * LIMIT_BARS + 2 or len(line) > 2**15:
        raise ValueError(f"a groove or fill may have at most {LIMIT_BARS} bars")
    pieces = line[start:].split("|")
    bars = []
    for number, piece in enumerate(pieces):
        spans = [Span(start + found.start(), found[0]) for found in re.finditer(r"\S+", piece)]
        if spans or (0 < number < len(pieces) - 1 and len(piece) > 1):
            bars.append(spans)
        start += len(piece) + 1
    if not bars:
        raise ValueError("this row has no marks; write them like: x . x .")
    return bars


def divides(spans: list[Span], beats: int) -> bool:
    """Whether the spans, or the marks of a lone span, can share a bar equally."""
    steps = len(spans[0].marks) if len(spans) == 1 else len(spans)
    return steps > 0 and (beats % steps == 0 or steps % beats == 0)


def read_evenly(spans: list[Span], drum: Drum, beats: int) -> tuple[Note, ...]:
    """A bar whose spans share it equally."""
    if spans and not divides(spans, beats):
        text = " ".join(span.marks for span in spans)
        what = f"{len(text)} marks" if len(spans) == 1 else f"{len(spans)} groups of marks"
        raise ValueError(f"{what} do not divide a bar of {beats} beats: {text[:40]!r}")
    return _read_evenly(tuple(span.marks for span in spans), drum, beats)


@lru_cache(maxsize=1024)
def _read_evenly(spans: tuple[str, ...], drum: Drum, beats: int) -> tuple[Note, ...]:
    span_beats = beats / max(len(spans), 1)
    return tuple(
        note for i, marks in enumerate(spans) for note in read_span(marks, drum, i * span_beats, span_beats)
    )


def read_span(marks: str, drum: Drum, start_beats: float, span_beats: float) -> list[Note]:
    step_beats = span_beats / len(marks)
    if step_beats * LIMIT_STEPS_PER_BEAT < 0.999:
        raise ValueError(f"a beat may have at most {LIMIT_STEPS_PER_BEAT} marks")
    notes = []
    for step, mark in enumerate(marks):
        position = start_beats + step * step_beats
        if other := _OTHER_SOUNDS.get((drum, mark.lower())):
            notes.append((position, step_beats, other, "X" if mark.isupper() else "x"))
        elif mark.lower() in _MARKS:
            notes.append((position, step_beats, drum, mark if mark == "X" else mark.lower()))
        elif mark not in RESTS:
            raise ValueError(f"{mark!r} is not a mark here; use . x X g f d, or o (hat), b (ride), r (snare)")
    return notes
