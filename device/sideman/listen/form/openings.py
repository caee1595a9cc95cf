"""Keeps the judgement of where phrases have opened, and finds the earlier bars that are being repeated."""

import numpy as np

from sideman.listen.form.hindsight import HINDSIGHT_BARS
from sideman.listen.form.history import LAGS, RECENT_BARS, History, push
from sideman.listen.form.phrase_count import USUAL_LOG_ODDS, PhraseCount
from sideman.listen.sixteenths import Singles

CERTAIN_LOG_ODDS = 10.0
PADDING = 16

_FIRST_BAR_LOG_ODDS = 3.0
_VIEW_WEIGHTS = np.array([0.35, 0.2, 0.3, 0.15], np.float32)
_SHARPNESS = 16.0
_LIKE_ENOUGH = 0.72
"""At this likeness, an earlier bar is as likely as not to be the same place in the song."""


def run_likeness(history: History, fade: float) -> Singles:
    """For each lag, how like the last bars are to those that far back. Older bars count for less."""
    weights = fade ** np.arange(RECENT_BARS - 1, -1, -1, dtype=np.float32)
    return weights @ (_VIEW_WEIGHTS @ history.likeness) / weights.sum()


def trust_in_lags(likeness: Singles) -> Singles:
    """A weight for each lag. They add up to nearly 1 if any is like enough, and to nearly 0 if none is."""
    weights = np.exp(_SHARPNESS * (likeness - _LIKE_ENOUGH))
    return weights / (1 + weights.sum())


class Openings:
    """The tables have the latest bar last, and are long enough to look `PADDING` beyond any lag."""

    def __init__(self) -> None:
        self.evidence = np.zeros(LAGS + PADDING, np.float32)
        """The chance that each bar opened a phrase, from the bars around it alone."""
        self.opened = np.zeros(LAGS + PADDING, np.float32)
        """The same, given the usual lengths of phrases and the bars that it repeats."""
        self.count = PhraseCount()
        self._known = np.zeros(HINDSIGHT_BARS, np.float32)

    def add(self, history: History, log_odds: Singles, known: bool) -> None:
        """After each bar, with the network's judgement. `known` says that the bar did open a phrase."""
        judged = min(history.bars, HINDSIGHT_BARS)
        push(self._known, known)
        push(self.evidence, 0)
        push(self.opened, 0)
        log_odds = log_odds[:judged].copy()
        if history.bars <= HINDSIGHT_BARS:
            log_odds[-1] = _FIRST_BAR_LOG_ODDS
        log_odds[self._known[::-1][:judged] > 0] = CERTAIN_LOG_ODDS
        self.evidence[-judged:] = 1 / (1 + np.exp(-log_odds[::-1]))
        self.count.weigh(log_odds + self._from_repeats(history)[:judged])
        self.opened[-judged:] = self.count.opened[:judged][::-1]

    def _from_repeats(self, history: History) -> Singles:
        """Log odds for the last bar lines, the latest first, from those of the bars that they repeat."""
        trust = trust_in_lags(run_likeness(history, 0.6))
        trust[: HINDSIGHT_BARS - 1] = 0
        usual = 1 / (1 + np.exp(-USUAL_LOG_ODDS))
        earlier = self.opened[::-1] - usual
        chances = usual + 0.7 * np.correlate(earlier[1 : LAGS + HINDSIGHT_BARS], trust)
        return np.log(chances / (1 - chances)) - USUAL_LOG_ODDS
