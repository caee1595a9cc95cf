"""Describes the bar lines of the last few bars, for the network that judges whether each opened a phrase.

A phrase shows itself by a change of texture or rhythm, by the harmony at its edges, and by a repeat of
earlier bars that begins or breaks off there. Each bar line is described again as more is heard after it.
"""

import numpy as np

from sideman.listen.form.history import RECENT_BARS, History
from sideman.listen.form.summary import BASS, HARMONY, PITCHES
from sideman.listen.sixteenths import Singles

HINDSIGHT_BARS = 4

_AFTER = np.arange(1, HINDSIGHT_BARS + 1)
"""For each bar line that is described, the bars heard since."""
_FIRST = RECENT_BARS - _AFTER
_ROWS = np.arange(HINDSIGHT_BARS)
_SHORT_LAGS = [0, 1, 3, 7]


def _mean_of(starts: np.ndarray, ends: np.ndarray) -> Singles:
    """The matrix that takes a mean over a range of the recent bars, for each bar line."""
    bars = np.arange(RECENT_BARS)
    inside = (bars >= starts[:, None]) & (bars < ends[:, None])
    return (inside / inside.sum(axis=1, keepdims=True)).astype(np.float32)


_SINCE = _mean_of(_FIRST, _FIRST + _AFTER)
_TWO_BEFORE = _mean_of(_FIRST - 2, _FIRST)
_FOUR_BEFORE = _mean_of(_FIRST - 4, _FIRST)
_SECOND = np.minimum(_FIRST + 1, RECENT_BARS - 1)
_HAS_SECOND = (_AFTER > 1).astype(np.float32)[:, None]


def describe_bar_lines(history: History) -> Singles:
    """A row for each of the last `HINDSIGHT_BARS` bars' opening lines, the latest first."""
    likeness = history.likeness
    chords = 0.6 * likeness[:, HARMONY] + 0.4 * likeness[:, BASS]
    early = np.exp((_AFTER - history.bars) / 3, dtype=np.float32)[:, None]
    return np.concatenate(
        [
            np.eye(HINDSIGHT_BARS, dtype=np.float32),
            np.minimum(early, 1),
            *_changes_of_texture(history),
            *_neighbours(likeness),
            *_repeats(chords),
            *_repeats(likeness[:, PITCHES]),
            history.degrees[_FIRST, 0],
            history.degrees[_FIRST - 1, 0],
            history.degrees[_FIRST - 1, 3],
            history.degrees[_FIRST - 2, 0],
            history.degrees[_SECOND, 0] * _HAS_SECOND,
        ],
        axis=1,
    )


def _changes_of_texture(history: History) -> list[Singles]:
    texture = history.textures[:, -1]
    step = texture[_FIRST] - texture[_FIRST - 1]
    step_before = texture[_FIRST - 1] - texture[_FIRST - 2]
    step_after = texture[_SECOND] - texture[_FIRST]
    shift = (_SINCE - _FOUR_BEFORE) @ texture
    first_beat = history.textures[_FIRST, 0] - _FOUR_BEFORE @ history.textures[:, 0]
    sizes = np.abs(np.stack([step, step_before, step_after, texture[_FIRST] - texture[_FIRST - 2]], axis=1))
    run_up = history.onsets[_FIRST - 1] - _FOUR_BEFORE @ history.onsets
    changes = [step, step_before, shift, np.abs(shift), first_beat]
    return [*(np.tanh(each) for each in changes), np.tanh(sizes).mean(axis=2), run_up]


def _neighbours(likeness: Singles) -> list[Singles]:
    """How like the bars on either side of the line are to those just before them."""
    near = likeness[:, :, :2].reshape(RECENT_BARS, -1)
    return [near[_FIRST], near[_FIRST - 1], near[_SECOND] * _HAS_SECOND]


def _repeats(likeness: Singles) -> list[Singles]:
    """`likeness` is by bar and lag. A repeat is a run of bars that are all alike at one lag."""
    after = _SINCE @ likeness
    before = _TWO_BEFORE @ likeness
    long_before = _FOUR_BEFORE @ likeness
    new_lag = after.argmax(axis=1)
    old_lag = long_before.argmax(axis=1)
    measures = [
        after[_ROWS, new_lag],
        before[_ROWS, new_lag],
        likeness[_FIRST, new_lag],
        likeness[_FIRST - 1, new_lag],
        long_before[_ROWS, old_lag],
        after[_ROWS, old_lag],
        likeness[_FIRST, old_lag],
        likeness[_FIRST - 1, old_lag],
        (after * after * (after - before)).max(axis=1),
        (before * before * (before - after)).max(axis=1),
        likeness[_FIRST].max(axis=1),
        likeness[_FIRST - 1].max(axis=1),
    ]
    return [np.stack(measures, axis=1), after[:, _SHORT_LAGS], before[:, _SHORT_LAGS]]
