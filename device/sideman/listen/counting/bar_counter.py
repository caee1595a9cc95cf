"""Counts the beats of the bar on a grid of beats that is given, by asking the bar network after each one.

The grid may be on the offbeat, so each answer is a sixteenth of the bar.
"""

from collections import deque

import numpy as np

from sideman.listen.counting.beat_features import (
    EARLY_BEATS,
    FEATURES,
    MEMORY,
    PER_STEP,
    PLAIN,
    STEPS,
    describe_beat,
    sound_notes,
)
from sideman.listen.counting.chords import COLUMNS, TIME
from sideman.listen.counting.count import Count
from sideman.listen.counting.network import BARS_PATH, Network, to_chances
from sideman.listen.counting.places import FIRST_ROW, FOUR, ODD, ROWS
from sideman.listen.counting.precedent import BY_NOTES, BY_TOUCH, Precedent
from sideman.listen.tempo.model import Floats

_LONGEST_REST_BEATS = 16  # a longer rest is heard as this long, give or take the beats of a bar


class BarCounter:
    def __init__(self, metre: int, beats: int) -> None:
        self.chances = np.full(beats * STEPS, 1 / (beats * STEPS))
        """That the last beat to be judged fell on each sixteenth of the bar."""
        self.judged_s = 0.0
        """When that beat fell."""
        self._by_touch = Precedent(beats, BY_TOUCH)
        self._by_notes = Precedent(beats, BY_NOTES)
        self._sounding = np.zeros((STEPS, 12))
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

    def precedents_against(self, count: Count) -> tuple[Floats, Floats]:
        """The log odds of the same, by the touch and by the notes of what the player has played before."""
        return self._against(self._by_touch.odds, count), self._against(self._by_notes.odds, count)

    def forget(self, beats: int) -> None:
        """This many of the latest beats were counted wrongly, and are no precedent."""
        self._by_touch.forget(beats)
        self._by_notes.forget(beats)

    def _against(self, values: Floats, count: Count) -> Floats:
        here = round(count.beat_at(self.judged_s) * STEPS) % len(values)
        return np.concatenate([values[here:], values[:here]])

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
        sound_notes(self._sounding, chords, beat.time_s, beat.beat_s)
        number = round(beat.beat) if beat.beats == self._beats else None
        self._by_touch.hear(self._features[: STEPS * PER_STEP], number)
        self._by_notes.hear(self._sounding, number)
        first = FIRST_ROW[self._metre] * STEPS
        chances = self._network.judge(self._features)[first : first + ROWS[self._metre] * STEPS]
        to_chances(chances)
        if self._metre == ODD:
            others = np.tile(chances[STEPS:] / max(self._beats - 1, 1), self._beats - 1)
            self.chances = np.concatenate([chances[:STEPS], others])
        else:
            self.chances = chances.reshape(-1, self._beats * STEPS).sum(axis=0)
        self.judged_s = beat.time_s
