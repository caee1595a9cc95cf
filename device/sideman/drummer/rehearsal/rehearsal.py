"""A rehearsal, and its stored format: the player's notes in beats, and what the drummer does on each beat.

A `.rehearsal` file is one JSON object. docs/rehearsals.md describes its fields.
"""

from pathlib import Path
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

from sideman.base.errors import SidemanError
from sideman.base.files import write_bytes
from sideman.base.format_mark import check_mark
from sideman.corpus.units import MAX_BEATS

FORMAT = 1
KIND = "sideman rehearsal"
ENDING = ".rehearsal"
LIMIT_BYTES = 8 * 2**20
LIMIT_BEATS = 16_384
LIMIT_NOTES = 200_000
LIMIT_NAME_LETTERS = 60

Role = Literal["groove", "fill", "transition", "pause", "ending", "last", "stop"]
"""`last` is the last crash, and `stop` a dead stop. The beats after either are pauses."""
_Midi = Annotated[int, Meta(ge=0, le=127)]
Note = tuple[Annotated[float, Meta(ge=-1, le=LIMIT_BEATS + 1)], _Midi, _Midi]
"""Beats from the start, pitch and velocity."""


class RehearsedBar(Struct, frozen=True, kw_only=True, omit_defaults=True):
    bpm: Annotated[float, Meta(ge=1, le=2000)]
    roles: Annotated[tuple[Role, ...], Meta(min_length=1, max_length=MAX_BEATS)]
    """One for each beat."""
    phrase: Annotated[str, Meta(max_length=LIMIT_NAME_LETTERS)] | None = None
    """The name of the phrase that this bar opens, if it opens one."""
    part: Annotated[int, Meta(ge=0, le=32)] = 0
    """The song's part, from 1. With 0, the phrase's name picks it."""
    feel: Literal["normal", "half", "double"] = "normal"


class _Mark(Struct, frozen=True, kw_only=True):
    kind: str
    format: Annotated[int, Meta(ge=1)]


class Rehearsal(_Mark, frozen=True, kw_only=True):
    kind: str = KIND
    format: int = FORMAT
    beat_note: Literal[4, 8, 16, 32] = 4
    bars: Annotated[list[RehearsedBar], Meta(min_length=1, max_length=LIMIT_BEATS)]
    notes: Annotated[list[Note], Meta(min_length=1, max_length=LIMIT_NOTES)]

    def __post_init__(self) -> None:
        if self.beats > LIMIT_BEATS:
            raise ValueError(f"it is longer than the limit of {LIMIT_BEATS:,} beats")

    @property
    def beats(self) -> int:
        return sum(len(bar.roles) for bar in self.bars)


def parse_rehearsal(text: str, name: str) -> Rehearsal:
    """`name` is what an error calls the file."""
    try:
        mark = msgspec.json.decode(text, type=_Mark)
        check_mark(mark, KIND, FORMAT, name)
        return msgspec.json.decode(text, type=Rehearsal)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise SidemanError(f"{name}: is not a rehearsal: {str(error)[:120]}") from None


def write_rehearsal(path: Path, rehearsal: Rehearsal) -> None:
    """Each bar has a line of its own, so that it can be read and changed in a text editor."""
    text = msgspec.json.encode(rehearsal)
    write_bytes(path, text.replace(b'{"bpm":', b'\n{"bpm":').replace(b',"notes":', b',\n"notes":') + b"\n")
