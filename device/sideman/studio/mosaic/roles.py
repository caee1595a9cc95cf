"""Which hits of a beatboxed or tapped take stand for kick, snare and hi-hat.

A mouth or a table sounds like no drum, so likeness alone sends "b" to a tom and "k" to a crash. What a player
keeps is the order: the dullest sound is the kick and the brightest the hat. So the hits are put in up to
three groups by brightness, and the groups are given to the drums in that order.
"""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from sideman.corpus.drums import Drum
from sideman.dsp.sounds import Audio

ROLES = (Drum.KICK, Drum.SNARE, Drum.HAT_CLOSED)

_USUAL_NOTES = np.array([55.0, 88.0, 117.0])  # 200 Hz, 1.3 kHz and 7 kHz, as MIDI notes
_APART_SEMITONES = 7.0
_APART_DEVIATIONS = 4.0
_CANDIDATE_BORDERS = 48


def find_roles(brightness: Audio) -> NDArray[np.intp]:
    """An index into `ROLES` for each hit, from its centroid as a MIDI note."""
    groups = _grouped(brightness)
    centres = np.array([brightness[groups == group].mean() for group in range(groups.max() + 1)])
    choices = np.array(list(combinations(range(len(ROLES)), len(centres))))
    return choices[np.square(_USUAL_NOTES[choices] - centres).sum(axis=1).argmin()][groups]


def _grouped(values: Audio) -> NDArray[np.intp]:
    """The tightest three groups, or two, that are clearly apart; else one."""
    borders = np.linspace(values.min(), values.max(), _CANDIDATE_BORDERS)[1:-1]
    for count in (3, 2):
        best = None
        least = np.inf
        gap = 0.0
        for chosen in combinations(borders, count - 1):
            groups = np.searchsorted(chosen, values)
            sizes = np.bincount(groups, minlength=count)
            if not sizes.all():
                continue
            centres = np.bincount(groups, values) / sizes
            spread = float(np.std(values - centres[groups]))
            if spread < least:
                best = groups
                least = spread
                gap = np.diff(centres).min()
        if best is not None and gap >= max(_APART_SEMITONES, min(_APART_DEVIATIONS * least, 12)):
            return best
    return np.zeros(len(values), np.intp)
