"""Keeps weighing where the player's bar line is against the drummer's, and says when to move.

Doubt grows for as long as the network is much surer of another place than of the drummer's, and drains
away when it is not. A pushed chord or a syncopated bar therefore passes, and a slip does not.
"""

import math

from sideman.listen.counting.count import Count
from sideman.listen.counting.counter import Counter
from sideman.listen.counting.places import ODD
from sideman.listen.tempo.model import Floats

TOLERATED = 1.0  # log odds against the drummer that add no doubt
MOST_ODDS = 5.0
ENOUGH = 6.0  # log odds beyond that, times beats
HALF_BAR = 1.3  # much music sounds alike half a bar on, so that move needs this much more
AFTER_A_STOP = 0.4  # of the usual doubt is enough
UNSURE = 0.5  # and this, while the drummer's own count is only a guess
STOP_BEATS = 4.5
RETURN_BEATS = 8
FLOOR = 0.004


class Watcher:
    """`guessed` says that the count was found by ear, and not given by the player."""

    def __init__(self, metre: int, beats: int, guessed: bool = False) -> None:
        self.counter = Counter(metre, beats)
        self._guessed = guessed
        self._doubt = 0.0
        self._rival: Count | None = None
        self._last_s = math.inf
        self._returned_s = -math.inf
        self._trusted_until_s = -math.inf

    def trust(self, until_s: float) -> None:
        """The player has said where beat one is: do not argue before this time."""
        self._trusted_until_s = until_s
        self._guessed = False
        self._doubt = 0.0

    def hear(self, chord: Floats, drummer: Count) -> Count | None:
        """The count to move to, if the player has clearly left the drummer's, which stands at the chord."""
        counter = self.counter
        counter.hear(chord, drummer.beat_s)
        gap_beats = max(drummer.time_s - self._last_s, 0.0) / drummer.beat_s
        self._last_s = drummer.time_s
        if gap_beats > STOP_BEATS:
            self._returned_s = drummer.time_s
        best = counter.best
        if not best or drummer.time_s < self._trusted_until_s:
            return None
        span_beats = min(gap_beats, 1.0)
        if best.agrees_with(drummer):
            self._doubt = max(self._doubt - 2 * span_beats, 0.0)
            return None
        if self._rival and not best.agrees_with(self._rival):
            self._doubt *= 0.6
        self._rival = best
        odds = math.log((counter.chance_of(best) + FLOOR) / (counter.chance_of(drummer) + FLOOR))
        if abs(best.beat_s / drummer.beat_s - 1) > 0.06:  # at another tempo, places agree only by chance
            odds = max(odds, 3 * counter.support(best))
        self._doubt = max(self._doubt + (min(odds, MOST_ODDS) - TOLERATED) * span_beats, 0.0)
        if self._doubt < self._enough(best, drummer) or counter.support(best) < 0.6:
            return None
        self._doubt = 0.0
        return best

    def _enough(self, best: Count, drummer: Count) -> float:
        enough = ENOUGH
        if drummer.time_s - self._returned_s < RETURN_BEATS * drummer.beat_s:
            enough *= AFTER_A_STOP
        elif self._guessed:
            enough *= UNSURE
        if abs(best.beats_ahead_of(drummer)) > 1.8:
            enough *= HALF_BAR
        if best.metre == ODD:  # the network has heard few of these
            enough *= 3
        return enough
