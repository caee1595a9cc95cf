"""A written groove as a grid: for each drum, the marks of each beat, such as `x..g`."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from sideman.corpus.drums import Drum
from sideman.corpus.grooves.notation import Groove
from sideman.corpus.grooves.rows import LIMIT_BARS, LIMIT_STEPS_PER_BEAT, Note
from sideman.corpus.units import MAX_BEATS

_SHORT_NAMES = {
    Drum.HAT_CLOSED: "hat",
    Drum.HAT_PEDAL: "pedal",
    Drum.TOM_HIGH: "tom1",
    Drum.TOM_MID: "tom2",
    Drum.TOM_LOW: "tom3",
}
ROW_NAMES = [_SHORT_NAMES.get(drum, drum.name.lower().replace("_", "")) for drum in Drum]
"""Each drum's name in the notation, indexed by `Drum`."""

Marks = Annotated[str, Meta(pattern=rf"\A[.xXgfd]{{1,{LIMIT_STEPS_PER_BEAT}}}\Z")]
Words = Annotated[str, Meta(pattern=r"\A[^#\x00-\x1f]{0,60}\Z")]


class Grid(Struct, forbid_unknown_fields=True):
    name: Words
    role: Literal["groove", "fill"]
    style: Words
    tempo: float
    beats: Annotated[int, Meta(ge=1, le=MAX_BEATS)]
    swing: float
    dynamics: list[Words]
    rows: dict[str, Annotated[list[Marks], Meta(min_length=1, max_length=LIMIT_BARS * MAX_BEATS)]] | None
    """The beats of all its bars, one after another. None if a grid cannot hold what is written."""


def grid_of(groove: Groove) -> Grid:
    settings = (groove.style, groove.bpm, groove.beats, groove.swing, list(groove.dynamics))
    role: Literal["groove", "fill"] = "fill" if groove.role == "fill" else "groove"
    return Grid(groove.name, role, *settings, rows=_rows(groove))


def _rows(groove: Groove) -> dict[str, list[str]] | None:
    bars = groove.bars()
    notes: dict[Drum, list[list[Note]]] = {}
    for number, bar in enumerate(bars):
        for position, length, drum, mark in bar:
            by_beat = notes.setdefault(drum, [[] for _ in range(len(bars) * groove.beats)])
            beat = int(position + 1e-6)
            by_beat[number * groove.beats + beat].append((position - beat, length, drum, mark))
    rows = {ROW_NAMES[drum]: [_marks(beat) for beat in by_beat] for drum, by_beat in notes.items()}
    if any("" in row for row in rows.values()):
        return None
    return rows


def _marks(notes: list[Note]) -> str:
    """The fewest marks that hold one drum's notes in a beat; empty if no number of them does."""
    for steps in range(1, LIMIT_STEPS_PER_BEAT + 1):
        marks = ["."] * steps
        for position, length, _, mark in notes:
            step = round(position * steps)
            is_on_step = abs(position * steps - step) < 1e-4 and step < steps
            has_its_length = mark != "d" or abs(length * steps - 1) < 1e-4
            if not is_on_step or not has_its_length or marks[step] != ".":
                break
            marks[step] = mark
        else:
            return "".join(marks)
    return ""


def row_lines(rows: dict[str, list[str]], beats: int) -> list[str]:
    """The rows in the notation, lined up beat by beat. A drum that is never struck is left out."""
    struck = {name: row for name, row in rows.items() if set("".join(row)) != {"."}}
    widths = [max(map(len, column)) for column in zip(*struck.values(), strict=False)]
    name_width = max(map(len, struck), default=0) + 1
    lines = []
    for name, row in struck.items():
        spans = [marks.ljust(width) for marks, width in zip(row, widths, strict=False)]
        bars = [" ".join(spans[first : first + beats]) for first in range(0, len(spans), beats)]
        lines.append(f"{name.ljust(name_width)} {' | '.join(bars)}".rstrip())
    return lines
