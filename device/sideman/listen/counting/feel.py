"""Decides the feel of a song from the network's chances, early, and then holds it."""

import math
from typing import NamedTuple

import numpy as np

from sideman.listen.counting.places import FEELS, FIRST_FEEL, JAZZ, SHUFFLE, STRAIGHT, SWING, TRIPLETS
from sideman.listen.tempo.model import Floats

MEMORY_S = 3.0
FEWEST_CHORDS = 8
SOONEST_S = 2.5
LATEST_S = 10.0
SURE = 0.85
WRONG = 0.1  # a feel that has had less than this chance
WRONG_FOR_S = 10.0  # for this long is changed, once: an introduction can differ from its song
JAZZ_ODDS = 3.0  # against a shuffle, whose backbeat suits a jazz tune better than comping suits a shuffle
LEAST_SWING = 0.6
MOST_SWING = 1.0


class Feel(NamedTuple):
    kind: int
    """`STRAIGHT`, `SHUFFLE`, `JAZZ` or `TRIPLETS`."""
    swing: float
    """0 is straight, and 1 is triplet swing."""


class FeelListener:
    def __init__(self) -> None:
        self.feel: Feel | None = None
        """None until it is decided."""
        self._chances = np.zeros(FEELS)
        self._swing = 0.0
        self._chords = 0
        self._heard_s = 0.0
        self._wrong_s = 0.0
        self._may_change = True

    def hear(self, chances: Floats, gap_s: float) -> None:
        """Take the network's output for a chord, which came `gap_s` after the last."""
        gap_s = min(max(gap_s, 0.0), 1.0)
        self._chords += 1
        self._heard_s += gap_s
        share = max(1 - math.exp(-gap_s / MEMORY_S), 3 / (self._chords + 2))
        self._chances += share * (chances[FIRST_FEEL:SWING] - self._chances)
        self._swing += share * (float(chances[SWING]) - self._swing)
        if self.feel:
            self._reconsider(self.feel, gap_s)
        elif self._chords >= FEWEST_CHORDS and self._heard_s >= SOONEST_S:
            straight = self._chances[STRAIGHT]
            if max(straight, 1 - straight) > SURE or self._heard_s > LATEST_S:
                self.decide()

    def hold(self, feel: Feel) -> None:
        """Take this feel, whatever is heard."""
        self.feel = feel
        self._may_change = False

    def decide(self) -> None:
        """Decide now, on what has been heard."""
        kind = max((SHUFFLE, JAZZ, TRIPLETS), key=lambda each: self._chances[each])
        if kind == JAZZ and self._chances[JAZZ] < JAZZ_ODDS * self._chances[SHUFFLE]:
            kind = SHUFFLE
        if self._chances[STRAIGHT] >= 0.5 * self._chances.sum():
            self.feel = Feel(STRAIGHT, 0.0)
        elif kind == TRIPLETS:
            self.feel = Feel(TRIPLETS, 1.0)
        else:
            self.feel = Feel(kind, round(min(max(self._swing, LEAST_SWING), MOST_SWING), 2))

    def _reconsider(self, feel: Feel, gap_s: float) -> None:
        straight = self._chances[STRAIGHT]
        chance = straight if feel.kind == STRAIGHT else 1 - straight
        self._wrong_s = self._wrong_s + gap_s if chance < WRONG else 0.0
        if self._may_change and self._wrong_s > WRONG_FOR_S:
            self._may_change = False
            self.decide()
