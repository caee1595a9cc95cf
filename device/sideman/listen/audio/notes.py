"""Measures what was played at an attack: its exact time, its level and its pitch.

Level and pitch come from what the spectrum after the attack has that the spectrum before it lacks, so
notes still ringing, and hum, count for nothing.
"""

import numpy as np
from numpy.typing import NDArray

from sideman.dsp.sounds import RATE, Audio

SPAN = 1792
"""Frames weighed on each side of an attack."""

LOWEST = 28
HIGHEST = 96
_PADDED = 8192
_BINS = 5000 * _PADDED // RATE
_WINDOW = np.hanning(SPAN + 2)[1:-1] ** 0.75
_WINDOW *= np.sqrt(2 / _PADDED / np.sum(_WINDOW**2))
_STEP = 32
_RUMBLE_BINS = 25 * _PADDED // RATE
_PITCHED_BINS = 2500 * _PADDED // RATE


def _combs() -> NDArray[np.float32]:
    """For each pitch, a tooth at each harmonic and a trough between: low harmonics count most."""
    hertz = np.arange(_BINS) * RATE / _PADDED
    harmonic = hertz / (440 * 2 ** ((np.arange(LOWEST, HIGHEST + 1)[:, None] - 69) / 12))
    teeth = np.cos(2 * np.pi * harmonic)
    is_counted = (harmonic > 0.25) & (harmonic < 8.75)
    teeth = np.where(teeth > 0, teeth, 0.7 * teeth)
    teeth = np.where(is_counted, teeth, 0.0)
    combs = teeth / np.maximum(harmonic, 1) ** 0.45
    return (combs / np.linalg.norm(combs.clip(0), axis=1, keepdims=True) ** 0.35).astype(np.float32)


_COMBS = _combs()


def sharpest(sound: Audio) -> int:
    """The frame that best splits `sound` into a quieter part and a louder one, highs stressed."""
    edge = np.diff(sound, prepend=sound[0]).astype(np.float64)
    energy = np.cumsum(np.square(edge).reshape(-1, _STEP).sum(axis=1))
    steps = np.arange(1, len(energy))
    floor = energy[-1] / len(energy) * 1e-3 + 1e-20
    before = energy[:-1] / steps + floor
    after = (energy[-1] - energy[:-1]) / steps[::-1] + floor
    misfit = np.where(after > before, steps * np.log(before) + steps[::-1] * np.log(after), np.inf)
    if not np.isfinite(misfit.min()):
        return len(sound) // 2
    return int(steps[misfit.argmin()]) * _STEP


def describe(sound: Audio) -> tuple[float, int | None]:
    """The level in dB full scale, and the MIDI pitch, of what begins in the middle of `2 * SPAN` frames.

    A hiss, such as a sung consonant, has no pitch.
    """
    before, after = np.abs(np.fft.rfft(sound.reshape(2, SPAN) * _WINDOW, _PADDED))
    powers = np.maximum(after**2 - before**2, 0)[_RUMBLE_BINS:]
    level_db = float(10 * np.log10(powers.sum() + 1e-20))
    if powers[:_PITCHED_BINS].sum() < 0.2 * powers.sum():
        return level_db, None
    fresh = np.maximum(after[:_BINS] - before[:_BINS], 0) ** 0.6
    return level_db, LOWEST + int(np.einsum("pb,b->p", _COMBS, fresh.astype(np.float32)).argmax())
