"""Counts the beats of the bar on a grid of beats that is given, by asking the bar network after each one."""

from collections import deque

import numpy as np

from sideman.listen.counting.beat_features import EARLY_BEATS, FEATURES, MEMORY, PLAIN, describe_beat
from sideman.listen.counting.chords import COLUMNS, TIME
from sideman.listen.counting.count import Count
from sideman.listen.counting.network import BARS_PATH, Network, to_chances
from sideman.listen.counting.places import FIRST_ROW, FOUR, ODD, ROWS
from sideman.listen.tempo.model import Floats

_LONGEST_REST_BEATS = 16  # a longer rest is heard as this long, give or take the beats of a bar


class BarCounter:
    def __init__(self, metre: int, beats: int) -> None:
        self.chances = np.full(beats, 1 / beats)
        """That the last beat to be judged was each beat of the bar."""
        self.judged_s = 0.0
        """When that beat fell."""
        self._metre = metre
        self._beats = beats
        self._network = Network(BARS_PATH)
        self._memory = np.zeros(1, MEMORY)
        self._features = np.zeros(FEATURES)
        self._grid: deque[tuple[float, float, int]] = deque()
        self._chords: list[Floats] = []

    def add_beat(self, time_s: float, beat_s: float, known: int = PLAIN) -> None:
        self._grid.append((time_s, beat_s, known))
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
        """The chance that the player is 0, 1, 2 and so on beats ahead of a count."""
        return np.roll(self.chances, -round(count.beat_at(self.judged_s)))

    def _end_of_first_s(self) -> float:
        time_s, beat_s, _ = self._grid[0]
        if len(self._grid) > 1:
            beat_s = min(self._grid[1][0] - time_s, 1.6 * beat_s)
        return time_s + (1 - EARLY_BEATS) * beat_s

    def _judge(self, time_s: float, beat_s: float, known: int) -> None:
        inside = [chord for chord in self._chords if chord[TIME] > time_s - beat_s / 4]
        chords = np.reshape(inside, (-1, COLUMNS))
        self._chords = []
        bar = 4 if self._metre == FOUR else self._beats
        describe_beat(self._memory, chords, time_s, beat_s, known, self._metre, bar, self._features)
        first = FIRST_ROW[self._metre]
        chances = self._network.judge(self._features)[first : first + ROWS[self._metre]]
        to_chances(chances)
        if self._metre == ODD:
            others = np.full(self._beats - 1, chances[1] / max(self._beats - 1, 1))
            self.chances = np.concatenate([chances[:1], others])
        else:
            self.chances = chances.reshape(-1, self._beats).sum(axis=0)
        self.judged_s = time_s
