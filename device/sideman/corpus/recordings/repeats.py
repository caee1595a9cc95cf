"""Drummers repeat themselves, so a doubtful stroke is judged by the same place in the bars around it.

No tempo is needed: the lags at which a passage best matches itself stand in for beats and bars. A ride
lost in its own wash is believed if its neighbours were heard, and a rattle that never returns is not.
"""

import numpy as np
from numpy.typing import NDArray

from sideman.dsp.beats import Floats

_STEPS_PER_SECOND = 200
_PASSAGE_SECONDS = 20
_CONTEXT_SECONDS = 10
_SHORTEST_LAG = 120
_LONGEST_LAG = 840
_LAGS = 10
_LEAST_FIT = 0.3  # of the best lag's
_SLACK_STEPS = 5
_USUAL_SUPPORT = 0.35
_LOG_ODDS = 7.0


def log_odds_from_repeats(times: Floats, chances: NDArray[np.floating]) -> Floats:
    """What to add to each suspect's log odds of being a stroke."""
    added = np.zeros(len(times))
    passages = times // _PASSAGE_SECONDS
    for passage in np.unique(passages):
        start = passage * _PASSAGE_SECONDS - _CONTEXT_SECONDS
        near = (times >= start) & (times < start + _PASSAGE_SECONDS + 2 * _CONTEXT_SECONDS)
        steps = np.rint((times[near] - times[near].min()) * _STEPS_PER_SECOND).astype(np.intp)
        own = passages[near] == passage
        added[passages == passage] = _LOG_ODDS * (_support(steps, chances[near])[own] - _USUAL_SUPPORT)
    return added


def _support(steps: NDArray[np.intp], chances: NDArray[np.floating]) -> Floats:
    """The mean chance of a stroke at each lag before and after."""
    train = np.zeros(steps.max() + 1)
    np.maximum.at(train, steps, chances)
    lags = _lags(train)
    nearby = np.lib.stride_tricks.sliding_window_view(np.pad(train, _SLACK_STEPS), 2 * _SLACK_STEPS + 1)
    places = steps[:, None] + np.concatenate([lags, -lags])
    inside = (places >= 0) & (places < len(train))
    heard = nearby.max(axis=1)[places.clip(0, len(train) - 1)] * inside
    return (heard.sum(axis=1) + _USUAL_SUPPORT) / (inside.sum(axis=1) + 1)


def _lags(train: Floats) -> NDArray[np.intp]:
    blurred = np.convolve(train, np.hanning(9))
    likeness = np.fft.irfft(np.abs(np.fft.rfft(blurred, 2 * len(blurred))) ** 2)
    lags = np.arange(_SHORTEST_LAG, min(_LONGEST_LAG, len(train) * 2 // 3))
    lags = lags[(likeness[lags] > likeness[lags - 1]) & (likeness[lags] >= likeness[lags + 1])]
    fit = likeness[lags] / (len(train) - lags)
    best = np.argsort(-fit, kind="stable")[:_LAGS]
    return lags[best[fit[best] > _LEAST_FIT * fit.max(initial=0)]]
