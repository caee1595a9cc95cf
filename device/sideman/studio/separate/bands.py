"""What the envelope follower listens to: the sound that the partials left, made white, in three bands.

White, so that a click is not lost in a rumble; in bands, so that a thump is not lost in a hiss.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from sideman.dsp.sounds import RATE, Audio
from sideman.dsp.spectrum import frames, power
from sideman.studio.separate.filtering import Resynthesis, batches

TICK = 24
"""Frames in each point of an envelope: half a millisecond."""

_CROSSOVERS_HZ = (3000, 300)
_STEPS = (1, 4, 8)  # the lower bands need only every such frame
_QUIETEST_DB = -60  # under the loudest sample
_SIZE = 1024


def band_powers(rest: Audio, marked: NDArray[np.bool_], size: int, loudest: float) -> Audio:
    """`(bands, ticks)`, highest band first. Steady noise is near 1."""
    hertz = np.fft.rfftfreq(size, 1 / RATE)
    high = 1 / (1 + (hertz / _CROSSOVERS_HZ[0]) ** 6)
    low = 1 / (1 + (hertz / _CROSSOVERS_HZ[1]) ** 6)
    shapes = np.stack([1 - high, high - low, low * (1 - 1 / (1 + (hertz / 25) ** 4))])
    shapes = (shapes / np.sqrt(np.mean(shapes**2, axis=1, keepdims=True))).astype(np.float32)
    noise = np.interp(hertz, np.fft.rfftfreq(_SIZE, 1 / RATE), _steady_noise(rest, loudest))
    shapes *= ((noise * _SIZE / 2) ** -0.5).astype(np.float32)
    padded = np.pad(marked, ((2, 2), (0, 0)), "edge")
    mirrored = np.pad(rest, size // 2, "reflect")  # or the ends of a rumble would be clicks
    bands = [Resynthesis(len(mirrored), size, step) for step in _STEPS]
    for rows, spectra in batches(mirrored, size):
        spectra[padded[rows]] = 0
        for band, shape in zip(bands, shapes, strict=True):
            band.add(rows, spectra[:, : band.bins] * shape[: band.bins])
    powers = []
    for band, step in zip(bands, _STEPS, strict=True):
        ticks = band.audio[size // 2 // step :][: len(rest) // TICK * TICK // step].reshape(-1, TICK // step)
        powers.append(np.einsum("ij,ij->i", ticks, ticks) * np.float32(step / TICK))
    return np.stack(powers) + np.float32(0.05)


def _steady_noise(rest: Audio, loudest: float) -> np.ndarray:
    framed = frames(rest, _SIZE, _SIZE)
    spectra = power(framed[:: len(framed) // 2000 + 1])
    noise = np.median(spectra, axis=0) + 1e-3 * spectra.mean(axis=0, dtype=float)
    slope = np.arange(1.0, len(noise) + 1) ** 4  # above a recorder's filter there is nothing to hear
    noise = np.maximum(noise, 0.01 * np.maximum.accumulate(noise * slope) / slope)
    noise = np.exp(ndimage.gaussian_filter1d(np.log(noise + 1e-20), 2))
    return noise + (loudest * 10 ** (_QUIETEST_DB / 20)) ** 2 / len(noise) / 10
