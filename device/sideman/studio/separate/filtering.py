"""Changing a sound's short-time spectra a batch at a time, so that a long recording's are never all held."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from sideman.base.jit import kernel
from sideman.dsp.sounds import RATE, Audio
from sideman.dsp.spectrum import Spectra, frames, hann
from sideman.studio.templates import STEP_FRAMES, Track

_BATCH = 32


def batches(audio: Audio, size: int) -> Iterator[tuple[slice, Spectra]]:
    """Spectra a quarter of `size` apart. Row `i` is centred on frame `(i - 1) * size / 4`."""
    framed = frames(np.pad(audio, (size // 4, size // 2)), size, size // 4)
    for first in range(0, len(framed), _BATCH):
        batch = framed[first : first + _BATCH]
        yield slice(first, first + len(batch)), fft.rfft(batch * hann(size), overwrite_x=True)


class Resynthesis:
    """The sound of the spectra of `batches`. With a `step`, only their lowest bins, at every such frame."""

    def __init__(self, length: int, size: int, step: int = 1) -> None:
        self.bins = size // step // 2 + 1
        hop = size // step // 4
        self._window = hann(size // step) / np.float32(1.5 * step)
        self._hops = np.zeros((length // step // hop + 8, hop), np.float32)
        self.audio = self._hops.reshape(-1)[3 * hop : 3 * hop + length // step]

    def add(self, rows: slice, spectra: Spectra) -> None:
        _overlap(fft.irfft(spectra), self._window, self._hops[rows.start :].reshape(-1))


@kernel(fastmath=True)
def _overlap(grains: Audio, window: Audio, out: Audio) -> None:
    for row in range(len(grains)):
        grain = grains[row]
        place = out[row * (len(window) // 4) :]
        for i in range(len(window)):
            place[i] += grain[i] * window[i]


def filtered(audio: Audio, size: int, change: Callable[[slice, Spectra], Spectra]) -> Audio:
    """`change(rows, spectra)` gives new spectra."""
    out = Resynthesis(len(audio), size)
    for rows, spectra in batches(audio, size):
        out.add(rows, change(rows, spectra))
    return out.audio


def under_tracks(tracks: list[Track], frames: int, size: int) -> NDArray[np.bool_]:
    """For each of the spectra of `batches`, the bins that lie under a partial's peak."""
    hop_steps = size // 4 / STEP_FRAMES
    marked = np.zeros((frames // (size // 4) + 4, size // 2 + 1), bool)
    reach = np.arange(-2, 3)
    for track in tracks:
        steps = np.arange(len(track.hertz))
        rows = ((track.first_step + steps) / hop_steps + 1.5).astype(int)
        bins = (track.hertz * (size / RATE) + 0.5).astype(int)
        bins = (bins[:, None] + reach).clip(0, size // 2)
        for shift in (-1, 0, 1):
            marked[(rows + shift).clip(0, len(marked) - 1)[:, None], bins] = True
    return marked
