"""Gathers what each witness says of the player being 0, 1, 2 and so on sixteenths ahead of the drummer.

Each witness's word is averaged over a few spans of beats, so that the vote can tell a syncopated bar from a
slip, and both from a count that was wrong from the start. A change here needs the vote to be fitted again:
see `training.counting.fit_vote`.
"""

import math

import numpy as np

from sideman.listen.counting.bar_counter import BarCounter
from sideman.listen.counting.beat_features import STEPS
from sideman.listen.counting.chords import CHROMA
from sideman.listen.counting.count import Count
from sideman.listen.counting.counter import Counter
from sideman.listen.tempo.model import Floats

WITNESSES = 9
CHORD_NETWORK, BAR_NETWORK, CHORD_HABIT, BAR_HABIT, FINDER, TOUCH, NOTES, BEAM, LANDING = range(WITNESSES)
"""A habit is a network's word against what it has usually said in this song, which may always be a beat out.

`TOUCH` and `NOTES` are the two precedents. `LANDING` takes the first chord after a gap for beat one.
"""

SPANS_BEATS = np.array([2.0, 6.0, 16.0, 48.0])
CIRCUMSTANCES = 13
GAP_BEATS = 1.3  # a player cannot slip by part of a beat without leaving a gap as long as this
STOP_BEATS = 4.5

_AFTER_A_GAP_BEATS = 48
_HABIT_BEATS = 48
_FLOOR = 0.004


def _scaled_odds(chances: Floats) -> Floats:
    """Logarithms from about -1 to 1. Equal chances give about 0."""
    return np.log(chances / (chances.sum(axis=-1, keepdims=True) + 1e-9) + _FLOOR) / 2.7 + 1


class Evidence:
    """`guessed` says that the count was found by ear, and not given by the player."""

    def __init__(self, beats: int, guessed: bool) -> None:
        places = np.arange(beats * STEPS)
        self.means = np.zeros((len(SPANS_BEATS), WITNESSES, len(places)))
        """By span, witness and sixteenths ahead."""
        self.guessed = guessed
        self.is_straight = True
        """Whether the beat divides into sixteenths."""
        self.beats_heard = 0
        self._onward = (places[:, None] + places) % len(places)
        self._averaged_beats = np.zeros(len(SPANS_BEATS))
        self._habits = np.zeros((2, len(places)))
        self._habit_beats = 0
        self._said = np.zeros((WITNESSES, len(places)))
        self._chances = np.zeros((2, len(places)))
        self._said_beats = 0.0
        self._chords = 0
        self._chords_a_beat = 2.0
        self._pitch_classes = np.zeros(12)
        self._gap_s = -math.inf
        self._stop_s = -math.inf
        self._move_s = -math.inf

    def hear_chord(
        self, chord: Floats, gap_beats: float, drummer: Count, counter: Counter, by_finder: Floats | None
    ) -> None:
        """The counter has just heard the chord, and the drummer's count stands at it."""
        places = len(self._onward)
        if gap_beats > STOP_BEATS:
            self._stop_s = drummer.time_s
            self._averaged_beats[:-1] = 0.0
            self._forget_beat()
        weight = min(gap_beats, 1.0) + 0.01
        if gap_beats > GAP_BEATS:
            self._gap_s = drummer.time_s
            self._said[LANDING, round(-drummer.beat * STEPS) % places] += min(gap_beats, 6.0) / 2
        chances = counter.chances_against(drummer)
        self._chances[CHORD_NETWORK] += weight * chances
        self._said[CHORD_NETWORK] += weight * _scaled_odds(chances + 1e-4)
        if by_finder is not None:
            self._said[FINDER] += weight * _scaled_odds(by_finder + 1e-4)
        if counter.best and abs(counter.best.beat_s / drummer.beat_s - 1) < 0.06:
            self._said[BEAM, round(counter.best.beats_ahead_of(drummer) * STEPS) % places] += weight
        self._said_beats += weight
        self._chords += 1
        self._pitch_classes = np.maximum(0.95 * self._pitch_classes, chord[CHROMA:])

    def hear_beats(self, beats: int, drummer: Count, bars: BarCounter) -> None:
        """The bar network has judged so many more. Add its word, and that of the chords since last time."""
        said = self._said / self._said_beats
        chances = self._chances
        chances[CHORD_NETWORK] /= chances[CHORD_NETWORK].sum() + 1e-9
        chances[BAR_NETWORK] = bars.chances_against(drummer)
        said[BAR_NETWORK] = _scaled_odds(chances[BAR_NETWORK])
        if self._habit_beats:
            agreement = (chances[:, self._onward] * self._habits[:, None]).sum(axis=2)
            said[CHORD_HABIT : BAR_HABIT + 1] = _scaled_odds(agreement)
        said[TOUCH], said[NOTES] = bars.precedents_against(drummer)
        self._habit_beats += 1
        self._habits += (chances - self._habits) / min(self._habit_beats, _HABIT_BEATS)
        self._averaged_beats = np.minimum(self._averaged_beats + beats, SPANS_BEATS)
        self.means += (beats / self._averaged_beats)[:, None, None] * (said - self.means)
        self._chords_a_beat += 0.15 * (self._chords / beats - self._chords_a_beat)
        self.beats_heard += beats
        self._forget_beat()

    def moved(self, count: Count, steps: int) -> None:
        """The drummer has moved this many sixteenths ahead, to a count."""
        self.means = np.roll(self.means, -steps, axis=2)
        self._move_s = count.time_s
        self._forget_beat()
        if self.guessed:
            self._habit_beats = 0

    def may_be_off_the_beat(self, drummer: Count) -> bool:
        """A player who gave the beat and has played on without a gap is pushing, and is still on it."""
        upset_s = max(self._gap_s, self._move_s)
        return self.guessed or drummer.time_s - upset_s < _AFTER_A_GAP_BEATS * drummer.beat_s

    def circumstances(self, drummer: Count) -> Floats:
        """What else bears on how far each witness can be believed."""

        def recency(time_s: float, beats: float) -> float:
            return math.exp(min(time_s - drummer.time_s, 0.0) / (beats * drummer.beat_s))

        return np.array(
            [
                self.guessed,
                self.is_straight,
                drummer.beats == 4,
                math.exp(-self.beats_heard / 12),
                math.exp(-self.beats_heard / 48),
                recency(self._gap_s, 8),
                recency(self._gap_s, 32),
                recency(self._stop_s, 4),
                recency(self._stop_s, 20),
                recency(self._move_s, 12),
                math.log(drummer.beat_s / 0.5),
                math.log(self._chords_a_beat / 2),
                min(self._pitch_classes.sum(), 5.0) / 2 - 2,
            ],
            float,
        )

    def _forget_beat(self) -> None:
        self._said[:] = 0.0
        self._chances[:] = 0.0
        self._said_beats = 0.0
        self._chords = 0
