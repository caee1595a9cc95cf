"""Gentle compression of the drums as a whole, which brings up the ring between strokes.

The ratio rises smoothly from 1:1 for soft playing towards 2:1 for the hardest. Both channels get the same
gain, and a medium groove comes out as loud as it went in.
"""

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.dsp.sounds import RATE, Audio

KNEE_DBFS = -14.0
MAKE_UP_DB = 2.0

_PER_KNEE = np.float32(10 ** (-KNEE_DBFS / 10) / 2)
_MAKE_UP = np.float32(10 ** (MAKE_UP_DB / 20))
_ATTACK = np.float32(1 / (0.005 * RATE))
_RELEASE = np.float32(1 / (0.06 * RATE))
_FAINTEST = np.float32(1e-8)  # a power that no longer moves the gain, and is far above the denormal numbers


@kernel
def compress(held: NDArray[np.float32], audio: Audio) -> None:
    """Compress interleaved `audio`. `held[0]` is its smoothed power against the knee's, and 0 at rest."""
    power = held[0]
    for i in range(len(audio) // 2):
        left = audio[2 * i]
        right = audio[2 * i + 1]
        left_size = max(abs(left), _FAINTEST)
        right_size = max(abs(right), _FAINTEST)
        rise = (left_size * left_size + right_size * right_size) * _PER_KNEE - power
        power += max(rise * _ATTACK, rise * _RELEASE)
        if power < _FAINTEST:
            power = np.float32(0)
        gain = _MAKE_UP / np.sqrt(np.sqrt(np.float32(1) + power))
        audio[2 * i] = left * gain
        audio[2 * i + 1] = right * gain
    held[0] = power
