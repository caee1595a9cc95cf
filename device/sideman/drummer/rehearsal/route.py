"""Lays a rehearsal out beat by beat, once, so that nothing need be worked out from it during a song."""

from collections import Counter
from itertools import accumulate, pairwise
from statistics import median
from typing import get_args

import numpy as np

from sideman.base.text import fold
from sideman.drummer.rehearsal.rehearsal import Rehearsal, Role
from sideman.listen.place.follower import Score
from sideman.listen.sixteenths import Sixteenths

ROLES: tuple[Role, ...] = get_args(Role)
ENDED = len(ROLES)
"""In `Route.roles`, a beat after the last crash or the dead stop."""

_UNMARKED_BARS = 16
"""In a longer phrase than this, the drummer finds its own fills."""
_TEMPO_STEP = 0.06
_TEMPO_BARS = 4


class Route:
    def __init__(self, rehearsal: Rehearsal) -> None:
        bars = rehearsal.bars
        lengths = [len(bar.roles) for bar in bars]
        lines = [0, *accumulate(lengths)]
        self.rehearsal = rehearsal
        self.bar_beats = Counter(lengths).most_common(1)[0][0]
        self.bpms = _steady_tempi([bar.bpm for bar in bars])
        """By bar."""
        self.bars = np.repeat(np.arange(len(bars)), lengths)
        """By beat, like the next three."""
        self.beats_in_bar = np.arange(lines[-1]) - np.array(lines)[self.bars]
        self.beats_left = np.array(lengths)[self.bars] - self.beats_in_bar
        self.roles = np.array([ROLES.index(role) for bar in bars for role in bar.roles])
        ends = np.flatnonzero(self.roles >= ROLES.index("last"))
        end = int(ends[0]) if len(ends) else lines[-1]
        self.roles[end + 1 :] = ENDED
        openings = sorted({0, *(number for number, bar in enumerate(bars) if bar.phrase is not None)})
        self.phrases = [range(start, following) for start, following in pairwise([*openings, len(bars)])]
        """The bars of each."""
        self.phrase_of = [number for number, phrase in enumerate(self.phrases) for _ in phrase]
        """By bar."""
        self.names = [bars[phrase.start].phrase or "" for phrase in self.phrases]
        numbers = {name: number for number, name in enumerate(dict.fromkeys(map(_passage_name, self.names)))}
        self.passages = [numbers[_passage_name(name)] for name in self.names]
        notes = Sixteenths(kept_beats=len(rehearsal.notes))
        for note in rehearsal.notes:
            notes.hear(*note)
        self.score = Score(notes, lines[-1], [lines[bar] for bar in openings], end, self.bar_beats)

    @property
    def metre(self) -> str:
        return f"{self.bar_beats}/{self.rehearsal.beat_note}"

    def is_marked(self, phrase: int) -> bool:
        return len(self.phrases[phrase]) <= _UNMARKED_BARS

    def part_of(self, bar: int, part_names: list[str]) -> int | None:
        """Which of the song's parts a bar is in, from 0: by its phrase's name, else by its number."""
        name = fold(_passage_name(self.names[self.phrase_of[bar]]))
        for number, part_name in enumerate(part_names):
            if name == fold(_passage_name(part_name)) and not self.rehearsal.bars[bar].part:
                return number
        number = self.rehearsal.bars[bar].part
        return number - 1 if 0 < number <= len(part_names) else None


def _passage_name(name: str) -> str:
    """`Verse 2` is the same passage as `verse`. Single letters keep their case, as `A` and `a` may differ."""
    bare = name.rstrip("0123456789 '") or name
    return bare if len(bare) == 1 else bare.lower()


def _steady_tempi(bpms: list[float]) -> list[float]:
    """Each bar's tempo without the wandering: it changes only where the rehearsal's jumps and stays."""
    steady = [median(bpms[: 2 * _TEMPO_BARS])]
    if abs(bpms[0] / steady[0] - 1) > _TEMPO_STEP and bpms[0] == bpms[1]:
        steady = [bpms[0]]
    for bar, (before, bpm) in enumerate(pairwise(bpms), 1):
        coming = median(bpms[bar : bar + _TEMPO_BARS])
        has_jumped = min(abs(bpm / before - 1), abs(coming / steady[-1] - 1)) > _TEMPO_STEP
        steady.append(coming if has_jumped else steady[-1])
    return steady
