"""Checks a tempo that was set against the opening bars.

A listener that is told a wrong tempo can explain a slow, sparse part in odd rhythms, and never notice. So
this one is given the tempo only as a hint.
"""

import math

from sideman.listen.counting.count import Count
from sideman.listen.counting.finder import Finder, Hint
from sideman.listen.tempo.model import Floats

OPENING_BARS = 7
LEAST_ERROR = 0.055
MOST_ERROR = 0.22
SURENESS = 0.45
AGREEING_CHORDS = 3


class TempoCheck:
    def __init__(self, first: Count) -> None:
        self._finder = Finder(Hint(first.beat_s, first.metre, first.beats))
        self._until_s = first.time_s + OPENING_BARS * first.beats * first.beat_s
        self._agreeing_chords = 0

    def hear(self, chord: Floats, drummer: Count) -> Count | None:
        """The player's count, if it is plainly at a tempo a little different from the drummer's."""
        if drummer.time_s > self._until_s:
            return None
        self._finder.hear(chord)
        found = self._finder.found
        is_sure = found and found.beats == drummer.beats and self._finder.sureness > SURENESS
        if (
            not found
            or not is_sure
            or not LEAST_ERROR < abs(math.log(found.beat_s / drummer.beat_s)) < MOST_ERROR
        ):
            self._agreeing_chords = 0
            return None
        self._agreeing_chords += 1
        if self._agreeing_chords < AGREEING_CHORDS:
            return None
        self._agreeing_chords = 0
        return found
