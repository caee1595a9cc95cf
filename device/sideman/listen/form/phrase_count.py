"""Counts bars from the start of the phrase, as a chance for each count.

It is a forward filter. Phrases are mostly four or eight bars long, and the evidence for each bar line says
how much likelier than usual it is to open one. The last few bar lines are weighed again as more is heard.
"""

import numpy as np

from sideman.listen.form.hindsight import HINDSIGHT_BARS
from sideman.listen.sixteenths import Singles

LONGEST_BARS = 16
USUAL_LOG_ODDS = -1.7
"""That any one bar line opens a phrase."""

# The chance that a phrase ends after each bar, if it has got that far.
_ENDS = np.array([0.03, 0.04, 0.03, 0.42, 0.08, 0.05, 0.04, 0.7, 0.3, 0.2, 0.1, 0.35, 0.15, 0.15, 0.1, 1])


class PhraseCount:
    def __init__(self) -> None:
        self.chances = np.eye(LONGEST_BARS)[-1]
        """That the latest bar is the first of its phrase, the second, and so on."""
        self.opened = np.zeros(HINDSIGHT_BARS)
        """That each of the last bars opened a phrase, the latest first."""
        self._settled = self.chances

    @property
    def closes(self) -> float:
        """The chance that the latest bar is the last of its phrase."""
        return float(self.chances @ _ENDS)

    @property
    def next_closes(self) -> float:
        return float(_step(self.chances, 1.0) @ _ENDS)

    def weigh(self, log_odds: Singles) -> None:
        """Take the evidence for the last bar lines, the latest first. It may be for fewer at the start."""
        odds = np.exp(np.clip(log_odds - USUAL_LOG_ODDS, -12, 12)).tolist()
        forward = [self._settled]
        for each in reversed(odds):
            forward.append(_step(forward[-1], each))
        if len(odds) == HINDSIGHT_BARS:
            self._settled = forward[1]
        self.chances = forward[-1]
        later = np.ones(LONGEST_BARS)
        for back, each in enumerate(odds):
            both = forward[-1 - back] * later
            self.opened[back] = both[0] / both.sum()
            later = _ENDS * each * later[0] + (1 - _ENDS) * np.append(later[1:], 0)


def _step(chances: np.ndarray, odds: float) -> np.ndarray:
    ending = chances * _ENDS
    stepped = np.empty(LONGEST_BARS)
    stepped[0] = ending.sum() * odds
    stepped[1:] = (chances - ending)[:-1]
    return stepped / stepped.sum()
