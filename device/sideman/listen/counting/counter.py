"""Counts the music chord by chord: describes each, asks the network, and moves the beam of counts on."""

import numpy as np

from sideman.listen.counting import beam
from sideman.listen.counting.beat_features import STEPS
from sideman.listen.counting.chords import COLUMNS, TIME
from sideman.listen.counting.count import Count
from sideman.listen.counting.features import FEATURES, HISTORY, describe
from sideman.listen.counting.network import CHORDS_PATH, Network, to_chances
from sideman.listen.counting.places import (
    BEAT_LENGTHS_S,
    FIRST_FEEL,
    FIRST_TEMPO,
    METRES,
    OUTPUTS,
    PLACES,
    SLOTS,
    SWING,
    UNKNOWN,
)
from sideman.listen.counting.repeats import LAGS
from sideman.listen.tempo.model import Floats

_ANY_METRE = (4, 3, 2, 0)
_TOLD_SPREAD = 0.12
WEIGHTS = beam.Weights()


class Counter:
    """With a `metre` and its `beats`, no other is considered."""

    def __init__(self, metre: int = UNKNOWN, beats: int = 0) -> None:
        self.chances = np.zeros(OUTPUTS)
        """The network's, for the last chord."""
        self.best: Count | None = None
        self.heard = 0
        self._first_s = 0.0
        self._metre = metre
        self._bars = np.array(_ANY_METRE)
        if metre != UNKNOWN:
            self._bars = np.where(np.arange(METRES) == metre, beats, 0)
        self._network = Network(CHORDS_PATH)
        self._chords = np.zeros((HISTORY, COLUMNS))
        self._lags = np.zeros(LAGS)
        self._features = np.zeros(FEATURES)
        self._counts = np.zeros(0, beam.COUNT)
        self._branches = np.empty(beam.BRANCHES, beam.COUNT)
        self._cells = np.full(beam.CELLS, -1, np.int16)

    def hear(self, chord: Floats, beat_s: float = 0.0, leaning: Floats | None = None) -> None:
        """`beat_s` is the length of a beat if it is known. `leaning` multiplies the network's chances."""
        self._chords[:-1] = self._chords[1:]
        self._chords[-1] = chord
        if not self.heard:
            self._first_s = float(chord[TIME])
        self.heard += 1
        describe(self._chords[-self.heard :], self._lags, self._first_s, beat_s, self._metre, self._features)
        self.chances = self._network.judge(self._features)
        for first, end in ((0, FIRST_TEMPO), (FIRST_TEMPO, FIRST_FEEL), (FIRST_FEEL, SWING)):
            to_chances(self.chances[first:end])
        leant = self.chances if leaning is None else self.chances * leaning
        tempi = leant[FIRST_TEMPO:FIRST_FEEL]
        if beat_s:
            tempi = (tempi + 0.01) * np.exp(-0.5 * (np.log(BEAT_LENGTHS_S / beat_s) / _TOLD_SPREAD) ** 2)
        time_s = float(chord[TIME])
        self._counts = beam.advance(
            self._counts, time_s, leant[:PLACES], tempi, self._bars, WEIGHTS, self._branches, self._cells
        )
        self.best = None
        if len(self._counts):
            _, metre, place, placed_s, length_s, *_ = self._counts[0].item()
            beat = place / SLOTS + (time_s - placed_s) / length_s
            self.best = Count(metre, int(self._bars[metre]), time_s, beat, length_s)

    def support(self, count: Count) -> float:
        """The share of the beam that agrees with a count, which stands at the last chord."""
        return beam.support(self._counts, self._bars, count.metre, count.time_s, count.beat, count.beat_s)

    def chance_of(self, count: Count) -> float:
        """The network's chance that the last chord is about where a count that stands at it says."""
        return float(self.chances_against(count)[0])

    def chances_against(self, count: Count) -> Floats:
        """The same, for the player being 0, 1, 2 and so on sixteenths ahead of the count."""
        nearest = round(count.beat * SLOTS)
        reach = 1 if count.beat_s > 0.33 else 2
        return beam.chances_ahead(self.chances, count.metre, count.beats, nearest, reach, SLOTS // STEPS)
