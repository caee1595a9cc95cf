"""Counts the beats of the bar on a grid of beats that is given, by asking the bar network after each one.

The grid may be on the offbeat, so each answer is a sixteenth of the bar.
"""

from collections import deque

import numpy as np

from sideman.listen.counting.beat_features import EARLY_BEATS, FEATURES, MEMORY, PLAIN, STEPS, describe_beat
from sideman.listen.counting.chords import COLUMNS, TIME
from sideman.listen.counting.count import Count
from sideman.listen.counting.network import BARS_PATH, Network, to_chances
from sideman.listen.counting.places import FIRST_ROW, FOUR, ODD, ROWS
from sideman.listen.counting.precedent import Precedent
from sideman.listen.tempo.model import Floats

_LONGEST_REST_BEATS = 16  # a longer rest is heard as this long, give or take the beats of a bar


class BarCounter:
    def __init__(self, metre: int, beats: int) -> None:
        self.chances = np.full(beats * STEPS, 1 / (beats * STEPS))
        """That the last beat to be judged fell on each sixteenth of the bar."""
        self.precedent = Precedent(beats)
        self.judged_s = 0.0
        """When that beat fell."""
        self._metre = metre
        self._beats = beats
        self._network = Network(BARS_PATH)
        self._memory = np.zeros(1, MEMORY)
        self._features = np.zeros(FEATURES)
        self._grid: deque[tuple[Count, int]] = deque()
        self._chords: list[Floats] = []

    def add_beat(self, beat: Count, known: int = PLAIN) -> None:
        """Add the beat at which this count stands."""
        self._grid.append((beat, known))
        if len(self._grid) > _LONGEST_REST_BEATS + self._beats:
            for _ in range(self._beats):
                del self._grid[2]

    def hear(self, chord: Floats) -> int:
        """Judge the beats that ended before this chord, and return how many there were."""
        judged = 0
        while self._grid and chord[TIME] >= self._end_of_first_s():
            self._judge(*self._grid.popleft())
            judged += 1
        self._chords = [*self._chords[-15:], chord]
        return judged

    def chances_against(self, count: Count) -> Floats:
        """The chance that the player is 0, 1, 2 and so on sixteenths ahead of a count."""
        return self._against(self.chances, count)

    def precedent_against(self, count: Count) -> Floats:
        """The log odds of the same, by what the player has played before."""
        odds = self._against(self.precedent.odds, count)
        return odds - odds[0]

    def _against(self, values: Floats, count: Count) -> Floats:
        return np.roll(values, -round(count.beat_at(self.judged_s) * STEPS))

    def _end_of_first_s(self) -> float:
        first, _ = self._grid[0]
        beat_s = first.beat_s
        if len(self._grid) > 1:
            beat_s = min(self._grid[1][0].time_s - first.time_s, 1.6 * beat_s)
        return first.time_s + (1 - EARLY_BEATS) * beat_s

    def _judge(self, beat: Count, known: int) -> None:
        inside = [chord for chord in self._chords if chord[TIME] > beat.time_s - beat.beat_s / 4]
        chords = np.reshape(inside, (-1, COLUMNS))
        self._chords = []
        bar = 4 if self._metre == FOUR else self._beats
        describe_beat(self._memory, chords, beat.time_s, beat.beat_s, known, self._metre, bar, self._features)
        self.precedent.hear(self._features, round(beat.beat) if beat.beats == self._beats else None)
        first = FIRST_ROW[self._metre] * STEPS
        chances = self._network.judge(self._features)[first : first + ROWS[self._metre] * STEPS]
        to_chances(chances)
        if self._metre == ODD:
            others = np.tile(chances[STEPS:] / max(self._beats - 1, 1), self._beats - 1)
            self.chances = np.concatenate([chances[:STEPS], others])
        else:
            self.chances = chances.reshape(-1, self._beats * STEPS).sum(axis=0)
        self.judged_s = beat.time_s
