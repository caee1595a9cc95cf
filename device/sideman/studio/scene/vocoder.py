"""Hits, played as they are or through a phase vocoder.

The vocoder makes a hit `pitch * stretch` times as long, and the result is read `pitch` times as fast.
Spectra are taken when the scene loads, and each chunk makes only the grains that it will read. The bins
round a peak all turn by that peak's angle, which keeps a partial in one piece; and the first few grains
are not moved at all, which keeps the attack.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.dsp.sounds import RATE, Audio
from sideman.dsp.spectrum import Spectra, hann, stft
from sideman.studio.scene.voice_table import PITCH, PLAIN, STRETCH, VOCODED, VoiceTable
from sideman.studio.texture.grow import CHUNK

MOST_PITCH = 24.0  # semitones either way
MOST_STRETCH = 8.0

_SIZE = 1024
_HOP = 256
_BINS = _SIZE // 2 + 1
_RING = 4096
_MOST_GRAINS = 9  # for one voice in one chunk: four to begin with, and four more two octaves up
_ATTACK_GRAINS = 4

Ints = NDArray[np.int64]


def pitch_of(audio: Audio) -> float:
    """A hit's strongest frequency."""
    size = max(2**16, len(audio))
    lowest = 30 * size // RATE
    return (lowest + int(np.abs(np.fft.rfft(audio, size))[lowest:].argmax())) * RATE / size


class Vocoder:
    def __init__(self, hits: Sequence[Audio], slots: int) -> None:
        # Grain 0 is centred one hop before the hit, and the last two are silent.
        spectra = [stft(np.pad(hit, (_HOP, _SIZE)), _SIZE, _HOP) for hit in hits]
        samples = np.cumsum([0, *map(len, hits)])
        hops = np.cumsum([0, *map(len, spectra)])
        self._index = np.column_stack([samples[:-1], np.diff(samples), hops[:-1], np.diff(hops)])
        self._samples = np.concatenate([np.zeros(0, np.float32), *hits])
        self._spectra = np.concatenate([np.zeros((0, _BINS), np.complex64), *spectra])
        self._peaks = np.concatenate([np.zeros((0, _BINS), np.int16), *map(_nearest_peaks, spectra)])
        self._turns = np.ones((slots, _BINS), np.complex64)
        self._rings = np.zeros((slots, _RING), np.float32)
        self._wanted = np.zeros((slots * _MOST_GRAINS, _BINS), np.complex64)
        self._grains: np.ndarray = np.zeros((slots * _MOST_GRAINS, _SIZE), np.float32)
        self._owners = np.zeros((slots * _MOST_GRAINS, 2), np.int64)
        self._window = hann(_SIZE) / np.float32(1.5)
        np.fft.irfft(self._wanted, out=self._grains)  # plans the transform, and has the memory mapped

    def write(self, table: VoiceTable, settings: Audio, signals: Audio) -> None:
        count = _plan(
            table, settings, self._index, self._spectra, self._peaks, self._turns, self._wanted, self._owners
        )
        if count:
            np.fft.irfft(self._wanted[:count], out=self._grains[:count])
        grains = (self._grains, self._owners, self._window, self._rings)
        _read(table, settings, signals, self._index, self._samples, count, grains)


def _nearest_peaks(spectra: Spectra) -> NDArray[np.int16]:
    size = np.pad(np.abs(spectra), ((0, 0), (1, 1)), constant_values=-1)
    is_peak = (size[:, 1:-1] > size[:, :-2]) & (size[:, 1:-1] >= size[:, 2:])
    bins = np.arange(_BINS)
    below = np.maximum.accumulate(np.where(is_peak, bins, -_SIZE), axis=1)
    above = np.minimum.accumulate(np.where(is_peak, bins, 2 * _SIZE)[:, ::-1], axis=1)[:, ::-1]
    return np.where(bins - below <= above - bins, below, above).astype(np.int16)


@kernel(fastmath=True)
def _plan(
    table: VoiceTable,
    settings: Audio,
    index: Ints,
    spectra: Spectra,
    peaks: NDArray[np.int16],
    turns: Spectra,
    wanted: Spectra,
    owners: Ints,
) -> int:
    """Write the spectra of the grains that this chunk needs to `wanted`, and count them."""
    count = 0
    for slot in range(len(table)):
        voice = table[slot]
        if voice.kind != VOCODED:
            continue
        pitch = settings[slot, PITCH]
        ratio = pitch * settings[slot, STRETCH]
        length = index[voice.source, 1] / _HOP
        first = index[voice.source, 2]
        hops = index[voice.source, 3]
        attack = min(_ATTACK_GRAINS - 2, int(0.5 * length * min(ratio, 1.0)))
        speed = (length - attack) / (length * ratio - attack)
        heard = min(_BINS, int(_BINS / pitch))  # what lies higher would alias
        turn = turns[slot]
        if voice.age == 0:
            turn[:] = 1
            voice.cursor = -1.0
            voice.hop = -1
        while (voice.grains - 3) * _HOP <= voice.position + (CHUNK - voice.delay) * pitch + 2:
            voice.cursor += 1.0 if voice.grains < attack + 2 else speed
            hop = min(int(voice.cursor + 0.5), hops - 1)
            now = spectra[first + hop]
            following = spectra[first + min(voice.hop + 1, hops - 1)]
            peak = peaks[first + hop]
            out = wanted[count]
            angle = np.complex64(1)
            last = -1
            for k in range(_BINS):
                if peak[k] != last:
                    last = peak[k]
                    angle = turn[last] * following[last] * np.conj(now[last])
                    size = angle.real * angle.real + angle.imag * angle.imag
                    angle = angle * (np.float32(1) / np.sqrt(size)) if size > 1e-30 else turn[last]
                turn[k] = angle
                out[k] = now[k] * angle
            out[heard:] = 0
            owners[count, 0] = slot
            owners[count, 1] = voice.grains
            voice.hop = hop
            voice.grains += 1
            count += 1
        # The cursor runs two grains ahead of what is heard, and the last grain rings for two more.
        voice.done = max(0.0, voice.cursor - 1) / (length + 2 + 4 * speed)
    return count


@kernel(fastmath=True)
def _read(
    table: VoiceTable,
    settings: Audio,
    signals: Audio,
    index: Ints,
    samples: Audio,
    count: int,
    made: tuple[Audio, Ints, Audio, Audio],
) -> None:
    grains, owners, window, rings = made
    for row in range(count):
        slot = owners[row, 0]
        grain = owners[row, 1]
        if grain == 0:
            rings[slot] = 0
        for quarter in range(4):
            at = (grain - 3 + quarter) * _HOP % _RING
            ring = rings[slot, at:]
            part = grains[row, quarter * _HOP :]
            shape = window[quarter * _HOP :]
            kept = np.float32(quarter < 3)  # the last quarter falls on what has long been read
            for i in range(_HOP):
                ring[i] = kept * ring[i] + part[i] * shape[i]
    for slot in range(len(table)):
        voice = table[slot]
        if voice.kind != PLAIN and voice.kind != VOCODED:
            continue
        signals[slot] = 0
        out = signals[slot, voice.delay :]
        frames = CHUNK - voice.delay
        if voice.kind == PLAIN:
            length = index[voice.source, 1]
            at = int(voice.position)
            rest = samples[index[voice.source, 0] + at :]
            for i in range(min(frames, length - at)):
                out[i] = rest[i]
            voice.position += frames
            voice.done = voice.position / length
            continue
        ring = rings[slot]
        pitch = settings[slot, PITCH]
        for i in range(frames):  # Catmull-Rom interpolation
            position = voice.position + i * np.float64(pitch)
            at = int(position)
            x = np.float32(position - at)
            a = ring[at - 1 & _RING - 1]
            b = ring[at & _RING - 1]
            c = ring[at + 1 & _RING - 1]
            d = ring[at + 2 & _RING - 1]
            cubic = np.float32(3) * (b - c) + d - a
            out[i] = b + np.float32(0.5) * x * (c - a + x * (a - b - b + c - cubic + x * cubic))
        voice.position += frames * np.float64(pitch)
