"""Cuts a POP909 song into stretches of 4/4 whose labels agree with its notes.

`bench.support.labels` says what is wrong with the labels. A stretch that is plainly a beat out is put right.
Odd bars are left out, because most are no more than the labels' way back from an error.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from bench.support import labels
from sideman.listen.tempo.model import Floats

FEWEST_BARS = 8
LONG_BARS = 20
"""Labels that hold for this long are believed even where the chords change as much on beat three."""
_PLAINLY = 1.3
_LEAST_ON_THE_BEAT = 0.6


def sound_stretches(notes: Floats, beats: Floats) -> Iterator[tuple[Floats, Floats]]:
    """The notes and beats of each, in the form that `labels` takes."""
    ones = np.flatnonzero(beats[:, 1] == 1)
    odd_bars = np.flatnonzero(np.diff(ones) != 4)
    for before, end in pairwise([-1, *odd_bars, len(ones) - 1]):
        if end - before - 1 < FEWEST_BARS:
            continue
        counted = beats[ones[before + 1] : ones[end] + 1].copy()
        played = notes[(notes[:, 0] > counted[0, 0] - 0.05) & (notes[:, 0] < counted[-1, 0] - 0.05)]
        if len(played) < 40 or labels.share_on_the_beat(played, counted) < _LEAST_ON_THE_BEAT:
            continue
        shares = labels.changes_by_beat(played, counted)
        is_long = end - before > LONG_BARS
        if shares[1] > _PLAINLY * max(shares[0], *shares[2:]):
            counted[:, 1] = (counted[:, 1] - 2) % 4 + 1
            yield played, counted
        elif shares[::2].sum() > 0.6 and shares[0] > shares[2] * (1 / _PLAINLY if is_long else _PLAINLY):
            yield played, counted
