"""Finds the tempo, the metre and the bar line of a player who has just started, and says when it is sure.

It is sure soon if the network is, and asks less as the seconds pass. It never is while the playing sounds out
of time, or while the best count keeps changing its pulse.
"""

import math
from typing import NamedTuple

import numpy as np

from sideman.listen.counting.count import Count
from sideman.listen.counting.counter import Counter
from sideman.listen.counting.places import (
    BEAT_LENGTHS_S,
    FIRST_FEEL,
    FIRST_ROW,
    FIRST_TEMPO,
    FOUR,
    ODD,
    OUT_OF_TIME,
    OUTPUTS,
    PLACES,
    ROWS,
    SLOTS,
    THREE,
    TWO,
    UNKNOWN,
)
from sideman.listen.tempo.model import Floats

FEWEST_CHORDS = 6
STEADY_S = 1.5  # for which the pulse must have held
MOST_OUT_OF_TIME = 0.18
ASKED_AT_S = (3.0, 5.0, 7.0)
ASKED = (0.75, 0.42, 0.1)  # how sure it must be of the place in the bar, that long into playing in time
MEMORY_S = 1.2

_OTHER_METRES = 0.03
_OTHER_TEMPI = 0.02
_HINT_SPREAD = 0.15


class Hint(NamedTuple):
    """What the user has said of the song. The playing overrules it when it plainly differs."""

    beat_s: float = 0.0
    metre: int = UNKNOWN
    beats: int = 0


def _leaning(hint: Hint) -> Floats:
    leaning = np.ones(OUTPUTS)
    if hint.metre != UNKNOWN:
        first = FIRST_ROW[hint.metre] * SLOTS
        leaning[:PLACES] = _OTHER_METRES
        leaning[first : first + ROWS[hint.metre] * SLOTS] = 1.0
    if hint.beat_s:
        near = np.exp(-0.5 * (np.log(BEAT_LENGTHS_S / hint.beat_s) / _HINT_SPREAD) ** 2)
        leaning[FIRST_TEMPO:FIRST_FEEL] = _OTHER_TEMPI + near
    return leaning


def same_pulse(one: Count, other: Count) -> bool:
    """Whether their beats fall together, with one, two or three of the shorter to each of the longer."""
    shorter_s = min(one.beat_s, other.beat_s)
    ratio = max(one.beat_s, other.beat_s) / shorter_s
    if abs(ratio / round(ratio) - 1) > 0.06 or ratio > 3.5:
        return False
    apart_s = (one.next_beat(one.time_s).time_s - other.next_beat(one.time_s).time_s) % shorter_s
    return min(apart_s, shorter_s - apart_s) < max(0.07, 0.12 * shorter_s)


def is_another_song(found: Count, drummer: Count) -> bool:
    """Whether the tempo or metre differs, so that the drummer's bars cannot go with the playing."""
    octaves = math.log2(found.beat_s / drummer.beat_s)
    metres = {found.metre, drummer.metre}
    if metres == {TWO, FOUR}:  # 6/8 and 12/8
        return abs(octaves) > 0.12
    if metres == {TWO, THREE}:  # a bar of 6/8 is two of a fast waltz
        return abs(abs(octaves) - math.log2(3)) > 0.12
    if len(metres) > 1:
        return True
    return abs(octaves - round(octaves)) > 0.12 or abs(octaves) > (1.5 if found.metre == FOUR else 0.5)


class Finder:
    def __init__(self, hint: Hint | None = None) -> None:
        hint = hint or Hint()
        # The network cannot tell five from seven, or two from four, so such a metre is taken as given.
        is_odd = hint.metre == ODD or (hint.metre == FOUR and hint.beats == 2)
        self.counter = Counter(hint.metre, hint.beats) if is_odd else Counter()
        self.sureness = 0.0
        """From 0 to 1, of the best count's place in the bar."""
        self.out_of_time = 0.5
        self._count: Count | None = None
        self._steady_s = 0.0
        self._in_time_s = 0.0
        self.take_hint(hint)

    def take_hint(self, hint: Hint) -> None:
        self._hint = hint
        self._leaning = _leaning(hint)

    def hear(self, chord: Floats) -> None:
        before = self._count
        self.counter.hear(chord, leaning=self._leaning)
        count = self.counter.best
        self._count = count
        if not count or not before:
            return
        gap_s = max(count.time_s - before.time_s, 0.0)
        share = min(1 - math.exp(-gap_s / MEMORY_S), 0.5)
        self.out_of_time += share * (self.counter.chances[OUT_OF_TIME] - self.out_of_time)
        if self.out_of_time < 0.5:
            self._in_time_s += min(gap_s, 2.0)
        else:
            self._in_time_s *= 1 - share
        if same_pulse(count, before):
            self._steady_s += gap_s
        else:
            self._steady_s = 0.0
        self.sureness += share * (self._chance_of(count) - self.sureness)

    @property
    def pulse(self) -> Count | None:
        """The best count, if its pulse has held, however doubtful its bar line is."""
        if not self._count or self.counter.heard < FEWEST_CHORDS or self._steady_s < STEADY_S:
            return None
        return self._nearest_to_hint(self._count)

    @property
    def found(self) -> Count | None:
        """The count, once it is sure enough to come in on."""
        if self.out_of_time > MOST_OUT_OF_TIME or self.sureness < np.interp(
            self._in_time_s, ASKED_AT_S, ASKED
        ):
            return None
        return self.pulse

    def chances_against(self, count: Count) -> Floats | None:
        """The chance that the player is 0, 1, 2 and so on sixteenths ahead of a count at the last chord.

        None unless the best count has that one's metre, and its tempo or half or twice that.
        """
        best = self._count
        if not best or best.beats != count.beats or is_another_song(best, count):
            return None
        octaves = round(math.log2(best.beat_s / count.beat_s))
        if octaves < 0:
            return np.tile(self.counter.chances_against(_doubled(count))[::2], 2)
        if octaves > 0:
            halves = self.counter.chances_against(_halved(count, 0)).reshape(2, -1).sum(axis=0)
            return np.column_stack([halves, np.minimum(halves, np.roll(halves, -1))]).ravel()
        return self.counter.chances_against(count)

    def _chance_of(self, count: Count) -> float:
        """Half and double time put the bar lines in the same places, so they count too."""
        chance = self.counter.chance_of(count)
        if count.beats == 4:
            others = (_doubled(count), _halved(count, 0), _halved(count, 1))
            chance += sum(self.counter.chance_of(each) for each in others if not each.agrees_with(count))
        return min(chance, 1.0)

    def _nearest_to_hint(self, count: Count) -> Count:
        if not self._hint.beat_s or count.beats != 4:
            return count
        octaves = math.log2(self._hint.beat_s / count.beat_s)
        if abs(octaves + 1) < 0.3:
            return _doubled(count)
        if abs(octaves - 1) < 0.3:
            return max(_halved(count, 0), _halved(count, 1), key=self.counter.chance_of)
        return count


def _doubled(count: Count) -> Count:
    return count._replace(beat=2 * count.beat % 4, beat_s=count.beat_s / 2)


def _halved(count: Count, half: int) -> Count:
    """`half` is the half of the long bar that the short bar is."""
    return count._replace(beat=count.beat / 2 + 2 * half, beat_s=count.beat_s * 2)
