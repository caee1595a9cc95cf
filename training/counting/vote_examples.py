"""Makes the vote's examples, by playing along with a take and noting evidence and truth at each beat."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sideman.listen.counting.beat_features import STEPS
from sideman.listen.counting.count import Count
from sideman.listen.counting.places import FOUR, JAZZ, ODD, ROWS
from sideman.listen.counting.watcher import MOST_ODDS
from sideman.listen.tempo.model import Floats
from training.counting import playing
from training.counting.accompanist import Accompanist
from training.counting.beat_examples import counted_from_another_beat
from training.counting.examples import counted_otherwise
from training.counting.parts import Part

Vote = Callable[[Floats], Floats]
Example = tuple[Floats, Floats]
"""The features of each place, and 1 for each place that is right."""

_WRONG_MOVES = 0.003  # a beat
_ON_THE_BEAT_S = 0.07
_SLIPS = 0.7
_FEW_SLIPS = 0.2  # in jazz a slip can seldom be heard, so with many the vote would learn to guess


def _sixteenths(ahead_beats: float, drummer: Count) -> int:
    if abs(ahead_beats - round(ahead_beats)) * drummer.beat_s < _ON_THE_BEAT_S:
        ahead_beats = round(ahead_beats)
    return round(ahead_beats * STEPS) % (drummer.beats * STEPS)


def right_places(part: Part, drummer: Count) -> list[int]:
    """How many sixteenths the player is ahead. There are two answers for a drummer in half time.

    There is none for one at any other wrong tempo, or in another metre.
    """
    beats = part.beats
    beat = int(np.clip(np.searchsorted(beats[:, 0], drummer.time_s + 0.06) - 1, 0, len(beats) - 1))
    beat_s = float(np.median(np.diff(beats[max(beat - 3, 0) : beat + 4, 0])))
    here = beats[beat, 1] + (drummer.time_s - beats[beat, 0]) / beat_s
    octaves = math.log2(beat_s / drummer.beat_s)
    if part.metre != drummer.metre or abs(octaves - round(octaves)) > 0.15:
        return []
    readings = {0: [here]}
    if part.metre == FOUR:
        readings |= {1: [2 * here], -1: [here / 2, here / 2 + 2]}
    return [_sixteenths(each - drummer.beat, drummer) for each in readings.get(round(octaves), [])]


class _Recorder:
    """Votes as `vote` does. Without one it knows the truth, acts on it late, and now and then errs."""

    def __init__(self, rng: np.random.Generator, part: Part, vote: Vote | None) -> None:
        self.examples: list[Example] = []
        self._rng = rng
        self._part = part
        self._vote = vote
        self._wrong_beats = 0
        self._delay_beats = rng.integers(4, 32)

    def __call__(self, features: Floats, drummer: Count) -> Floats:
        right = right_places(self._part, drummer)
        if right:
            self.examples.append((features.astype(np.float16), np.isin(np.arange(len(features)), right)))
        if self._vote:
            return self._vote(features)
        odds = np.zeros(len(features))
        self._wrong_beats = self._wrong_beats + 1 if right and 0 not in right else 0
        if self._wrong_beats > self._delay_beats:
            odds[right[0]] = MOST_ODDS
        elif self._rng.random() < _WRONG_MOVES:
            odds[features[:, 0].argmax()] = MOST_ODDS
        return odds - odds[0]


def vote_examples(rng: np.random.Generator, whole: Part, from_top: float, vote: Vote | None) -> list[Example]:
    told = rng.random() < 0.6
    if told and whole.metre == FOUR and rng.random() < 0.06:
        whole = counted_from_another_beat(rng, whole)
    part = playing.excerpt(rng, whole, from_top)
    if len(part.notes) < 60 or part.metre == ODD:
        return []
    if told and rng.random() < 0.12:
        part = counted_otherwise(part)
    if rng.random() < (_SLIPS if told and part.feel != JAZZ else _FEW_SLIPS):
        part = playing.slipped(rng, part, latest_bar=19, earliest_bar=5)
    part = playing.warped(rng, part, np.exp(rng.normal(0, 0.08)), rng.uniform(0.005, 0.025), 0.0)
    notes = playing.on_any_instrument(rng, part, part.notes)
    part = replace(part, notes=notes)
    first = None
    if told:
        ones = part.downbeats
        start_s = ones[max(np.searchsorted(ones, notes[0, 0] + 3.2 * part.beat_s) - 1, 0)]
        first = Count(part.metre, int(ROWS[part.metre]), float(start_s), 0, part.beat_s)
    recorder = _Recorder(rng, part, vote)
    Accompanist(first, recorder).play(notes)
    return recorder.examples
