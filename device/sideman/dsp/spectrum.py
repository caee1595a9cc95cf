"""Frames, short-time spectra and bands. Frame `i` is centred on sample `i * hop`, and time runs down rows."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sideman.dsp.sounds import Audio

Spectra = NDArray[np.complex64]


@cache
def hann(size: int) -> Audio:
    """The periodic Hann window."""
    window = np.hanning(size + 1)[:-1].astype(np.float32)
    window.flags.writeable = False
    return window


def fade_in(frames: int) -> Audio:
    """Gains that rise from 0 to 1 along the first half of a Hann window."""
    return np.sin(np.linspace(0, np.pi / 2, frames, dtype=np.float32)) ** 2


def frames(mono: Audio, size: int, hop: int) -> Audio:
    """A read-only view of `1 + len(mono) // hop` frames, with silence beyond both ends."""
    return sliding_window_view(np.pad(mono, (size // 2, size - size // 2)), size)[::hop]


def stft(mono: Audio, size: int = 1024, hop: int = 256) -> Spectra:
    """`(frames, size // 2 + 1)` Hann-windowed spectra. A sine of amplitude 1 peaks at `size / 4`."""
    return np.fft.rfft(frames(mono, size, hop) * hann(size)).astype(np.complex64, copy=False)


def istft(spectra: Spectra, hop: int, length: int) -> Audio:
    """The inverse of `stft`, for an even size and a hop of at most half of it."""
    size = 2 * (spectra.shape[1] - 1)
    window = hann(size)
    audio = np.zeros(max(len(spectra) * hop, length) + size, np.float32)
    weight = np.full_like(audio, 1e-9)
    for i, frame in enumerate(np.fft.irfft(spectra) * window):
        audio[i * hop : i * hop + size] += frame
        weight[i * hop : i * hop + size] += window**2
    audio /= weight
    return audio[size // 2 : size // 2 + length]


def power(framed: Audio) -> Audio:
    """The power spectrum of each frame, scaled so that it sums to the frame's mean square."""
    size = framed.shape[-1]
    spectra = np.fft.rfft(framed * (hann(size) * np.float32(4 / 3**0.5 / size)))
    return (spectra.real**2 + spectra.imag**2).astype(np.float32, copy=False)


def band_edges(count: int, low_hz: float, high_hz: float, corner_hz: float = 700.0) -> NDArray[np.float64]:
    """`count + 2` frequencies, even below the corner and logarithmic above it; 700 Hz gives mels."""
    return np.geomspace(low_hz + corner_hz, high_hz + corner_hz, count + 2) - corner_hz


def band_matrix(edges_hz: NDArray[np.float64], size: int, rate: int) -> Audio:
    """`(bins, bands)` triangles, each from one edge to the next but one: `power(...) @ matrix`."""
    hertz = np.fft.rfftfreq(size, 1 / rate)[:, None]
    low = edges_hz[:-2]
    middle = edges_hz[1:-1]
    high = edges_hz[2:]
    slopes = np.minimum((hertz - low) / (middle - low), (high - hertz) / (high - middle))
    return slopes.clip(0).astype(np.float32)


def decibels(powers: NDArray[np.floating], floor: float = 1e-12) -> Audio:
    """Power in dB, easing into a floor."""
    return (10 * np.log10(powers + floor)).astype(np.float32, copy=False)
