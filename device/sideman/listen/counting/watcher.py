"""Keeps weighing the player's count against the drummer's, and says when to move.

Two things can be wrong. The tempo is, if it was set badly or the player has changed it: the chord network's
best count shows that. Or the player is some sixteenths ahead: after each beat there is a vote on that. Doubt
must build over several beats, so a pushed chord or a syncopated bar passes.
"""

import math
from collections.abc import Callable

import numpy as np

from sideman.listen.counting.bar_counter import BarCounter
from sideman.listen.counting.beat_features import STEPS
from sideman.listen.counting.count import Count
from sideman.listen.counting.counter import Counter
from sideman.listen.counting.evidence import STOP_BEATS, Evidence
from sideman.listen.counting.places import ODD
from sideman.listen.counting.precedent import REMEMBERED_BEATS, UNSETTLED_BEATS
from sideman.listen.counting.vote import describe_places, vote
from sideman.listen.tempo.model import Floats

SAME_TEMPO = 0.06
TEMPO_TOLERATED = 1.3  # log odds against the drummer's tempo that add no doubt
TEMPO_ENOUGH = 11.0  # log odds beyond that, times beats
PLACE_TOLERATED = 0.8  # the same for the place in the bar: players slip less than the vote was taught
PLACE_ENOUGH = 4.0
MOST_ODDS = 5.5
AFTER_A_STOP = 0.35  # of the usual doubt is enough
RETURN_BEATS = 8  # for which that lasts
OPENING_BEATS = 16  # for which a bar line that was given is believed
_FLOOR = 0.004


class Watcher:
    """`guessed` says that the count was found by ear, and not given by the player."""

    def __init__(self, metre: int, beats: int, guessed: bool = False) -> None:
        self.metre = (metre, beats)
        self.counter = Counter(metre, beats)
        self.bars = BarCounter(metre, beats)
        self.evidence = Evidence(beats, guessed)
        self.vote: Callable[[Floats], Floats] = vote
        self._tempo_doubt = 0.0
        self._place_doubts = np.zeros(beats * STEPS)
        self._rival: Count | None = None
        self._last_s = math.inf
        self._returned_s = -math.inf
        self._trusted_until_s = -math.inf

    def trust(self, until_s: float) -> None:
        """The player has said where beat one is: do not argue before this time."""
        self._trusted_until_s = until_s
        self.evidence = Evidence(self.metre[1], guessed=False)
        self.bars.forget(REMEMBERED_BEATS)
        self._forget_doubts()

    def hear(self, chord: Floats, drummer: Count, by_finder: Floats | None = None) -> Count | None:
        """The count to move to, if the player has clearly left the drummer's, which stands at the chord."""
        self.counter.hear(chord, drummer.beat_s)
        judged_beats = min(self.bars.hear(chord), 2)
        if (drummer.metre, drummer.beats) != self.metre:  # a file's odd bar
            return None
        gap_beats = max(drummer.time_s - self._last_s, 0.0) / drummer.beat_s
        self._last_s = drummer.time_s
        if gap_beats > STOP_BEATS:
            self._returned_s = drummer.time_s
            self._forget_doubts()
            judged_beats = 0
        self.evidence.hear_chord(chord, gap_beats, drummer, self.counter, by_finder)
        if judged_beats:
            self.evidence.hear_beats(judged_beats, drummer, self.bars)
        best = self.counter.best
        if not best or drummer.time_s < self._trusted_until_s:
            return None
        move = self._weigh_tempo(best, drummer, min(gap_beats, 1.0))
        if judged_beats and not move:
            move = self._weigh_place(best, drummer, judged_beats)
        if move:
            self._forget_doubts()
            self.evidence.moved(move, round(move.beats_ahead_of(drummer) * STEPS))
            self.bars.forget(REMEMBERED_BEATS if self.evidence.guessed else UNSETTLED_BEATS)
        return move

    def _weigh_tempo(self, best: Count, drummer: Count, span_beats: float) -> Count | None:
        if abs(best.beat_s / drummer.beat_s - 1) < SAME_TEMPO:
            self._tempo_doubt = max(self._tempo_doubt - 2 * span_beats, 0.0)
            return None
        if self._rival and not best.agrees_with(self._rival.shifted(round(best.beats_ahead_of(self._rival)))):
            self._tempo_doubt *= 0.6
        self._rival = best
        support = self.counter.support(best)
        odds = math.log(self._chance_of_pulse(best) / self._chance_of_pulse(drummer))
        odds = min(max(odds, 4.5 * support), MOST_ODDS)  # at another tempo, places agree only by chance
        self._tempo_doubt = max(self._tempo_doubt + (odds - TEMPO_TOLERATED) * span_beats, 0.0)
        if self._tempo_doubt < TEMPO_ENOUGH * self._caution(drummer) or support < 0.5:
            return None
        return best

    def _weigh_place(self, best: Count, drummer: Count, judged_beats: int) -> Count | None:
        """Each array here has a value for the player being 0, 1, 2 and so on sixteenths ahead."""
        evidence = self.evidence
        is_opening = not evidence.guessed and evidence.beats_heard < OPENING_BEATS
        if is_opening and not self._has_returned(drummer):
            return None
        odds = self.vote(describe_places(evidence.means, evidence.circumstances(drummer)))
        if not evidence.may_be_off_the_beat(drummer):
            odds[np.arange(len(odds)) % STEPS > 0] = -np.inf
        added = (np.minimum(odds, MOST_ODDS) - PLACE_TOLERATED) * judged_beats
        self._place_doubts = np.maximum(self._place_doubts + added, 0.0)
        ahead = int(odds.argmax())
        if self._place_doubts[ahead] < PLACE_ENOUGH * self._caution(drummer):
            return None
        moved = drummer.shifted(ahead / STEPS)
        return best if ahead % STEPS and best.agrees_with(moved) else moved

    def _has_returned(self, drummer: Count) -> bool:
        """Whether the player has just come back from a stop."""
        return drummer.time_s - self._returned_s < RETURN_BEATS * drummer.beat_s

    def _chance_of_pulse(self, count: Count) -> float:
        return float(self.counter.chances_against(count)[::STEPS].sum()) + _FLOOR

    def _caution(self, drummer: Count) -> float:
        caution = 3.0 if drummer.metre == ODD else 1.0  # the networks have heard few of these
        if self._has_returned(drummer):
            return caution * AFTER_A_STOP
        return caution

    def _forget_doubts(self) -> None:
        self._tempo_doubt = 0.0
        self._place_doubts[:] = 0.0
