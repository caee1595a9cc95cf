"""Turning down what events leave behind: the skirts of a rough partial, the last of a hit's ring.

Near an event, no band may be much louder than it is in the nearest moments that are clear of events.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from sideman.dsp.sounds import RATE, Audio
from sideman.dsp.spectrum import Spectra, band_edges, band_matrix, frames, hann
from sideman.studio.separate.filtering import batches, filtered

_BANDS = 36
_RING_SECONDS = 0.2
_SWELL_SECONDS = 0.7
_MEMORY_SECONDS = 1.5
_LEAST_CLEAR_SECONDS = 0.4
_LEAST_SHARE = 0.3


def quieten_residue(audio: Audio, keep: Audio, marked: NDArray[np.bool_], size: int) -> Audio:
    """`keep` is the gain that silenced the hits in `audio`, and `marked` the bins under partials."""
    hop = size // 4
    bands = band_matrix(band_edges(_BANDS, 0, RATE / 2, corner_hz=150), size, RATE)
    bands = bands[:, bands.any(axis=0)]
    bands[: bands[:, 0].argmax(), 0] = 1
    bands[bands[:, -1].argmax() :, -1] = 1
    levels = np.concatenate([(each.real**2 + each.imag**2) @ bands for _, each in batches(audio, size)])
    shares = _shares(keep, size)
    heard = shares > _LEAST_SHARE
    if not heard.any():
        return audio
    levels /= shares.clip(0.02)[:, None]
    near = np.column_stack([marked[: len(levels), band > 0].any(axis=1) for band in bands.T])
    edges = ndimage.maximum_filter1d(np.diff(near, axis=0, prepend=False).any(axis=1), 7)
    near = ndimage.binary_dilation(near, np.ones((5, 3), bool))
    rows = np.arange(len(levels))
    gains = np.ones_like(levels)
    swell = _swell(levels[heard], near[heard], int(_SWELL_SECONDS * RATE / hop) | 1)
    levels /= np.interp(rows, rows[heard], swell)[:, None]
    ring = int(_RING_SECONDS * RATE / hop)
    ringing = np.convolve(shares < 0.999, np.ones(ring + 1))[: len(rows)] > 0
    for band, width in enumerate(bands.sum(axis=0)):
        free = heard & ~near[:, band]
        for clear in (free & ~ringing, free, heard):  # in a busy sound, the clearest that there is
            if clear.sum() * hop >= _LEAST_CLEAR_SECONDS * RATE:
                break
        memory = min(int(_MEMORY_SECONDS * RATE / hop), clear.sum()) | 1  # an odd length
        usual = ndimage.median_filter(levels[clear, band], memory)
        usual = np.interp(rows, rows[clear], usual) * (1 + 0.6 / width) + 1e-20  # from a median to a mean
        excess = levels[:, band] / usual
        chance = 1.5 + 4 / np.sqrt(width * shares.clip(0.02))  # the most that noise reaches
        loud = (near[:, band] | ringing | edges) & (excess > chance)
        gains[loud, band] = excess[loud] ** -0.5
    spread = (bands / bands.sum(axis=1, keepdims=True).clip(1e-6)).T

    def change(batch: slice, spectra: Spectra) -> Spectra:
        return spectra * np.exp(np.log(gains[batch]) @ spread)

    return filtered(audio, size, change) if gains.min() < 1 else audio


def _shares(keep: Audio, size: int) -> Audio:
    """How much of each spectrum's window holds sound."""
    step = size // 64
    coarse = np.pad(keep**2, (size // 4, size // 2))[::step]
    weights = hann(64) ** 2
    rows = (len(keep) + 3 * size // 4) // (size // 4) + 1
    return frames(coarse, 64, 16)[:rows] @ (weights / weights.sum())


def _swell(levels: Audio, near: NDArray[np.bool_], rows: int) -> Audio:
    """The rise and fall of the background as a whole, from the bands that hold no partial."""
    logs = np.log(levels + 1e-20)
    logs = np.where(near, 0, logs - np.median(logs, axis=0))
    means = logs.sum(axis=1) / (~near).sum(axis=1).clip(1)
    return np.exp(ndimage.median_filter(means, rows)).astype(np.float32)
