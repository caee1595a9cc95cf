"""Follows the player's tempo and phase from their notes.

Notes are gathered into chords (`chords`). Each chord branches every reading of the music so far (`beam`),
the best branches are kept and vote on the next beat (`vote`), and the drummer moves towards that beat
smoothly (`pace`).
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sideman.listen.tempo.beam import SLOWEST, branch_out, expect, grow
from sideman.listen.tempo.chords import Chords
from sideman.listen.tempo.model import BRANCH, READING, TUNING, Tuning, first_readings, place_odds
from sideman.listen.tempo.pace import Pace
from sideman.listen.tempo.vote import AGREEMENT_S, agree, prune, slowing_share

DEFAULT_BEND = 0.15
MOST_BEND = 0.3
"""A wider bend counts as this, which keeps half and double time out of reach."""

REST_BEATS = 8  # in a longer rest the readings would drift apart, so only the best is kept
ADVICE_BEATS = 4
ADVICE_BELOW_S = 0.5  # with longer beats than this, the follower's own estimate is the better
READINGS = 40
BRANCHES = READINGS * 60
SLOWING_SHARE = 0.7  # of the weight, to take it that the player is slowing down
SLOWING_BEATS = 2  # for so many beats, to follow that beyond the bend


class Advice(NamedTuple):
    """Another listener's estimate of when a recent beat fell, and of how long a beat is."""

    time_s: float
    beat_s: float
    ahead_s: float = 0.0
    """How far ahead of the player's notes the beat should be played."""


class Follower:
    """Beat 0 sounds at `downbeat_s`, and is `beat_in_bar` beats into its bar.

    `bend` is how far, as a fraction, any beat's tempo may leave `bpm`; it may be changed at any time.
    """

    def __init__(
        self,
        bpm: float,
        beats_per_bar: int,
        downbeat_s: float,
        bend: float = DEFAULT_BEND,
        beat_in_bar: int = 0,
        tuning: Tuning | None = None,
    ) -> None:
        tuning = tuning or Tuning()
        self._home_s = 60 / bpm
        self.bend = bend
        self.may_slow = False
        """Whether a ritardando may take the tempo below the bend."""
        self._slowing_beats = 0
        self._advice: Advice | None = None
        self._bar = beats_per_bar
        self._beat = beat_in_bar
        self._start_s = downbeat_s
        self._heard_from_s = downbeat_s - self._home_s / 8
        self._first_length_s = self._home_s
        self._parameters = tuning
        self._chords = Chords()
        self._pace = Pace(self._home_s)
        self._tuning = np.array([tuple(tuning)], TUNING)
        self._faint = math.exp(-tuning.depth)
        self._odds = place_odds(tuning, self._home_s)
        self._readings = first_readings(tuning, self._home_s, downbeat_s, beat_in_bar)
        self._before = self._readings
        self._room = np.zeros(READINGS, READING)
        self._spare = np.zeros(READINGS, READING)
        self._branches = np.zeros(BRANCHES, BRANCH)
        self._kept = np.zeros(READINGS, BRANCH)
        self._times = np.zeros(READINGS)

    @property
    def bend(self) -> float:
        return self._bend

    @bend.setter
    def bend(self, bend: float) -> None:
        self._bend = min(max(bend, 0.0), MOST_BEND)
        self._shortest_s = self._home_s / (1 + self._bend)
        self._longest_s = self._home_s / (1 - self._bend)
        self._lengths = np.array([self._shortest_s, self._home_s, self._longest_s])

    @property
    def is_slowing(self) -> bool:
        return slowing_share(self._readings) > SLOWING_SHARE

    def set_tempo(self, bpm: float) -> None:
        """Count the bend from this tempo, and keep all that has been heard."""
        self._home_s = 60 / bpm
        self.bend = self._bend

    def take_over(self, length_s: float, notes: Iterable[tuple[float, int, int]]) -> None:
        """Before the first commit: start at this length of beat, having heard the bar that leads up to it."""
        length_s = self._within_bend(length_s)
        first_s = self._start_s - self._bar * length_s
        self._readings = first_readings(self._parameters, length_s, first_s, self._beat)
        self._beat += self._bar
        self._pace = Pace(length_s)
        self._first_length_s = length_s
        self._heard_from_s = first_s - length_s / 8
        for note in notes:
            self.hear(*note)

    def hear(self, time_s: float, pitch: int, velocity: int) -> None:
        """Take a note-on. One out of order joins the latest chord; one well before beat 0 is ignored."""
        if time_s < self._heard_from_s:
            return
        chords = self._chords
        if chords.add(time_s, pitch, velocity):
            self._before = self._readings
            self._room, self._spare = self._spare, self._room
        # A note that joins a chord has the whole chord weighed again, from the readings before it.
        chord = (chords.time_s, chords.traits, self._bar, self._odds, self._tuning)
        count = branch_out(self._before, *chord, self._branches)
        count = prune(self._branches[:count], self._kept, self._faint)
        grow(self._before, self._kept[:count], *chord, self._lengths, self._room)
        self._readings = self._room[:count]

    def predict(self, now_s: float) -> tuple[float, float]:
        """When the next uncommitted beat should sound, and how long it should last, in seconds.

        Only notes and commits change the answer; the passing of `now_s` does not.
        """
        pace = self._pace
        if pace.last_s is None:
            return self._start_s, self._first_length_s
        expect(self._readings, self._beat, self._tuning, self._times)
        time_s, length_s = agree(self._readings, self._times, pace.course_s)
        if self.may_slow and self.is_slowing:
            longest_s = SLOWEST * self._home_s if self._slowing_beats >= SLOWING_BEATS else self._longest_s
            gap_s = min(max(time_s - pace.last_s, self._shortest_s), longest_s)
            return pace.last_s + gap_s, min(length_s, longest_s)
        time_s = self._advised(time_s)
        return pace.last_s + self._within_bend(pace.length_to(time_s)), self._within_bend(length_s)

    def commit(self, time_s: float) -> None:
        """The next beat is fixed at `time_s`. The first call fixes beat 0."""
        self._pace.play(time_s, self.predict(time_s)[1])
        self._beat += 1
        self._slowing_beats = self._slowing_beats + 1 if self.is_slowing else 0
        if REST_BEATS * self._home_s < time_s - self._chords.time_s < math.inf:
            self._readings = self._readings[:1]

    def advise(self, advice: Advice) -> None:
        self._advice = advice

    def _advised(self, time_s: float) -> float:
        """Two estimates that nearly agree err differently, so their mean is better than either."""
        if not self._advice:
            return time_s
        beats = round((time_s - self._advice.time_s) / self._advice.beat_s)
        apart_s = self._advice.time_s + beats * self._advice.beat_s - time_s
        if beats > ADVICE_BEATS or abs(apart_s) > AGREEMENT_S:
            return time_s
        share = 0.5 * min(ADVICE_BELOW_S / self._advice.beat_s, 1.0) ** 3
        return time_s + share * apart_s - self._advice.ahead_s

    def _within_bend(self, length_s: float) -> float:
        return min(max(length_s, self._shortest_s), self._longest_s)


def warm_up() -> None:
    """Load the kernels, so that the first note does not wait for them."""
    follower = Follower(120.0, 4, 0.0)
    follower.may_slow = True
    follower.commit(0.0)
    follower.hear(0.0, 60, 80)
    follower.predict(0.0)
