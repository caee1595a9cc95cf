"""Describes the song so far, for the network that judges whether the coming bar will close a phrase.

It tells how far back phrases opened, whether one opened at this place in the earlier bars that are being
repeated, and where the harmony has got to.
"""

import numpy as np

from sideman.listen.form.history import LAGS, History
from sideman.listen.form.openings import Openings, run_likeness, trust_in_lags
from sideman.listen.sixteenths import Singles

_COUNTED_BARS = 16
_BACK = np.arange(2, LAGS + 2)  # from the end of the coming bar to each earlier bar line
_COMBS = np.stack(
    [(phase == _BACK % 4) * 0.93**_BACK for phase in range(4)]
    + [(phase == _BACK % 8) * 0.96**_BACK for phase in (0, 4)]
).astype(np.float32)
_AROUND = (-8, -4, -2, -1, 0, 1, 2, 4)
"""Bars from the line that matches the end of the coming bar."""
_FADES = (0.35, 0.75)


def describe_coming_bar(history: History, openings: Openings, bpm: float) -> Singles:
    texture = history.textures[:, -1]
    return np.concatenate(
        [
            [np.log2(bpm / 80).clip(-1, 1), np.exp(-history.bars / 8), np.exp(-history.bars / 32)],
            *_describe_count(openings),
            *(_describe_repeat(openings, run_likeness(history, fade)) for fade in _FADES),
            np.tanh(texture[-1] - texture[-4:-1].mean(axis=0)),
            history.degrees[-1, 0],
            history.degrees[-1, 3],
            history.degrees[-2, 0],
        ],
        dtype=np.float32,
    )


def _describe_count(openings: Openings) -> list[np.ndarray]:
    count = openings.count
    opened = openings.opened[::-1]
    evidence = openings.evidence[::-1]
    by_four = count.chances.reshape(-1, 4).sum(axis=0)
    return [
        np.array([count.closes, count.next_closes, np.log(count.next_closes + 0.01) / 2]),
        count.chances[:10],
        by_four,
        evidence[:_COUNTED_BARS],
        opened[[2, 6, 10, 14]],
        _COMBS @ evidence[:LAGS],
        _COMBS @ opened[:LAGS],
    ]


def _describe_repeat(openings: Openings, likeness: Singles) -> Singles:
    """A lag of 1 is left out: the bar line that it would ask about has not been judged yet."""
    likeness = np.append(likeness[1:], np.float32(0))
    trust = trust_in_lags(likeness)
    ahead = np.zeros(max(_AROUND), np.float32)
    opened = np.concatenate([ahead, openings.opened[::-1]])
    starts = len(ahead) - np.array(_AROUND)
    around = [trust @ opened[start : start + LAGS] for start in starts.tolist()]
    evidence = trust @ openings.evidence[::-1][:LAGS]
    far = trust[10:] @ opened[len(ahead) + 10 : len(ahead) + LAGS]
    lags = [trust[0], trust[2], trust[6], trust[10:].sum(), trust.sum(), likeness.max()]
    return np.array([*around, evidence, far, *lags], np.float32)
