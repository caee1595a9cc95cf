"""How many beats make a bar, and which is the first.

The metre is the distance at which the pattern repeats, and is four unless another is clearly better. A
classifier judges each beat's place in the bar from the two bars on each side of it; counting then runs
on steadily, and starts afresh only where the evidence insists. In 4/4 that count only shows where the bars
may have shifted, and `downbeats` chooses the bar lines.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sideman.corpus.recordings import nets
from sideman.corpus.recordings.hits import Hits
from sideman.corpus.recordings.pulse import voices
from sideman.dsp.beats import Floats
from sideman.dsp.sounds import Audio

_REACH_BEATS = 8
_STEP_EDGES = np.array([0.25, 0.52, 0.72])
"""In beats, from an eighth of a beat early. The last step takes a swung eighth."""
_CLEARLY = 0.72
_RECOUNT_COST = 40.0


def pattern(hits: Hits, beats: Floats) -> Audio:
    """`(beats, steps * voices)`: what is played in each of at least two beats."""
    strengths = voices(hits)
    lines = np.concatenate([[2 * beats[0] - beats[1]], beats, [2 * beats[-1] - beats[-2]]])
    whole, part = np.divmod(np.interp(hits.times, lines, np.arange(-1, len(beats) + 1)) + 0.125, 1)
    inside = (whole >= 0) & (whole < len(beats))
    table = np.zeros((len(beats), len(_STEP_EDGES) + 1, strengths.shape[1]), np.float32)
    np.maximum.at(
        table, (whole[inside].astype(np.intp), _STEP_EDGES.searchsorted(part[inside])), strengths[inside]
    )
    return table.reshape(len(beats), -1)


def unlikeness(played: Audio, metre: int) -> float:
    """How much bars of this length differ from the next, or the next but one."""
    lags = [lag for lag in (metre, 2 * metre) if len(played) >= lag + max(metre, lag // 2 + 1)]
    return min(
        (float(((played[lag:] - played[:-lag]) ** 2).sum(axis=1).mean()) for lag in lags), default=np.inf
    )


def find_metre(played: Audio) -> int:
    """Three, four, five or seven."""
    misfits = {metre: unlikeness(played, metre) + 0.1 for metre in (4, 3, 5, 7) if len(played) >= 3 * metre}
    if 4 not in misfits:
        return 4
    misfits[4] *= _CLEARLY
    return min(misfits, key=lambda metre: misfits[metre])


def features(played: Audio) -> Audio:
    """The beats around each beat, and how the nearest differ from the bars before and after them."""
    padded = np.pad(played, ((_REACH_BEATS, _REACH_BEATS), (0, 0)))
    around = sliding_window_view(padded, 2 * _REACH_BEATS + 1, axis=0)
    unusual = (around[..., 4:-4] - np.maximum(around[..., :-8], around[..., 8:])).clip(0)
    unusual = unusual.reshape(len(played), len(_STEP_EDGES) + 1, -1).sum(axis=1)
    return 2 * np.hstack([around.reshape(len(played), -1), unusual])


def evidence(played: Audio, metre: int) -> Floats:
    """`(beats, metre)`: the score of each beat at each place in the bar."""
    said = nets.logits("downbeats", features(played))
    said = said - np.logaddexp.reduce(said, axis=1, keepdims=True)
    if metre == 4:
        return np.logaddexp(said, -3.0).astype(float)
    scores = np.zeros((len(played), metre))
    scores[:, 0] = 2 * np.logaddexp(said[:, 0], -3.0)
    return scores


def count(played: Audio, metre: int, start_odds: float) -> NDArray[np.intp]:
    """Each beat's number in its bar, from 0. `start_odds` favours beginning on a downbeat."""
    scores = evidence(played, metre)
    total = scores[0] + start_odds * np.eye(metre)[0]
    origins = []
    onwards = np.roll(np.arange(metre), 1)
    for row in scores[1:]:
        afresh = total.max() - _RECOUNT_COST
        origins.append(np.where(total[onwards] >= afresh, onwards, total.argmax()))
        total = np.maximum(total[onwards], afresh) + row
    numbers = [int(total.argmax())]
    for origin in reversed(origins):
        numbers.append(origin[numbers[-1]])
    return np.array(numbers[::-1], np.intp)
