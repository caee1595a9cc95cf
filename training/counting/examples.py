"""Makes the chord network's examples: runs of described chords, each with its right answers."""

from dataclasses import replace

import numpy as np

from sideman.base.jit import kernel
from sideman.listen.counting.chords import CHORD_S, COLUMNS, TIME, sum_up
from sideman.listen.counting.features import FEATURES, HISTORY, describe
from sideman.listen.counting.places import (
    FIRST_ROW,
    FOUR,
    LONGEST_BEAT_S,
    ODD,
    OUT_OF_TIME,
    ROWS,
    SLOTS,
    STRAIGHT,
    TEMPI_PER_OCTAVE,
    UNKNOWN,
)
from sideman.listen.counting.repeats import LAGS
from sideman.listen.tempo.model import Floats
from training.counting import playing
from training.counting.parts import Part

CHORDS = 112
NO_ANSWER = -100
ANSWERS = 4
"""The place, the tempo's class as a fraction, the feel and the swing."""


@kernel
def gathered(notes: Floats, most: int) -> Floats:
    chords = np.zeros((most, COLUMNS))
    count = 0
    first = 0
    for i in range(1, len(notes) + 1):
        if count < most and (i == len(notes) or notes[i, 0] - notes[first, 0] > CHORD_S):
            sum_up(notes[first:i], chords[count])
            count += 1
            first = i
    return chords[:count]


@kernel
def _described(chords: Floats, beats_s: Floats, metre: int) -> Floats:
    features = np.zeros((CHORDS, FEATURES))
    lags = np.zeros(LAGS)
    for i in range(len(chords)):
        recent = chords[max(i + 1 - HISTORY, 0) : i + 1]
        describe(recent, lags, chords[0, TIME], beats_s[i], metre, features[i])
    return features


def counted_otherwise(part: Part) -> Part:
    """A straight part in four, counted twice or half as fast, as a user may set it."""
    beats = part.beats
    if part.metre != FOUR or part.feel != STRAIGHT or beats[:, 1].max() > 3:
        return part
    if part.beat_s > 0.62:
        halves = np.column_stack([beats[:, 0] + part.beat_s / 2, beats[:, 1] + 0.5])
        beats = np.concatenate([beats, halves])
        beats[:, 1] = 2 * beats[:, 1] % 4
        return replace(part, beats=beats[beats[:, 0].argsort()])
    if part.beat_s < 0.52 and np.all(np.diff(beats[:, 1]) % 4 == 1):
        beats = beats[beats[:, 1] % 2 == 0]
        beats[:, 1] = (np.arange(len(beats)) - np.argmax(beats[:, 0] > -0.05)) % 4
        return replace(part, beats=beats)
    return part


def _answers(part: Part, times_s: Floats) -> tuple[Floats, Floats]:
    """The answers for chords at these times, and the length of the beat at each."""
    beats = part.beats
    lengths_s = np.pad(np.diff(beats[:, 0]), (3, 4), mode="reflect")
    steady_s = np.median(np.lib.stride_tricks.sliding_window_view(lengths_s, 7), axis=1)
    early_s = min(0.05, 0.17 * part.beat_s)
    beat = (np.searchsorted(beats[:, 0], times_s + early_s) - 1).clip(0)
    beat_s = steady_s[beat]
    phase = (times_s - beats[beat, 0]) / beat_s
    slot = np.rint(phase * SLOTS).clip(0, SLOTS - 1)
    snapped = (3, 6, 9) if part.feel == STRAIGHT else (4, 8)
    for each in snapped:
        slot[abs(phase - each / SLOTS) < 0.062] = each
    slot[abs(phase * beat_s) <= early_s] = 0
    row = beats[beat, 1].clip(0, 1) if part.metre == ODD else beats[beat, 1]
    answers = np.empty((len(times_s), ANSWERS))
    answers[:, 0] = (FIRST_ROW[part.metre] + row) * SLOTS + slot
    answers[(row >= ROWS[part.metre]) | (phase > 1) | (phase < -0.2), 0] = NO_ANSWER
    answers[:, 1] = TEMPI_PER_OCTAVE * np.log2(LONGEST_BEAT_S / beat_s)
    answers[:, 2] = part.feel
    answers[:, 3] = part.swing
    return answers, beat_s


def _told_beats_s(rng: np.random.Generator, beats_s: Floats) -> Floats:
    """The beat's length as the follower would have it: nearly right, or at first as wrong as it was set."""
    steps = np.arange(len(beats_s))
    error = np.interp(
        steps, np.arange(0, CHORDS + 8, 8), rng.normal(0, rng.uniform(0.003, 0.02), CHORDS // 8 + 1)
    )
    if rng.random() < 0.25:
        error += rng.uniform(-0.13, 0.13) * (steps < rng.integers(8, 50))
    return beats_s * np.exp(error)


def _bars_heard(part: Part) -> int:
    """About how many bars pass in the first three quarters of an example."""
    times_s = part.notes[np.diff(part.notes[:, 0], prepend=-np.inf) > CHORD_S, 0][: CHORDS * 3 // 4]
    return max(int(np.searchsorted(part.downbeats, times_s[-1])), 4)


def example(rng: np.random.Generator, whole: Part, from_top: float) -> tuple[Floats, Floats]:
    """`CHORDS` rows of features and of answers."""
    told = rng.random() < 0.45 or (whole.metre == ODD and rng.random() < 0.6)
    part = playing.excerpt(rng, whole, from_top)
    if len(part.notes) < 12:
        return np.zeros((CHORDS, FEATURES)), np.full((CHORDS, ANSWERS), float(NO_ANSWER))
    if told and rng.random() < 0.15:
        part = counted_otherwise(part)
    if rng.random() < (0.65 if told else 0.12):
        part = playing.slipped(rng, part, latest_bar=_bars_heard(part))
    way = 1.0 if told else rng.random()
    rubato = way < 0.05
    stretch = np.exp(rng.normal(0, 0.11))
    if part.by_hand:
        stretch = np.clip(np.exp(rng.uniform(-0.55, 0.25)), 0.2 / part.beat_s, 2)
    sway = rng.uniform(0.2, 0.45) if rubato else rng.choice([0, 0.008, 0.02, 0.04], p=[0.4, 0.3, 0.2, 0.1])
    part = playing.warped(rng, part, stretch, rng.uniform(0, 0.035), sway)
    notes = part.notes
    free_until_s = np.inf if rubato else -np.inf
    if 0.05 <= way < 0.17:
        opening = playing.noodling(rng, 40 if way < 0.1 else rng.uniform(2, 10))
        free_until_s = notes[0, 0] - 0.1
        opening[:, 0] += free_until_s - opening[-1, 0] - rng.uniform(0.2, 2)
        notes = np.concatenate([opening, notes])
    chords = gathered(playing.on_any_instrument(rng, part, notes), CHORDS)
    answers = np.full((CHORDS, ANSWERS), float(NO_ANSWER))
    answers[: len(chords)], beats_s = _answers(part, chords[:, TIME])
    answers[np.flatnonzero(chords[:, TIME] < free_until_s)] = OUT_OF_TIME, NO_ANSWER, NO_ANSWER, NO_ANSWER
    if told:
        return _described(chords, _told_beats_s(rng, beats_s), part.metre), answers
    metre = part.metre if part.metre == ODD or rng.random() < 0.1 else UNKNOWN
    return _described(chords, np.zeros(len(chords)), metre), answers
