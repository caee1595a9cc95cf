"""Taking a recording's average spectrum out of it, and putting it back a chunk at a time.

Wavelets overlap in frequency, so shuffling them spills a strong band into a weak one and a rumble turns
into crackle. Shuffled white sound stays white. So the tree is made of the recording without its colour,
and what grows from it passes through a minimum-phase filter that has that colour.
"""

import numpy as np
from scipy import fft

from sideman.base.jit import kernel
from sideman.dsp.sounds import RATE, Audio
from sideman.dsp.spectrum import Spectra, band_edges, band_matrix, fade_in, frames, power
from sideman.studio.texture.grow import CHUNK

TAPS = 8192
EDGE_FRAMES = 1024
"""Whitening loses this much at each end."""

_PARTITIONS = TAPS // CHUNK
_TAPER = np.sin(np.linspace(4, 0, TAPS).clip(max=1) * np.pi / 2) ** 2


def whiten(audio: Audio) -> tuple[Audio, Spectra]:
    """The sound without its colour; and the colour, as the spectra of a filter's partitions."""
    audio = audio - audio.mean()
    taps = _minimum_phase(_spectrum(audio))
    size = fft.next_fast_len(len(audio) + TAPS, real=True)
    white = fft.irfft(fft.rfft(_faded(audio).astype(np.float64), size) / fft.rfft(taps, size), size)
    return white[EDGE_FRAMES : len(audio) - EDGE_FRAMES].astype(np.float32), _partitions(taps)


def corrected(partitions: Spectra, wanted: Audio, got: Audio) -> Spectra:
    """The colour that would have given `got` the level of `wanted` in every third of an octave."""
    bins = np.arange(TAPS // 2 + 1)
    bands = band_matrix(band_edges(30, 0, RATE / 2, corner_hz=25), TAPS, RATE)
    ratios = (_spectrum(wanted - wanted.mean()) @ bands + 1e-24) / (_spectrum(got) @ bands + 1e-24)
    gains = np.exp(np.interp(bins, bands.argmax(axis=0), np.log(ratios.clip(0.05, 20))))
    return _partitions(coloured(_minimum_phase(gains).astype(np.float32), partitions) * _TAPER)


def coloured(white: Audio, partitions: Spectra) -> Audio:
    """What `Colour` would make of this sound, all at once."""
    taps = fft.irfft(partitions)[:, :CHUNK].ravel()
    size = fft.next_fast_len(len(white) + TAPS, real=True)
    return fft.irfft(fft.rfft(white, size) * fft.rfft(taps, size), size)[: len(white)]


def _partitions(taps: np.ndarray) -> Spectra:
    return fft.rfft(taps.reshape(_PARTITIONS, CHUNK), 2 * CHUNK).astype(np.complex64)


def _spectrum(audio: Audio) -> np.ndarray:
    framed = frames(_faded(audio), TAPS, TAPS // 4)
    total = sum(power(framed[i : i + 64]).sum(axis=0, dtype=float) for i in range(0, len(framed), 64))
    return np.asarray(total) / len(framed)


def _faded(audio: Audio) -> Audio:
    ramp = fade_in(EDGE_FRAMES)
    audio = audio.copy()
    audio[:EDGE_FRAMES] *= ramp
    audio[-EDGE_FRAMES:] *= ramp[::-1]
    return audio


def _minimum_phase(spectrum: np.ndarray) -> np.ndarray:
    """A filter with this power spectrum, by folding the cepstrum."""
    fine = np.interp(np.arange(2 * TAPS + 1) / 4, np.arange(len(spectrum)), spectrum)
    cepstrum = fft.irfft(np.log(fine + fine.max() * 1e-13 + 1e-24) / 2)
    cepstrum[1 : 2 * TAPS] *= 2
    cepstrum[2 * TAPS + 1 :] = 0
    return fft.irfft(np.exp(fft.rfft(cepstrum)))[:TAPS] * _TAPER


class Colour:
    """Convolution in partitions the size of a chunk, so that every chunk costs the same."""

    def __init__(self) -> None:
        self._white = np.zeros(2 * CHUNK, np.float32)
        self._history = np.zeros((_PARTITIONS, CHUNK + 1), np.complex64)
        self._sum = np.zeros(CHUNK + 1, np.complex64)
        self._newest = 0

    def begin(self, partitions: Spectra) -> None:
        self._partitions = partitions
        self._white.fill(0)
        self._history.fill(0)

    def apply(self, chunk: Audio) -> None:
        self._white[:CHUNK] = self._white[CHUNK:]
        self._white[CHUNK:] = chunk
        self._newest = (self._newest + 1) % _PARTITIONS
        np.fft.rfft(self._white, out=self._history[self._newest])
        _weigh(self._history, self._newest, self._partitions, self._sum)
        chunk[:] = np.fft.irfft(self._sum)[CHUNK:]


@kernel(fastmath=True)
def _weigh(history: Spectra, newest: int, partitions: Spectra, total: Spectra) -> None:
    total[:] = 0
    for age in range(_PARTITIONS):
        past = history[(newest - age) % _PARTITIONS]
        partition = partitions[age]
        for k in range(CHUNK + 1):
            total[k] += past[k] * partition[k]
