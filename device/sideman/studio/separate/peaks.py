"""The highest peaks of each spectrum that pass the threshold and stand clear of the noise around them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from sideman.base.jit import kernel
from sideman.dsp.sounds import RATE, Audio
from sideman.dsp.spectrum import decibels, frames, hann
from sideman.studio.separate.settings import SeparationSettings

_BATCH = 192
_FLOOR_STEP = 3  # spectra that share one noise floor
_TILT_PIVOT_HZ = 1000
_ROOMY_BINS = 120
_SLACK_DB = 4.0  # one peak may fall this far short of the prominence that its track needs on average


@dataclass(frozen=True)
class Peaks:
    """In order of time, and within one spectrum loudest first."""

    spectrum: NDArray[np.int64]
    hertz: NDArray[np.float64]
    level_db: NDArray[np.float64]
    prominence_db: NDArray[np.float64]


def find_peaks(audio: Audio, settings: SeparationSettings) -> Peaks:
    size = settings.window
    hertz = np.fft.rfftfreq(size, 1 / RATE)
    threshold = 20 * np.log10(np.abs(audio).max() + 1e-7) + settings.threshold_db
    threshold = threshold + settings.tilt_db * np.log2(hertz.clip(1) / _TILT_PIVOT_HZ)
    threshold[(hertz < settings.low_hz - hertz[1]) | (hertz > settings.high_hz + hertz[1])] = np.inf
    least_powers = (10 ** (threshold / 10)).astype(np.float32)
    framed = frames(audio, size, settings.hop)
    window = hann(size) * np.float32(4 / size)
    knots = _knots(len(hertz))
    found = []
    places = np.interp(np.arange(len(hertz)), knots, np.arange(len(knots)))
    for first in range(0, len(framed), _BATCH):
        spectra = fft.rfft(framed[first : first + _BATCH] * window, overwrite_x=True)
        powers = spectra.real**2 + spectra.imag**2
        floors = _noise_floor(powers[::_FLOOR_STEP], knots)
        rows, bins, floor = _summits(powers, least_powers, floors, places, settings.prominence_db - _SLACK_DB)
        left = decibels(powers[rows, bins - 1], 1e-20).astype(float)
        top = decibels(powers[rows, bins], 1e-20).astype(float)
        right = decibels(powers[rows, bins + 1], 1e-20).astype(float)
        shift = 0.5 * (left - right) / np.minimum(left - 2 * top + right, -1e-9)  # to the top of a parabola
        top -= 0.25 * (left - right) * shift
        columns = np.stack([rows + first, (bins + shift) * hertz[1], top, top - floor])
        columns = columns[:, (columns[1] >= settings.low_hz) & (columns[1] <= settings.high_hz)]
        columns = columns[:, np.lexsort((-columns[2], columns[0]))]
        rank = np.arange(columns.shape[1]) - np.searchsorted(columns[0], columns[0])
        found.append(columns[:, rank < settings.peaks])
    spectrum, *rest = np.ascontiguousarray(np.concatenate(found, axis=1))
    return Peaks(spectrum.astype(np.int64), *rest)


@kernel
def _summits(
    powers: Audio, least_powers: Audio, floors: Audio, places: NDArray[np.float64], margin_db: float
) -> tuple[NDArray[np.int64], NDArray[np.int64], Audio]:
    """The row, bin and noise floor of each clear peak. `places` says where each bin lies among the knots."""
    rows = np.empty(powers.size // 2, np.int64)
    bins = np.empty(powers.size // 2, np.int64)
    under = np.empty(powers.size // 2, np.float32)
    count = 0
    bars = np.empty_like(least_powers)
    line = np.empty_like(least_powers)
    for row in range(len(powers)):
        if row == 0 or (row + 1) % _FLOOR_STEP == 0:
            knots = floors[min((row + 1) // _FLOOR_STEP, len(floors) - 1)]
            for k in range(len(line)):
                below = min(int(places[k]), len(knots) - 2)
                line[k] = knots[below] + (knots[below + 1] - knots[below]) * (places[k] - below)
                bars[k] = max(least_powers[k], np.exp(np.float32((line[k] + margin_db) * np.log(10) / 10)))
        own = powers[row]
        for k in range(1, len(own) - 1):
            if own[k] > bars[k] and own[k] > own[k - 1] and own[k] >= own[k + 1]:
                rows[count] = row
                bins[count] = k
                under[count] = line[k]
                count += 1
    return rows[:count], bins[:count], under[:count]


def _knots(bins: int) -> list[int]:
    knots = [3]
    while knots[-1] < bins - 1:
        knots.append(min(bins - 1, knots[-1] + max(3, knots[-1] // 12)))
    return knots


def _noise_floor(powers: Audio, knots: list[int]) -> Audio:
    """The mean level of the noise at each knot, from a low quantile around it, which peaks do not move.

    Where there is room, the louder side counts: the edge of an MP3's treble is a cliff, not a row of peaks.
    """
    heights = []
    for knot in knots:
        reach = min(knot + 2, max(14, knot // 6))
        low = max(1, knot - reach)
        high = min(powers.shape[1], knot + reach + 1)
        if knot < _ROOMY_BINS:
            heights.append(_quantile(powers[:, low:high]))
        else:
            step = 1 + reach // 64
            heights.append(
                np.maximum(_quantile(powers[:, knot:low:-step]), _quantile(powers[:, knot:high:step]))
            )
    return decibels(np.column_stack(heights), 1e-20) + np.float32(2.9)  # noise's mean is this much higher


def _quantile(powers: Audio) -> Audio:
    rank = powers.shape[1] * 2 // 5
    return np.partition(powers, rank, axis=1)[:, rank]
