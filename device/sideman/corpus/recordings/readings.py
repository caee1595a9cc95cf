"""Scores the four readings of a grid of beats in 4/4: one for each beat that might be the first of a bar.

A pattern that repeats says the same thing in every bar, so it is heard once, as the passage's usual bar.
What happens only now and then (a fill, a crash, a move to the ride) is looked for at each bar line by one
network. A second weighs both, with the tempo and where the passage begins. They are fitted together to pick
one reading out of those of all the grids, so the scores are log odds that compare across grids.
"""

import numpy as np
from numpy.typing import NDArray

from sideman.corpus.recordings import metre, nets
from sideman.corpus.recordings.grids import places_in_beats
from sideman.corpus.recordings.hits import HAT, Hits
from sideman.corpus.recordings.pulse import TWELFTHS, voices
from sideman.dsp.beats import Floats
from sideman.dsp.sounds import Audio

BEATS = 4
"""In a bar; also how many beats are seen on each side of a bar line."""

_STEPS = 4
_TURNS = np.add.outer(np.arange(BEATS), np.arange(BEATS)) % BEATS
_LAGS = (BEATS, 2 * BEATS)
_USUAL_BPM = 115


def scores(hits: Hits, beats: Floats, start: float | None) -> Floats:
    """The log odds that a bar starts on the first, second, third and fourth of at least four beats.

    `start` is when the recording or the solo begins, or None for a passage from the middle of one.
    """
    table, summaries = features(hits, beats, start)
    lines = nets.logits("bar_lines", windows(table, np.arange(len(beats))))
    return nets.logits("readings", np.hstack([pooled(lines), summaries]))[:, 0].astype(float)


def pooled(lines: Audio) -> Audio:
    """For each reading, the mean and the most of what was seen at its bar lines."""
    own = [lines[first::BEATS] for first in range(BEATS)]
    return np.stack([np.append(each.mean(axis=0), each.max(axis=0)) for each in own])


def windows(table: Audio, lines: NDArray[np.intp]) -> Audio:
    """For each of these beats, the rows of the bar before it and of the bar that it would start."""
    return table[lines[:, None] + np.arange(2 * BEATS)].reshape(len(lines), -1)


def features(hits: Hits, beats: Floats, start: float | None) -> tuple[Audio, Audio]:
    """A table with a row for each beat and for a usual bar at each end, and a summary of each reading."""
    played = metre.pattern(hits, beats)
    count = len(beats)
    usual = np.stack([played[first::BEATS].mean(axis=0) for first in range(BEATS)])
    spread = np.stack([played[first::BEATS].std(axis=0) for first in range(BEATS)])
    expected = usual[np.arange(-BEATS, count + BEATS) % BEATS]
    unusual = played - expected[BEATS:-BEATS]
    places = places_in_beats(hits.times, beats)
    events = np.hstack([2 * unusual, _changes(played), _cymbals(hits, places, count)])
    table = np.hstack([expected, np.pad(events, ((BEATS, BEATS), (0, 0)))], dtype=np.float32)

    by_beat = (2 * usual, 3 * spread, _opening(hits, beats, start))
    tempo = 3 * np.log2(60 / np.median(np.diff(beats)) / _USUAL_BPM)
    overall = np.concatenate([[tempo, np.log2(count / 32)], _timing(hits, places, count)])
    turned = [each[_TURNS].reshape(BEATS, -1) for each in by_beat]
    return table, np.hstack([*turned, np.tile(overall, (BEATS, 1))], dtype=np.float32)


def _changes(played: Audio) -> Audio:
    """How far each beat's drums, and its cymbals, are from those one and two bars before and after."""
    steps = played.reshape(len(played), _STEPS, -1)
    changes = np.zeros((len(played), len(_LAGS), 2, 2), np.float32)
    for i, lag in enumerate(_LAGS):
        squares = ((steps[lag:] - steps[:-lag]) ** 2).sum(axis=1)
        distances = np.sqrt(np.add.reduceat(squares, [0, HAT], axis=1))
        if len(distances):
            distances -= distances.mean(axis=0)
        changes[lag:, i, 0] = distances
        changes[:-lag, i, 1] = distances
    return 2 * changes.reshape(len(played), -1)


def _cymbals(hits: Hits, places: Floats, count: int) -> Audio:
    """How much more than usual each kind of cymbal is heard in each beat."""
    heard = np.zeros((count, hits.chances.shape[1] - HAT), np.float32)
    np.maximum.at(heard, (places + 0.125).clip(0, count - 1).astype(np.intp), hits.chances[:, HAT:])
    return 2 * (heard - heard.mean(axis=0))


def _timing(hits: Hits, places: Floats, count: int) -> Floats:
    """The weight of the drums, and of the cymbals, on each twelfth of a beat. This shows swing."""
    weights = np.zeros((TWELFTHS, 2))
    twelfths = np.rint(places * TWELFTHS).astype(np.intp) % TWELFTHS
    np.add.at(weights, twelfths, np.add.reduceat(voices(hits), [0, HAT], axis=1))
    return 1.5 * np.sqrt(weights.ravel() / count)


def _opening(hits: Hits, beats: Floats, start: float | None) -> Floats:
    """For each beat of the bar: the steps of the start and of the first stroke, and what that stroke is."""
    marks = np.zeros((BEATS * _STEPS, 2))
    strengths = voices(hits)[0]
    first_stroke = np.zeros((BEATS, len(strengths)))
    if start is not None:
        steps = np.rint(places_in_beats(np.array([start, hits.times[0]]), beats) * _STEPS).astype(np.intp)
        marks[steps[0] % len(marks), 0] = steps[1] - steps[0] < len(marks)
        marks[steps[1] % len(marks), 1] = 1
        first_stroke[steps[1] // _STEPS % BEATS] = strengths
    return 2 * np.hstack([marks.reshape(BEATS, -1), first_stroke])
