"""All that analysis keeps of a recording, measured in one pass so that its samples need not stay in memory.

There are three time scales. `edges` places an attack to the millisecond, `levels` says what was struck, and
`tones`, from frames long enough to resolve a bass note, says whether anything pitched is sounding.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from sideman.dsp.sounds import Audio
from sideman.dsp.spectrum import band_edges, band_matrix, decibels, power

BANDS_RATE = 32_000
EDGES_PER_SECOND = 1000
LEVELS_PER_SECOND = 100
TONES_PER_SECOND = 20
SILENCE_DB = -140.0

_EDGES_HZ = band_edges(40, 20, 15_000, corner_hz=300)
BAND_HZ = _EDGES_HZ[1:-1]

_SHORT = 1024
_LONG = 4096
_MATRIX = band_matrix(_EDGES_HZ, _SHORT, BANDS_RATE)
_REGIONS = np.rint(np.array([30, 140, 280, 560, 1100, 2200, 4400]) * _LONG / BANDS_RATE).astype(int)
_REGION_BINS = np.diff(_REGIONS).astype(np.float32)
_LAGS = (2, 5, 16)  # in tone frames: a note outlasts the first two, and only a drum's ring the third
_SMOOTH_BINS = 15
_TOP_ORDER = 8
_CHUNK = 20 * BANDS_RATE
_BEFORE = max(_LAGS) * BANDS_RATE // TONES_PER_SECOND + _LONG // 2


@dataclass(frozen=True)
class Bands:
    levels: Audio
    """`(frames, bands)` in dB."""
    edges: Audio
    """`(milliseconds, 3)`: the power of everything, of the treble, and of the very top."""
    tones: Audio
    """`(frames, measures)`: by region, how peaked the spectrum is and how long its peaks stay put."""
    seconds: float


def measure(blocks: Iterable[Audio], tones: bool = True) -> Bands:
    """Measure mono blocks at `BANDS_RATE`."""
    levels = []
    edges = []
    tonal = []
    frames = 0
    for chunk, length in _chunks(blocks):
        frames += length
        framed = _framed(chunk, _BEFORE, length, _SHORT, LEVELS_PER_SECOND)
        levels.append(decibels(power(framed) @ _MATRIX, 10 ** (SILENCE_DB / 10)))
        edges.append(_edges(chunk[_BEFORE - _TOP_ORDER :], length))
        tonal.append(_tones(chunk, length) if tones else np.zeros((0, 0), np.float32))
    return Bands(np.concatenate(levels), np.concatenate(edges), np.concatenate(tonal), frames / BANDS_RATE)


def measure_audio(mono: Audio, rate: int, tones: bool = True) -> Bands:
    """Measure a sound that is in memory, at any rate."""
    mono = np.ascontiguousarray(mono, np.float32)
    if rate != BANDS_RATE and len(mono):
        mono = soxr.resample(mono, rate, BANDS_RATE)
    return measure((mono[i : i + _CHUNK] for i in range(0, len(mono), _CHUNK)), tones)


def _chunks(blocks: Iterable[Audio]) -> Iterator[tuple[Audio, int]]:
    """Each stretch and its length, with `_BEFORE` frames before it and `_LONG` after."""
    held = [np.zeros(_BEFORE, np.float32)]
    count = 0
    for block in blocks:
        held.append(block)
        count += len(block)
        while count >= _CHUNK + _LONG:
            joined = np.concatenate(held)
            yield joined[: _BEFORE + _CHUNK + _LONG], _CHUNK
            held = [joined[_CHUNK:]]
            count -= _CHUNK
    yield np.concatenate([*held, np.zeros(_LONG, np.float32)]), max(count, 1)


def _framed(chunk: Audio, first: int, length: int, size: int, per_second: int) -> Audio:
    return sliding_window_view(chunk[first - size // 2 :], size)[: length : BANDS_RATE // per_second]


def _edges(samples: Audio, length: int) -> Audio:
    step = BANDS_RATE // EDGES_PER_SECOND
    frames = math.ceil(length / step) * step
    samples = samples[: frames + _TOP_ORDER]
    parts = [np.diff(samples, order)[-frames:].reshape(-1, step) / 2**order for order in (0, 1, _TOP_ORDER)]
    return np.stack([np.einsum("ij,ij->i", part, part) / step for part in parts], axis=1)


def _tones(chunk: Audio, length: int) -> Audio:
    history = max(_LAGS)
    half = _SMOOTH_BINS // 2
    framed = _framed(chunk, _LONG // 2, _BEFORE - _LONG // 2 + length, _LONG, TONES_PER_SECOND)
    powers = power(framed)[:, : _REGIONS[-1] + half]
    powers += 1e-6 * powers.max(axis=1, keepdims=True) + 1e-14
    padded = np.pad(powers, ((0, 0), (half, 0)), mode="reflect")
    envelope = sum(padded[:, i : i + _REGIONS[-1]] for i in range(_SMOOTH_BINS)) / _SMOOTH_BINS
    relief = np.sqrt(powers[:, : _REGIONS[-1]] / envelope)

    def by_region(values: Audio) -> Audio:
        return np.divide(np.add.reduceat(values, _REGIONS[:-1], axis=1), _REGION_BINS)

    mean = by_region(relief)
    spread = np.sqrt((by_region(relief**2) - mean**2).clip(1e-4))
    now = slice(history, None)
    measures = [2 * spread[now]]
    for lag in _LAGS:
        then = slice(history - lag, -lag)
        shared = by_region(relief[now] * relief[then]) - mean[now] * mean[then]
        measures.append(shared / (spread[now] * spread[then]))
    measures.append(_harmonicity(relief[now]))
    return np.concatenate(measures, axis=1, dtype=np.float32)


def _harmonicity(relief: Audio) -> Audio:
    """How evenly spaced the peaks are, low down and further up. A drum's are not."""
    found = []
    for low, high, widest in ((4, 100, 32), (40, 400, 110)):
        part = relief[:, low:high] - relief[:, low:high].mean(axis=1, keepdims=True)
        likeness = np.fft.irfft(np.abs(np.fft.rfft(part, 512)) ** 2)
        found.append(2 * likeness[:, 5:widest].max(axis=1) / (likeness[:, 0] + 1e-3))
    return np.stack(found, axis=1)
