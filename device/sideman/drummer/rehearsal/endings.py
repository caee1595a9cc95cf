"""Gives a rehearsal an ending where the player finished, when nobody asked for one."""

from itertools import accumulate

from msgspec.structs import replace

from sideman.drummer.rehearsal.rehearsal import RehearsedBar, Role

_ENDING_BEATS = 2
_PUSH_BEATS = 0.6
"""A last chord this far ahead of a bar line belongs to the bar after it."""


def ended_with_last_chord(bars: list[RehearsedBar], last_note_beat: float) -> list[RehearsedBar]:
    """The last crash opens the bar of the last note, after a fill. Later bars are dropped."""
    starts = [0, *accumulate(len(bar.roles) for bar in bars)]
    last = sum(start <= last_note_beat + _PUSH_BEATS for start in starts[1:])
    return ended_at(bars, max(last, 1))


def ended_at(bars: list[RehearsedBar], last: int) -> list[RehearsedBar]:
    """`last` counts from 0, and may be one more than there are bars."""
    before = bars[last - 1]
    closing = bars[min(last, len(bars) - 1)]
    fill: list[Role] = ["ending"] * min(_ENDING_BEATS, len(before.roles))
    pauses: list[Role] = ["pause"] * (len(closing.roles) - 1)
    return [
        *bars[: last - 1],
        replace(before, roles=(*before.roles[: -len(fill)], *fill)),
        replace(closing, roles=("last", *pauses), phrase=None),
    ]
