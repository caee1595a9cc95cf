"""Plays a part as a person might: from any bar, with slips, loose timing, and on any instrument."""

from dataclasses import replace

import numpy as np

from sideman.listen.counting.places import JAZZ
from sideman.listen.tempo.model import Floats
from training.counting.made_harmony import SCALE
from training.counting.parts import Part, moved

_EXCERPT_BARS = 26


def excerpt(rng: np.random.Generator, part: Part, from_top: float) -> Part:
    """It starts on a bar line, or with a pickup. `from_top` is the chance of starting where the song does."""
    ones = part.downbeats
    bar = int(rng.integers(max(len(ones) - 14, 1)))
    if rng.random() < from_top:
        bar = 0
    elif rng.random() < 0.6:
        bar -= bar % 4
    start_s = ones[bar]
    end_s = ones[min(bar + _EXCERPT_BARS, len(ones) - 1)]
    beats = moved(part.beats, start_s - 4 * part.beat_s, end_s + 0.1, -start_s)
    lead_s = part.beat_s * rng.choice([0, 0.5, 1, 1.5, 2, 3], p=[0.85, 0.045, 0.04, 0.025, 0.02, 0.02])
    notes = moved(part.notes, start_s - lead_s, end_s, -start_s)
    if lead_s and rng.random() < 0.7:  # a pickup is mostly the right hand's
        notes = notes[(notes[:, 0] > -0.05) | (notes[:, 1] > 54)]
    if not lead_s and np.any(abs(part.notes[:, 0] - start_s + part.beat_s / 2) < 0.04):
        notes = _with_its_first_chord(part, notes, start_s)
    return replace(part, notes=notes, beats=beats)


def _with_its_first_chord(part: Part, notes: Floats, start_s: float) -> Floats:
    """A chord that is tied over from the bar before is struck on beat one when the song starts there."""
    if np.any(notes[:, 0] < 0.05):
        return notes
    pushed = part.notes[abs(part.notes[:, 0] - start_s + part.beat_s / 2) < 0.04]
    pushed[:, 0] = 0.0
    return np.concatenate([pushed, notes])


def slipped(rng: np.random.Generator, part: Part, latest_bar: int = 12, earliest_bar: int = 2) -> Part:
    """With a beat or two added or dropped, a hesitation or a stop, or only a rest that keeps time."""
    ones = part.downbeats
    if len(ones) < earliest_bar + 6:
        return part
    at_s = ones[rng.integers(earliest_bar, min(len(ones) - 3, latest_bar))]
    beat_s = part.beat_s
    if rng.random() < 0.3:
        start_s = at_s + beat_s * rng.choice([0.2, 0.2, -0.3, 1.2, 2.2])
        resting = (part.notes[:, 0] > start_s) & (
            part.notes[:, 0] < at_s + beat_s * rng.choice([3.4, 3.8, 7.8])
        )
        return replace(part, notes=part.notes[~resting])
    shifts = (1, -1, 2, -2, rng.uniform(0.3, 1.8), rng.uniform(3, 10))
    shift_s = beat_s * shifts[rng.choice(6, p=[0.2, 0.2, 0.05, 0.09, 0.27, 0.19])]
    if rng.random() < 0.15:
        at_s += beat_s * rng.integers(1, 4)

    def joined(rows: Floats) -> Floats:
        before = moved(rows, -np.inf, at_s + min(shift_s, 0), 0)
        return np.concatenate([before, moved(rows, at_s, np.inf, shift_s)])

    notes = joined(part.notes)
    beats = joined(part.beats)
    if shift_s > 0 and rng.random() < 0.3:  # the player fills the time by going over the last beats again
        notes = np.concatenate([notes, moved(part.notes, at_s - min(shift_s, 2 * beat_s), at_s, shift_s)])
    return replace(part, notes=notes[notes[:, 0].argsort()], beats=beats)


def _drift(rng: np.random.Generator, steps: int, span: int) -> Floats:
    """Smooth noise with a spread of about 1, which changes over `span` steps."""
    knots = rng.normal(0, 1, steps // span + 3)
    return np.interp(np.arange(steps) / span + rng.random(), np.arange(len(knots)), knots)


def warped(rng: np.random.Generator, part: Part, stretch: float, wander: float, sway: float) -> Part:
    """`wander` is the spread of the tempo over ten seconds, and `sway` its spread from beat to beat."""
    grid_s = np.arange(-8, part.beats[-1, 0] + 8, 0.1)
    pace = np.exp(wander * _drift(rng, len(grid_s), 100) + sway * _drift(rng, len(grid_s), 7))
    times_s = np.cumsum(pace) * 0.1 * stretch
    notes = part.notes.copy()
    beats = part.beats.copy()
    for rows in (notes, beats):
        rows[:, 0] = np.interp(rows[:, 0], grid_s, times_s)
    return replace(part, notes=notes, beats=beats)


def by_hand(rng: np.random.Generator, notes: Floats, looseness: float) -> Floats:
    """Each chord a little off, some rolled, some notes missed or wrong, and a touch of its own."""
    notes = notes[rng.random(len(notes)) >= rng.choice([0, 0, 0.04, 0.15])].copy()
    chord = np.cumsum(np.diff(notes[:, 0], prepend=-np.inf) > 0.03) - 1
    chords = len(notes) + 1
    notes[:, 0] += looseness * rng.normal(0, rng.uniform(0.006, 0.024), chords)[chord]
    notes[:, 0] += looseness * rng.normal(0, rng.uniform(0.002, 0.011), len(notes))
    rolled = rng.random(chords) < rng.choice([0, 0, 0.05, 0.3])
    notes[:, 0] += rolled[chord] * (notes[:, 1] - 48).clip(0, 30) * rng.uniform(0.001, 0.004)
    wrong = rng.random(len(notes)) < rng.choice([0, 0.02])
    notes[wrong, 1] += rng.choice([-1, 1, 2], wrong.sum())
    notes[:, 1] += rng.integers(-6, 7)
    accents = (notes[:, 2] - notes[:, 2].sum() / chords) * rng.uniform(0.3, 1.5)
    notes[:, 2] = rng.uniform(50, 100) + accents + rng.normal(0, rng.uniform(1, 9), len(notes))
    if rng.random() < 0.15:
        notes[:, 2] = 100
    notes[:, 1:] = notes[:, 1:].round().clip(1, 127)
    return notes[notes[:, 0].argsort()]


def as_from_audio(rng: np.random.Generator, notes: Floats) -> Floats:
    """One note for each chord, often at the wrong pitch, with some missed and some made up."""
    chord = np.cumsum(np.diff(notes[:, 0], prepend=-np.inf) > 0.05)
    order = np.lexsort((notes[:, 1] + rng.normal(0, rng.uniform(3, 25), len(notes)), chord))
    _, firsts, sizes = np.unique(chord, return_index=True, return_counts=True)
    heard = notes[order[firsts]]
    heard[:, 0] = notes[firsts, 0]
    heard[:, 2] = heard[:, 2] * sizes**0.2 * 0.85 + rng.normal(0, 7, len(heard))
    wrong = rng.random(len(heard)) < rng.uniform(0.1, 0.7)
    heard[wrong, 1] += rng.choice([-24, -19, -12, -12, -7, -5, -1, 1, 2, 7, 12, 12, 19], wrong.sum())
    extra = heard[rng.random(len(heard)) < rng.uniform(0, 0.12)]
    extra[:, 0] += rng.uniform(0.06, 0.3, len(extra))
    extra[:, 2] *= 0.65
    heard = np.concatenate([heard[rng.random(len(heard)) > rng.uniform(0, 0.6) ** 2], extra])
    heard[:, 1:] = heard[:, 1:].round().clip((28, 1), (96, 127))
    return heard[heard[:, 0].argsort()]


def on_two_pitches(rng: np.random.Generator, notes: Floats) -> Floats:
    """Only the rhythm of each hand is left."""
    low = notes[:, 1] < np.percentile(notes[:, 1], 5) + 13
    hands = []
    for hand, pitch in ((notes[low], rng.integers(34, 46)), (notes[~low], rng.integers(60, 74))):
        hand = hand[np.diff(hand[:, 0], prepend=-np.inf) > 0.05]
        hand[:, 1:] = pitch, 80
        hands.append(hand)
    both = np.concatenate(hands)
    return both[both[:, 0].argsort()]


def on_any_instrument(rng: np.random.Generator, part: Part, notes: Floats) -> Floats:
    """The notes of a part, mostly as from a keyboard."""
    instrument = rng.random()
    if instrument < (0.4 if part.feel == JAZZ else 0.02):
        notes = on_two_pitches(rng, notes)
        notes[:, 0] += rng.normal(0, 0.006 if part.by_hand else rng.uniform(0.008, 0.022), len(notes))
        notes = notes[rng.random(len(notes)) > rng.uniform(0, 0.15)]
        notes = notes[notes[:, 0].argsort()]
    else:
        notes = by_hand(rng, notes, 0.3 if part.by_hand else 1.0)
    if instrument > 0.87:
        notes = as_from_audio(rng, notes)
    return np.ascontiguousarray(notes)


def noodling(rng: np.random.Generator, seconds: float) -> Floats:
    """Scales, runs and stray chords with no pulse."""
    notes = []
    time_s = 0.0
    key = rng.integers(12)
    degree = int(rng.integers(28, 42))
    unevenness = rng.uniform(0.15, 0.7)
    chord_chance = rng.choice([0, 0, 0.15, 0.5, 1])
    pause_s = rng.choice([0, 0.4, 1.2])
    usual_s = rng.uniform(0.14, 0.6) * (1 + chord_chance)
    while time_s < seconds:
        gap_s = usual_s * np.exp(rng.normal(0, 0.35))
        hurry = rng.normal(0, 0.05)
        way = rng.choice([-1, 0, 1])
        for _ in range(rng.integers(3, 16)):
            degree = min(max(degree + (way or rng.integers(-3, 4)), 21), 50)
            steps = [0, -2, -4, -11][: rng.integers(3, 5)] if rng.random() < chord_chance else [0]
            notes += [(time_s, key + 12 * ((degree + i) // 7) + SCALE[(degree + i) % 7], 70) for i in steps]
            gap_s *= np.exp(hurry)
            time_s += max(gap_s * np.exp(rng.normal(0, unevenness)), 0.06)
        time_s += rng.exponential(pause_s)
    made = np.array(notes, float)
    return made[made[:, 0] < seconds]
