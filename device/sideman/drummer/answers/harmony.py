"""Builds a Markov model for each chord, from scale exercises and the player's lines moved onto its scale.

The method is that of Pachet's Virtuoso.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sideman.drummer.answers.memory import Heard
from sideman.solver.markov.model import BREAK, Model

LEAP = 0.6
"""An unheard step is this much less likely for each semitone that it spans."""

_FAMILIES = (  # from the plainest, with the share of the evidence that each must win by
    ((0, 2, 4, 5, 7, 9, 11), 0.0),  # major and its modes
    ((0, 2, 3, 5, 7, 8, 11), 0.10),  # harmonic minor
    ((0, 2, 3, 5, 7, 9, 11), 0.12),  # melodic minor, lydian dominant, altered
    ((0, 1, 3, 4, 6, 7, 9, 10), 0.30),  # diminished
    ((0, 2, 4, 6, 8, 10), 0.30),  # whole tone
)
_SCALES = np.array(
    [[(note - root) % 12 in steps for note in range(12)] for steps, _ in _FAMILIES for root in range(12)]
)
_HANDICAPS = np.repeat([handicap for _, handicap in _FAMILIES], 12)
_RECENT_NOTES = 256
_STAIR_WEIGHT = 0.25
_SAME_CHORD_WEIGHT = 3.0


def tones(chord: int) -> NDArray[np.int64]:
    """1 for each of the twelve pitch classes that is in the chord."""
    return chord >> np.arange(12) & 1


def scale_for(chord: int, evidence: NDArray[np.float64]) -> int:
    """The scale that holds the chord and most of the `evidence`, a share for each pitch class.

    So G major has an F natural in a song in C, and an F sharp in a song in D.
    """
    best = _SCALES[np.argmax(_SCALES @ (2 * tones(chord) + evidence) - _HANDICAPS)]
    return chord | int(best @ (1 << np.arange(12)))


def pitches_in(classes: int, register: range) -> list[int]:
    return [pitch for pitch in register if classes >> pitch % 12 & 1]


@lru_cache(maxsize=128)
def _exercises(scale: int, register: range) -> tuple[NDArray, NDArray]:
    """The staircase up and down, and each pitch's nearest in the scale, with `BREAK` left as it is."""
    steps = pitches_in(scale, register)
    stairs = [pitch for step in range(len(steps) - 2) for pitch in steps[step : step + 4]]
    everywhere = np.array(pitches_in(scale, range(128)))
    nearest = everywhere[np.abs(everywhere - np.arange(128)[:, None]).argmin(axis=1)]
    return np.array([BREAK, *stairs, *stairs[-2::-1], BREAK]), np.append(nearest, BREAK)


def chord_model(heard: Heard, chord: int, scale: int, register: range, order: int) -> Model:
    """What the player has played over this very chord counts most, and the staircase least."""
    stairs, nearest = _exercises(scale, register)
    over_it = np.flatnonzero(heard.chords == chord)[-_RECENT_NOTES:]
    own = heard.pitches[over_it]
    if len(own):
        own = np.insert(own, np.flatnonzero(np.diff(over_it) > 1) + 1, BREAK)
    lessons = (nearest[heard.pitches[-_RECENT_NOTES:]], stairs, nearest[own])
    weights = np.repeat((1.0, _STAIR_WEIGHT, _SAME_CHORD_WEIGHT), [len(lesson) for lesson in lessons])
    model = Model(order, LEAP)
    model.learn(np.concatenate(lessons), weights)
    return model
