"""Numbers the passages of a song, so that a phrase which has been heard before gets the number that it had.

As a phrase opens, its passage is guessed from what followed the bars before it last time. When its first
bar has been heard, that is compared with the first bars of earlier phrases, and the guess is put right.
"""

import numpy as np

from sideman.listen.form.history import LAGS, History
from sideman.listen.form.openings import Openings, run_likeness, trust_in_lags

_SHORTEST_LAG = 4
_TRUSTED = 0.55
_FIRST_BAR_FADE = 0.2
_SAME_LIKENESS = 0.76
_OTHER_LIKENESS = 0.62
_GUESS_BONUS = 0.05
_LEAST_OPENED = 0.3


class Passages:
    def __init__(self) -> None:
        self.passage = 0
        """That of the bar that is being played."""
        self._newest = 0
        self._by_lag = np.full(LAGS, -1)
        self._opens_by_lag = np.zeros(LAGS, bool)
        self._opened = True

    def next_bar(self, history: History, openings: Openings, opens: bool, was_missed: bool) -> None:
        """Call when a bar has been added to the history.

        `opens` says that the coming bar opens a phrase, and `was_missed` that the added one did after all.
        """
        if was_missed:
            self._opened = True
            self._begin_another()
        if self._opened and history.bars > 1:
            self._put_right(history, openings)
        self._by_lag = np.append(self.passage, self._by_lag[:-1])
        self._opens_by_lag = np.append(self._opened, self._opens_by_lag[:-1])
        self._opened = opens
        if opens:
            self._guess(history)

    def _guess(self, history: History) -> None:
        trust = trust_in_lags(run_likeness(history, 0.6))
        trust[: _SHORTEST_LAG - 1] = 0
        heard = self._by_lag >= 0
        passages, places = np.unique(self._by_lag[heard], return_inverse=True)
        votes = np.bincount(places, trust[heard])
        if votes.max() >= _TRUSTED:
            self.passage = int(passages[votes.argmax()])
        else:
            self._begin_another()

    def _put_right(self, history: History, openings: Openings) -> None:
        were_openings = self._opens_by_lag | (openings.opened[::-1][1 : LAGS + 1] > _LEAST_OPENED)
        were_openings[: _SHORTEST_LAG - 1] = False
        likeness = run_likeness(history, _FIRST_BAR_FADE) * were_openings
        guessed = self._by_lag == self.passage
        best = int((likeness + _GUESS_BONUS * guessed).argmax())
        if likeness[best] >= _SAME_LIKENESS:
            self.passage = int(self._by_lag[best])
        elif guessed.any() and likeness[guessed].max() < _OTHER_LIKENESS:
            self._begin_another()

    def _begin_another(self) -> None:
        self._newest += 1
        self.passage = self._newest
