"""Where the drums play alone.

Drums leave holes between their strokes and ring at fixed, inharmonic pitches; a band fills the holes with
notes that hold and then change. A classifier weighs that ten times a second, and the cheapest path through
its verdicts, with a price on each change of mind, gives the solos.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sideman.corpus.recordings import nets
from sideman.dsp.bands import LEVELS_PER_SECOND, TONES_PER_SECOND, Bands
from sideman.dsp.runs import true_runs
from sideman.dsp.sounds import Audio

STEPS_PER_SECOND = 10
SHORTEST_SECONDS = 1.8
"""Two bars of 4/4 at 260 bpm. A file that is drums from end to end may be shorter."""

Span = tuple[float, float]

_GROUPS = np.array([0, 2, 4, 7, 11, 16, 21, 27, 33])  # each group's first band
_NEAR = 4  # steps each side of the moment judged
_FAR = 12
_PASSAGE = 600
_CHANGE_COST = 14.0
_LOUDEST_VERDICT = 4.0
_QUIET_DB = 45
_REST_SECONDS = 3.0


def drum_odds(bands: Bands) -> Audio:
    """The log odds, at each step, that drums are all that is sounding."""
    steps = step_count(bands)
    passages = (np.arange(first, min(first + _PASSAGE, steps)) for first in range(0, steps, _PASSAGE))
    return np.concatenate([nets.logits("solos", features(bands, each))[:, 0] for each in passages])


def step_count(bands: Bands) -> int:
    return max(round(bands.seconds * STEPS_PER_SECOND), 1)


def features(bands: Bands, steps: NDArray[np.intp]) -> Audio:
    """For consecutive steps, what the stretches before and after each are like."""
    reach = (steps[0] - _FAR, steps[-1] + _FAR + 1)
    levels = _mirrored(bands.levels, *reach, LEVELS_PER_SECOND)
    levels = 10 * np.log10(np.add.reduceat(10 ** (levels / 10), _GROUPS, axis=2))
    tones = _mirrored(bands.tones, *reach, TONES_PER_SECOND).mean(axis=1)
    highs = levels.max(axis=1)
    lows = levels.min(axis=1)
    means = levels.mean(axis=1)
    unrest = np.abs(levels[:, 2:] - levels[:, :-2]).mean(axis=1)
    growing = (levels[:, 3:] > levels[:, :-3]).mean(axis=1)

    def around(values: Audio, start: int = -_FAR, end: int = _FAR + 1) -> Audio:
        return sliding_window_view(values, 2 * _FAR + 1, axis=0)[..., _FAR + start : _FAR + end]

    top = around(highs).max(axis=(1, 2))[:, None]
    ceiling = np.maximum(around(highs).max(axis=2), top - 60)
    columns = [(ceiling - top) / 15 + 1]
    for stretch in ((-_FAR, -_NEAR), (-_NEAR, 0), (0, 1), (1, _NEAR + 1), (_NEAR + 1, _FAR + 1)):
        depths = (
            around(highs, *stretch).max(2),
            around(means, *stretch).mean(2),
            around(lows, *stretch).min(2),
        )
        columns += [(depth - ceiling).clip(-50) / 12 + 1.5 for depth in depths]
        columns += [
            around(unrest, *stretch).mean(2).clip(0, 8) / 2 - 1,
            around(growing, *stretch).mean(2) * 4 - 1.5,
        ]
        columns.append(around(tones, *stretch).mean(2) * 3 - 1)
    return np.hstack(columns, dtype=np.float32)


def _mirrored(frames: Audio, start: int, end: int, per_second: int) -> Audio:
    """`(steps, frames in a step, columns)`, reflected at the ends of the recording."""
    each = per_second // STEPS_PER_SECOND
    places = np.arange(start * each, end * each) % (2 * len(frames))
    return frames[np.minimum(places, 2 * len(frames) - 1 - places)].reshape(end - start, each, -1)


def find_solos(bands: Bands, odds: Audio, onsets: NDArray[np.float64]) -> list[Span]:
    """The stretches of drums alone, in seconds. Silence is no solo, but a short rest is part of one."""
    each = LEVELS_PER_SECOND // STEPS_PER_SECOND
    loudness = np.maximum.reduceat(bands.levels.max(axis=1), np.arange(len(odds)) * each)
    verdicts = np.where(
        loudness < loudness.max() - _QUIET_DB, 0, odds.clip(-_LOUDEST_VERDICT, _LOUDEST_VERDICT)
    )
    solos = []
    for first, last in true_runs(_cheapest_path(verdicts)):
        start = first / STEPS_PER_SECOND
        end = bands.seconds if last == len(odds) else last / STEPS_PER_SECOND
        shortest = 0 if last - first == len(odds) else SHORTEST_SECONDS
        inside = onsets[slice(*onsets.searchsorted([start, end]))]
        for run in np.split(inside, np.flatnonzero(np.diff(inside) > _REST_SECONDS) + 1):
            if len(run) >= 3:
                solo_start = start if run[0] - start < 1 else run[0]
                solo_end = min(end, run[-1] + _REST_SECONDS)
                if solo_end - solo_start >= shortest:
                    solos.append((float(solo_start), float(solo_end)))
    return solos


def _cheapest_path(verdicts: Audio) -> NDArray[np.bool_]:
    """With two states, Viterbi needs only how far ahead the drums are."""
    leads = []
    lead = 0.0
    for verdict in verdicts.tolist():
        lead = min(max(lead, -_CHANGE_COST), _CHANGE_COST) + verdict
        leads.append(lead)
    path = np.zeros(len(leads), bool)
    alone = lead > 0
    for step in reversed(range(len(leads))):
        alone = leads[step] > (-_CHANGE_COST if alone else _CHANGE_COST)
        path[step] = alone
    return path
