"""The gaps between a loop's events, in units of the mean gap.

They are dealt from a deck that holds one draw from each slice of the distribution. Every gap has the
right distribution, and the rate is true after a few dozen events, not a few thousand.
"""

import math
from random import Random
from statistics import NormalDist

_DECK = 24
_SPREAD = 0.4  # the standard deviation of Gaussian gaps at periodicity 0
_NORMAL = NormalDist(1.0, _SPREAD)


class Spacing:
    def __init__(self, poisson: bool, dice: Random) -> None:
        self._poisson = poisson
        self._dice = dice
        self._deck: list[int] = []

    def gap(self, periodicity: float) -> float:
        if not self._deck:
            self._deck = list(range(_DECK))
        card = self._deck.pop(int(self._dice.random() * len(self._deck)))
        share = min(max((card + self._dice.random()) / _DECK, 1e-9), 1 - 1e-9)
        return periodicity + (1 - periodicity) * self._quantile(share)

    def _quantile(self, share: float) -> float:
        if self._poisson:
            return -math.log(share)
        return min(max(_NORMAL.inv_cdf(share), 0.0), 2.0)
