"""Beat tracking: likely periods, one tempo through many windows, and the best chain of beats.

Evidence is a curve of `CURVE_RATE` values a second. The caller decides what counts as evidence.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

CURVE_RATE = 100
SLOWEST_BPM = 52.0
FASTEST_BPM = 250.0

_PERIODS = np.geomspace(60 / FASTEST_BPM, 60 / SLOWEST_BPM, 640)
_COARSE = np.log(_PERIODS[::4])
_SAME_TEMPO = 0.035
_STIFFNESS = 90.0


def curve(times: Floats, weights: NDArray[np.floating], seconds: float, blur_seconds: float) -> Floats:
    """A bump as high as its weight at each time."""
    size = int(seconds * CURVE_RATE) + 2
    places = times * CURVE_RATE
    inside = (places >= -0.5) & (places < size - 1)
    whole, part = np.divmod(places[inside].clip(0), 1)
    spikes = np.zeros(size)
    for step, share in enumerate((1 - part, part)):
        spikes += np.bincount(whole.astype(np.intp) + step, weights[inside] * share, size)
    reach = int(3 * blur_seconds * CURVE_RATE) + 1
    bump = np.exp(-0.5 * (np.arange(-reach, reach + 1) / (blur_seconds * CURVE_RATE)) ** 2)
    return np.convolve(spikes, bump)[reach:-reach]


def likely_periods(curves: Sequence[Floats], count: int = 7) -> Floats:
    """The periods at whose multiples the curves repeat, in seconds, with the double and half of the best."""
    size = 2 * len(curves[0]) + int(4 * _PERIODS[-1] * CURVE_RATE)
    spectra = np.fft.rfft([each - each.mean() for each in curves], size)
    likeness = np.fft.irfft((np.abs(spectra) ** 2).sum(axis=0))
    lags = np.arange(len(likeness)) / CURVE_RATE
    comb = np.interp(np.outer((1, 2, 3, 4), _PERIODS), lags, likeness).sum(axis=0)
    tops = np.flatnonzero((comb[1:-1] > comb[:-2]) & (comb[1:-1] >= comb[2:])) + 1
    best = _PERIODS[tops[np.argsort(-comb[tops])][:count]] if len(tops) else np.array([0.5])
    periods: list[float] = []
    for period in (*best, *(best[:3] / 2), *(best[:3] * 2)):
        if _PERIODS[0] <= period <= _PERIODS[-1] and all(abs(period / each - 1) > 0.02 for each in periods):
            periods.append(period)
    return np.array(periods)


def tempo_path(windows: Sequence[tuple[Floats, Floats]], change_costs: Sequence[float]) -> Floats:
    """One period for each window of `(periods, scores)`. Drifting is cheap; a jump has the window's cost.

    A jump to double or half costs four times as much, because a half-time chorus is no change of tempo.
    """
    distance = np.abs(_COARSE[:, None] - _COARSE)
    moves = np.minimum((distance / 0.12) ** 2, np.where(np.abs(distance - np.log(2)) < 0.15, 4, 1))
    total = np.zeros(len(_COARSE))
    origins = []
    for (periods, scores), cost in zip(windows, change_costs, strict=True):
        options = total - cost * moves
        origins.append(options.argmax(axis=1))
        nearness = np.exp(-(((_COARSE[:, None] - np.log(periods)) / _SAME_TEMPO) ** 2))
        total = options.max(axis=1) + (nearness * scores).max(axis=1)
    path = np.zeros(len(windows))
    state = int(total.argmax())
    for i in reversed(range(len(windows))):
        periods = windows[i][0]
        misses = np.abs(np.log(periods) - _COARSE[state])
        if misses.min() < _SAME_TEMPO:
            path[i] = periods[misses.argmin()]
        else:
            path[i] = np.exp(_COARSE[state])
        state = origins[i][state]
    return path


def track(evidence: Floats, periods: Floats) -> Floats:
    """The times that collect most evidence at nearly the given spacing, by dynamic programming.

    Both arrays have a value for each frame of the curve; evidence is about 1 on a sure beat.
    """
    spacings = periods * CURVE_RATE
    total = evidence.copy()
    previous = np.full(len(evidence), -1)
    spacing = 0.0
    shortest = 0
    longest = 0
    penalty = np.zeros(0)
    for frame, wanted in enumerate(spacings.tolist()):
        if wanted != spacing:
            spacing = wanted
            shortest = max(round(0.55 * wanted), 1)
            longest = round(1.6 * wanted)
            penalty = np.log(np.arange(longest, shortest - 1, -1) / spacing) ** 2 * _STIFFNESS
        if frame >= shortest:
            first = max(frame - longest, 0)
            options = total[first : frame - shortest + 1] - penalty[first - frame + longest :]
            best = int(options.argmax())
            if options[best] > 0 or frame > spacing:
                total[frame] += options[best]
                previous[frame] = first + best
    last = max(len(total) - round(spacing), 0)
    beats = [last + int(total[last:].argmax())]
    while previous[beats[-1]] >= 0:
        beats.append(previous[beats[-1]])
    return np.array(beats[::-1]) / CURVE_RATE


def snapped(beats: Floats, onsets: Floats, reach_seconds: float) -> Floats:
    """Beats moved onto the onsets that are within reach. The others move as their neighbours do."""
    if not len(onsets) or not len(beats):
        return beats
    shifts = onsets[nearest(onsets, beats)] - beats
    near = np.abs(shifts) <= reach_seconds
    return beats + np.interp(beats, beats[near], shifts[near]) if near.any() else beats


def nearest(ordered: Floats, times: Floats) -> NDArray[np.intp]:
    """For each time, the index of the nearest of `ordered`."""
    return ((ordered[:-1] + ordered[1:]) / 2).searchsorted(times)
