"""From tracked beats to bars that each have one tempo.

Slices keep their exact times, so any bar lines give back the recording if each bar is played at its own
tempo. But the drummer plays at one tempo, so bars share a tempo for as long as the playing stays near it:
a take played to a click has just one. Where the playing drifts, the lines follow, or its bars would sit
early or late beside those of other recordings.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sideman.dsp.beats import Floats
from sideman.dsp.sounds import RATE

_DRIFT_SECONDS = 0.022
_ROUNDING_SECONDS = 0.004
_UNEVEN = 0.22


@dataclass(frozen=True)
class Measure:
    """Where a bar lies in a recording."""

    start: float
    bpm: float
    beats: int

    @property
    def end(self) -> float:
        return self.start + self.beats * 60 / self.bpm


def whole_bars(beats: Floats, numbers: NDArray[np.intp], metre: int) -> list[list[Measure]]:
    """Runs of consecutive bars. One that was miscounted, or in which the beat stumbles, ends a run."""
    runs: list[list[int]] = []
    for first in np.flatnonzero(numbers[:-metre] == 0).tolist():
        gaps = np.diff(beats[first : first + metre + 1])
        counted = np.array_equal(numbers[first : first + metre + 1], np.arange(metre + 1) % metre)
        if counted and np.abs(gaps / gaps.mean() - 1).max() < _UNEVEN:
            if not runs or runs[-1][-1] != first:
                runs.append([first])
            runs[-1].append(first + metre)
    return [_steadied(beats[run[0] : run[-1] + 1], metre) for run in runs]


def _steadied(beats: Floats, metre: int) -> list[Measure]:
    lines = _smoothed(beats)[::metre]
    knots = _knots(lines)
    places = lines[knots]
    if len(knots) == 2:
        places = np.polyval(np.polyfit(np.arange(len(beats)), beats, 1), [0, len(beats) - 1]).astype(float)
    bars = []
    start = round(places[0] * RATE) / RATE
    for (first, last), end in zip(pairwise(knots), places[1:].tolist(), strict=True):
        count = (last - first) * metre
        bpm = 60 * count / (end - start)
        fits_whole_bpm = abs(start + 60 * count / round(bpm) - end) < _ROUNDING_SECONDS
        bpm = round(bpm, 0 if fits_whole_bpm else 2)
        for _ in range(last - first):
            bars.append(Measure(start, bpm, metre))
            start = bars[-1].end
    return bars


def _smoothed(beats: Floats) -> Floats:
    """Each beat where a straight line through its neighbours puts it."""
    smooth = np.empty_like(beats)
    for i in range(len(beats)):
        near = np.arange(max(i - 3, 0), min(i + 4, len(beats)))
        offsets = near - near.mean()
        smooth[i] = beats[near].mean() + (i - near.mean()) * (offsets @ beats[near]) / (offsets @ offsets)
    return smooth


def _knots(lines: Floats) -> list[int]:
    """The bar lines at which the tempo has to change, with the first and the last."""
    bars = np.arange(len(lines))
    if np.abs(np.polyval(np.polyfit(bars, lines, 1), bars) - lines).max() <= _DRIFT_SECONDS:
        return [0, len(lines) - 1]
    knots = [0]
    for last in range(2, len(lines)):
        since = lines[knots[-1] : last + 1]
        if np.abs(np.linspace(since[0], since[-1], len(since)) - since).max() > _DRIFT_SECONDS:
            knots.append(last - 1)
    return [*knots, len(lines) - 1]
