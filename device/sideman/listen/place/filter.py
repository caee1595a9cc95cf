"""One step of a forward filter over a rehearsal's beats: weigh each by the beat just heard, and move on one.

`chances` has a number for each beat and a last one for being lost. Following wins over being lost while one
place keeps matching well, or at least clearly better than a beat picked at random. Every step costs the same:
a few passes over the beats, and two over the phrases.
"""

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.listen.sixteenths import Singles

FULL_SCALE = 255
"""Stands for 1 in the table of fingerprints."""
EXIT, OWN_START, START_AFTER_NEXT = range(3)
"""The columns of the table of phrases. The exit is the phrase's last beat."""

_JUMP = 0.12  # at the end of a phrase; the two below share it with a jump to any phrase
_REPEAT = 0.35
_SKIP = 0.2
_BEAT_SLIP = 0.001
_BAR_SLIP = 0.001
_LEAST_CHANCE = 1e-20  # keeps clear of the denormal numbers, which are slow
_LOSE = 0.002
_FIND = 0.02
_MARGIN = 2.0  # times the mean score is clearly better
_OUTLIER = 0.05  # of the beats are unlike the rehearsal's, though the player is in the right place
_SQUARINGS = 5
_FAINT = 0.1  # a column that adds less than this to the log chance is skipped


@kernel
def _weigh(
    table: NDArray[np.uint8], heard: Singles, enough: float, chances: Singles, scores: Singles
) -> None:
    """`heard` is already multiplied by each column's weight, so its product with a beat is a log chance.

    A beat whose product is `enough` matches well.
    """
    beats = len(scores)
    scores[:] = 1
    for column in range(len(heard)):
        if heard[column] > _FAINT:
            share = heard[column] / np.float32(FULL_SCALE * 2**_SQUARINGS)
            row = table[column]
            for beat in range(beats):
                scores[beat] += share * np.float32(row[beat])
    for beat in range(beats):
        score = scores[beat]
        for _ in range(_SQUARINGS):  # near enough to an exponential, and much quicker
            score *= score
        scores[beat] = score
    all_scores = 0.0
    matched = 0.0
    placed = 0.0
    for beat in range(beats):
        all_scores += scores[beat]
        matched += scores[beat] * chances[beat]
        placed += chances[beat]
    good_score = (1 + enough / 2**_SQUARINGS) ** 2**_SQUARINGS
    gain = (1 - _OUTLIER) / min(_MARGIN * all_scores / beats, good_score)
    total = gain * matched + _OUTLIER * placed + chances[beats]
    scale = np.float32(gain / total)
    floor = np.float32(_OUTLIER / total)
    for beat in range(beats):
        chances[beat] *= scale * scores[beat] + floor
    chances[beats] /= total


@kernel
def _move(phrases: NDArray[np.int32], bar_beats: int, freedom: float, chances: Singles, was: Singles) -> None:
    beats = len(was)
    for beat in range(beats):
        was[beat] = chances[beat]
    lost = chances[beats]
    found = np.float32((lost * _FIND / beats + _LEAST_CHANCE) * freedom)
    beat_slip = np.float32(_BEAT_SLIP * freedom)
    bar_slip = np.float32(_BAR_SLIP * freedom)
    onward = np.float32(1 - _LOSE * freedom - 2 * beat_slip - 2 * bar_slip)
    for beat in range(beats):
        chances[beat] = found + beat_slip * was[beat]
    for shift, share in ((1, onward), (2, beat_slip), (1 + bar_beats, bar_slip)):
        later = chances[shift:beats]
        for beat in range(len(later)):
            later[beat] += share * was[beat]
    later = was[bar_beats - 1 :]
    for beat in range(len(later)):
        chances[beat] += bar_slip * later[beat]
    anywhere = 0.0
    for phrase in phrases:
        jumping = was[phrase[EXIT]] * onward * _JUMP * freedom
        if phrase[EXIT] + 1 < beats:
            chances[phrase[EXIT] + 1] -= jumping
        chances[phrase[OWN_START]] += jumping * _REPEAT
        chances[phrase[START_AFTER_NEXT]] += jumping * _SKIP
        anywhere += jumping * (1 - _REPEAT - _SKIP)
    for phrase in phrases:
        chances[phrase[OWN_START]] += anywhere / len(phrases)
    chances[beats] = lost * (1 - _FIND * freedom) + (1 - lost) * _LOSE * freedom + was[beats - 1]


@kernel
def step(
    table: NDArray[np.uint8],
    phrases: NDArray[np.int32],
    bar_beats: int,
    heard: Singles,
    enough: float,
    freedom: float,
    chances: Singles,
    spare: Singles,
) -> None:
    """`table` is by column and beat. With a `freedom` of 0 and nothing `heard`, it only counts on."""
    _weigh(table, heard, enough, chances, spare)
    _move(phrases, bar_beats, freedom, chances, spare)
