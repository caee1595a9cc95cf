"""Keeps weighing the player's count against the drummer's, and says when to move.

Two things can be wrong. The tempo or the pulse is, after a hesitation or from a tempo set badly: the chord
network's best count shows that. Or the player is some sixteenths ahead: both networks and the song's own
precedent vote on that. Doubt must build over several beats, so a pushed chord or a syncopated bar passes.
"""

import math

import numpy as np

from sideman.listen.counting.bar_counter import BarCounter
from sideman.listen.counting.beat_features import STEPS
from sideman.listen.counting.count import Count
from sideman.listen.counting.counter import Counter
from sideman.listen.counting.places import ODD
from sideman.listen.counting.precedent import REMEMBERED_BEATS, UNSETTLED_BEATS
from sideman.listen.tempo.model import Floats

PULSE_TOLERATED = 1.3  # log odds against the drummer's pulse that add no doubt
PULSE_ENOUGH = 11.0  # log odds beyond that, times beats
BAR_TOLERATED = 1.2  # the same for the bar line
BAR_ENOUGH = 4.5
CHORDS_SAY = 1.0  # these three are shares in the odds on the bar line
BARS_SAY = 0.45
PRECEDENT_SAYS = 3.0
OFFBEAT_TOLERATED = 0.6  # more, for a move by part of a beat
GAP_BEATS = 1.3  # a player cannot slip by part of a beat without leaving a gap as long as this
AFTER_A_GAP_BEATS = 48
SHORTEST_DIVIDED_S = 0.31  # a sixteenth of a shorter beat is too near the player's own looseness
MOST_ODDS = 5.5
AFTER_A_STOP = 0.35  # of the usual doubt is enough
CREDITS = (0.12, 0.32)
DISTRUST = (1.5, 0.0)  # more is tolerated in a song whose given bar lines the chord network could not hear
CHORDS_BELIEVED = (0.1, 1.0)  # and that network has less say there
SWUNG_TOLERATED = 0.8  # more, where phrases often cross the bar line
NO_HARMONY_TOLERATED = 2.6  # and more again, where such phrases are the only evidence
OPENING_BEATS = 16  # for which a bar line that was given is believed, while the credit is earned
PULSE_CREDITS = (0.4, 0.6, 0.85)
PUSHED = (3.4, 2.2, 0.0)  # and of the pulse, in one that it could not follow: pushed chords seem a new pulse
GUESSED = 2.3  # is tolerated of a bar line found by ear, where low credit is no reason to stay
STOP_BEATS = 4.5
RETURN_BEATS = 8
_FLOOR = 0.004


class _Credit:
    """How much chance the chord network has given to the drummer's count, over the last eight bars or so."""

    def __init__(self) -> None:
        self.value = 0.5
        self._beats = 1.0

    def add(self, chance: float, beats: float) -> None:
        self._beats = min(self._beats + beats, 32)
        self.value += beats / self._beats * (chance - self.value)


class Watcher:
    """`guessed` says that the count was found by ear, and not given by the player."""

    def __init__(self, metre: int, beats: int, guessed: bool = False) -> None:
        self.metre = (metre, beats)
        self.counter = Counter(metre, beats)
        self.bars = BarCounter(metre, beats)
        self.is_straight = True
        """Whether the beat divides into sixteenths."""
        self.has_harmony = True
        """Whether the player's notes have pitches enough for a chord to change."""
        self._guessed = guessed
        self._pulse_credit = _Credit()
        self._credit_before_doubt = 0.5
        self._bar_credit = _Credit()
        self._judged_beats = 0
        self._pulse_doubt = 0.0
        self._bar_doubts = np.zeros(beats * STEPS)
        self._chord_odds = np.zeros(beats * STEPS)
        self._rival: Count | None = None
        self._last_s = math.inf
        self._returned_s = -math.inf
        self._upset_s = -math.inf
        self._trusted_until_s = -math.inf

    def trust(self, until_s: float) -> None:
        """The player has said where beat one is: do not argue before this time."""
        self._trusted_until_s = until_s
        self._guessed = False
        self._forget_doubts()

    def hear(self, chord: Floats, drummer: Count) -> Count | None:
        """The count to move to, if the player has clearly left the drummer's, which stands at the chord."""
        self.counter.hear(chord, drummer.beat_s)
        judged_beats = self.bars.hear(chord)
        if (drummer.metre, drummer.beats) != self.metre:  # a file's odd bar
            return None
        gap_beats = max(drummer.time_s - self._last_s, 0.0) / drummer.beat_s
        self._last_s = drummer.time_s
        if gap_beats > GAP_BEATS:
            self._upset_s = drummer.time_s
        if gap_beats > STOP_BEATS:
            self._returned_s = drummer.time_s
            self._forget_doubts()
            judged_beats = 0
        best = self.counter.best
        if not best or drummer.time_s < self._trusted_until_s:
            return None
        span_beats = min(gap_beats, 1.0)
        move = self._weigh_pulse(best, drummer, span_beats)
        move = move or self._weigh_bar(best, drummer, span_beats, judged_beats)
        if move:
            self._upset_s = drummer.time_s
            self._forget_doubts()
            self.bars.precedent.forget(REMEMBERED_BEATS if self._guessed else UNSETTLED_BEATS)
        return move

    def _weigh_pulse(self, best: Count, drummer: Count, span_beats: float) -> Count | None:
        chance = self._chances_of(drummer).sum()
        if not self._pulse_doubt:
            self._credit_before_doubt = self._pulse_credit.value
        self._pulse_credit.add(chance, span_beats)
        if best.agrees_with(drummer.shifted(round(best.beats_ahead_of(drummer)))):
            self._pulse_doubt = max(self._pulse_doubt - 2 * span_beats, 0.0)
            return None
        if self._rival and not best.agrees_with(self._rival.shifted(round(best.beats_ahead_of(self._rival)))):
            self._pulse_doubt *= 0.6
        self._rival = best
        odds = math.log((self._chances_of(best).sum() + _FLOOR) / (chance + _FLOOR))
        if abs(best.beat_s / drummer.beat_s - 1) > 0.06:  # at another tempo, places agree only by chance
            odds = max(odds, 4.5 * self.counter.support(best))
        tolerated = self._tolerated_of_pulse(best, drummer)
        self._pulse_doubt = max(self._pulse_doubt + (min(odds, MOST_ODDS) - tolerated) * span_beats, 0.0)
        if self._pulse_doubt < PULSE_ENOUGH * self._caution(drummer) or self.counter.support(best) < 0.5:
            return None
        return best

    def _tolerated_of_pulse(self, best: Count, drummer: Count) -> float:
        if abs(best.beat_s / drummer.beat_s - 1) < 0.06 and not self._has_returned(drummer):
            if not self._may_have_slipped(drummer):
                return math.inf
            return PULSE_TOLERATED + float(np.interp(self._credit_before_doubt, PULSE_CREDITS, PUSHED))
        return PULSE_TOLERATED

    def _has_returned(self, drummer: Count) -> bool:
        """Whether the player has just come back from a stop."""
        return drummer.time_s - self._returned_s < RETURN_BEATS * drummer.beat_s

    def _weigh_bar(self, best: Count, drummer: Count, span_beats: float, judged_beats: int) -> Count | None:
        """Each array here has a value for the player being 0, 1, 2 and so on sixteenths ahead."""
        chances = self.counter.chances_against(drummer) + _FLOOR
        if not self._bar_doubts.any():
            self._bar_credit.add(chances[0] / chances.sum(), span_beats)
        by_chord = np.log(chances)
        self._chord_odds += span_beats / 2 * (by_chord - by_chord[0] - self._chord_odds)
        self._judged_beats += judged_beats
        is_opening = not self._guessed and self._judged_beats < OPENING_BEATS
        if not judged_beats or (is_opening and not self._has_returned(drummer)):
            return None
        by_bar = np.log(self.bars.chances_against(drummer) + _FLOOR)
        by_precedent = self.bars.precedent_against(drummer)
        believed, tolerated = self._stance()
        odds = BARS_SAY * (by_bar - by_bar[0]) + PRECEDENT_SAYS * by_precedent
        odds += believed * CHORDS_SAY * self._chord_odds
        odds = np.minimum(odds, MOST_ODDS)
        is_divided = self.is_straight and drummer.beat_s > SHORTEST_DIVIDED_S
        may_be_off_the_beat = is_divided and self._may_have_slipped(drummer)
        odds[np.arange(len(odds)) % STEPS > 0] -= OFFBEAT_TOLERATED if may_be_off_the_beat else np.inf
        self._bar_doubts = np.maximum(self._bar_doubts + (odds - tolerated) * min(judged_beats, 2), 0.0)
        ahead = int(self._bar_doubts.argmax())
        if self._bar_doubts[ahead] < BAR_ENOUGH * self._caution(drummer) or odds[ahead] < odds.max():
            return None
        moved = drummer.shifted(ahead / STEPS)
        return best if ahead % STEPS and best.agrees_with(moved) else moved

    def _may_have_slipped(self, drummer: Count) -> bool:
        """A player who gave the beat and has played on without a gap is pushing, and is still on it."""
        return self._guessed or drummer.time_s - self._upset_s < AFTER_A_GAP_BEATS * drummer.beat_s

    def _stance(self) -> tuple[float, float]:
        """How far the chord network is believed on the bar line, and the log odds that are tolerated."""
        if self._guessed:
            return 1.0, GUESSED
        credit = self._bar_credit.value
        tolerated = BAR_TOLERATED + float(np.interp(credit, CREDITS, DISTRUST))
        if not self.is_straight:
            tolerated += SWUNG_TOLERATED
            if not self.has_harmony:
                tolerated += NO_HARMONY_TOLERATED
        return float(np.interp(credit, CREDITS, CHORDS_BELIEVED)), tolerated

    def _chances_of(self, count: Count) -> Floats:
        return self.counter.chances_against(count)[::STEPS]

    def _caution(self, drummer: Count) -> float:
        caution = 3.0 if drummer.metre == ODD else 1.0  # the networks have heard few of these
        if self._has_returned(drummer):
            return caution * AFTER_A_STOP
        return caution

    def _forget_doubts(self) -> None:
        self._pulse_doubt = 0.0
        self._bar_doubts[:] = 0.0
        self._chord_odds[:] = 0.0
