"""Guesses a beat's length from the intervals at which chords recur.

The guess is often a half or a third out. It only gives the network a ruler to measure the rhythm with.
"""

import math

import numpy as np

from sideman.base.jit import kernel
from sideman.listen.counting.chords import DEPTH, LOWEST, NOVELTY, SIZE, TIME
from sideman.listen.tempo.model import Floats

STEP_S = 0.01
LAGS = 500

_FADE_S = 12.0
_LENGTHS_S = 0.3 * 2 ** (np.arange(140) / 80)
_USUAL = np.exp(-0.5 * (np.log2(_LENGTHS_S / 0.58) / 1.2) ** 2)
_MULTIPLES = np.array([0.5, 1.0, 2.0, 3.0, 4.0])
_SHARES = np.array([0.5, 1.0, 1.0, 0.4, 1.0])
_BLUR = np.exp(-0.5 * (np.arange(-5, 6) / 2.2) ** 2)


@kernel
def guess_beat_s(chords: Floats, lags: Floats) -> float:
    """Add the last chord's intervals to `lags`, which has `LAGS` steps, and return the likeliest length."""
    if len(chords) < 2:
        return 0.6
    last = chords[-1]
    lags *= math.exp((chords[-2, TIME] - last[TIME]) / _FADE_S)
    for i in range(len(chords) - 1):
        chord = chords[i]
        step = round((last[TIME] - chord[TIME]) / STEP_S)
        if 5 <= step < LAGS - 5:
            weight = 0.3 + chord[DEPTH] * last[DEPTH] + chord[NOVELTY] * last[NOVELTY]
            if chord[SIZE] == last[SIZE] and abs(chord[LOWEST] - last[LOWEST]) < 6:
                weight += 0.4
            for near in range(len(_BLUR)):
                lags[step + near - 5] += weight * _BLUR[near]
    best_s = 0.6
    most = 0.0
    for i in range(len(_LENGTHS_S)):
        support = 0.0
        for j in range(len(_MULTIPLES)):
            support += _SHARES[j] * lags[round(_LENGTHS_S[i] * _MULTIPLES[j] / STEP_S)]
        if support * _USUAL[i] > most:
            most = support * _USUAL[i]
            best_s = _LENGTHS_S[i]
    return best_s
