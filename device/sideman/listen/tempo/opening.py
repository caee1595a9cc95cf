"""The tempo at which a recorded part opens, for a file that does not state one."""

import numpy as np
from numpy.typing import NDArray

from sideman.dsp.beats import CURVE_RATE, curve, likely_periods

_OPENING_S = 20.0
_BLUR_S = 0.02
_FEWEST_NOTES = 8
_USUAL_S = 0.6
_SPREAD_OCTAVES = 0.8


def opening_bpm(seconds: NDArray[np.float64], velocities: NDArray[np.float64]) -> float | None:
    """The pulse at which the first notes repeat best, leaning to a moderate one. None with too few notes."""
    if len(seconds) < _FEWEST_NOTES:
        return None
    times = seconds - seconds[0]
    strength = curve(times, velocities / 127, min(times[-1], _OPENING_S) + 1, _BLUR_S)
    strength -= strength.mean()
    likeness = np.fft.irfft(np.abs(np.fft.rfft(strength, 2 * len(strength))) ** 2)[: len(strength)]
    periods = likely_periods([strength])
    lags = np.arange(len(strength)) / CURVE_RATE
    repeats = sum(np.interp(multiple * periods, lags, likeness) for multiple in (0.5, 1, 2, 4))
    usual = np.exp(-0.5 * (np.log2(periods / _USUAL_S) / _SPREAD_OCTAVES) ** 2)
    return round(float(60 / periods[np.argmax(np.maximum(repeats, 0) * usual)]), 1)
