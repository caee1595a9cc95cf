"""Makes keyboard and guitar parts in many metres and feels: a bass, a chord hand, and sometimes a tune."""

from typing import NamedTuple

import numpy as np

from sideman.listen.counting.places import FOUR, JAZZ, ODD, SHUFFLE, STRAIGHT, THREE, TRIPLETS, TWO
from training.counting.made_harmony import SCALE, Harmony, progression, voiced
from training.counting.made_rhythms import Rhythm, bass_rhythm, chord_rhythm, drawn, even
from training.counting.parts import Part

Note = tuple[float, int, float]
"""Beats from the start, pitch, and velocity above the part's own."""
Bars = list[tuple[Harmony, Harmony]]


class Kind(NamedTuple):
    share: float
    metre: int
    beats: int
    parts: int
    """Into how many a beat is cut."""
    feel: int
    slowest_bpm: float
    fastest_bpm: float


KINDS = (
    Kind(0.27, FOUR, 4, 2, STRAIGHT, 80, 185),
    Kind(0.25, FOUR, 4, 4, STRAIGHT, 62, 135),
    Kind(0.07, FOUR, 4, 2, SHUFFLE, 80, 170),
    Kind(0.17, FOUR, 4, 2, JAZZ, 105, 300),
    Kind(0.04, FOUR, 4, 3, TRIPLETS, 50, 100),
    Kind(0.10, THREE, 3, 2, STRAIGHT, 75, 185),
    Kind(0.02, THREE, 3, 2, JAZZ, 120, 210),
    Kind(0.055, TWO, 2, 3, TRIPLETS, 44, 95),
    Kind(0.015, ODD, 5, 2, STRAIGHT, 90, 190),
    Kind(0.01, ODD, 7, 2, STRAIGHT, 100, 260),
)
_BASS_LINES = ((0,), (0,), (0,), (0, 7), (0, 12), (0, -5), (0, 7, 12, 7), (0, 4, 7, 9), (0, 0, 7, 0, 12, 10))


class _Section:
    """A run of bars with one texture. Chords may be pushed: struck early, and tied over the beat."""

    def __init__(self, rng: np.random.Generator, kind: Kind, key: int, bars: int) -> None:
        self._rng = rng
        self._kind = kind
        self._key = key
        self._bars = progression(rng, key, bars + 1, kind.feel == JAZZ)
        self._length = bars * kind.beats
        self._half = (kind.beats + 1) // 2
        self._pushes: list[float] = []
        self._push = 0.25 if kind.parts == 4 and rng.random() < 0.5 else 0.5
        if kind.beats == 4 and kind.parts != 3 and rng.random() < 0.4:
            self._pushes = [[4], [2, 6], [2], [4], [4, 8], [2, 4, 6], [6], [8]][rng.integers(8)]

    def _harmony(self, at: float, pushed: bool = True) -> Harmony:
        if pushed and (at + self._push - 1) % 8 + 1 in self._pushes:
            at += self._push
        return self._bars[int(at // self._kind.beats)][int(at % self._kind.beats >= self._half)]

    def _onsets(self, rhythm: Rhythm, pushed: bool, varied: float) -> list[float]:
        onsets = set()
        for start in range(0, self._length, 2 * self._kind.beats):
            two_bars = rhythm
            if self._rng.random() < varied:
                other = drawn(self._rng, self._kind.beats, self._kind.parts, 0.7)
                cut = self._rng.integers(2 * self._kind.beats)
                two_bars = [at for at in rhythm if at < cut] + [at for at in other if at >= cut]
            for at in two_bars:
                early = pushed and start + at > 0 and (at - 1) % 8 + 1 in self._pushes
                onsets.add(start + at - self._push * early)
        return sorted(onsets)

    def bass(self, rhythm: Rhythm, walking: bool) -> list[Note]:
        rng = self._rng
        bottom = int(rng.integers(28, 46))
        line = _BASS_LINES[rng.integers(len(_BASS_LINES))]
        if rng.random() < 0.2:
            line = (0, *rng.choice([0, 0, 3, 5, 7, 10, 12, -2], 7).tolist())
        pushed = not walking and rng.random() < 0.7
        doubled = not walking and rng.random() < 0.2
        leading = 0.8 if walking else rng.choice([0, 0.3, 0.6])
        onsets = self._onsets(rhythm, pushed, rng.choice([0, 0.12]) if walking else rng.choice([0, 0.3, 0.6]))
        notes = []
        step = 0
        for i, at in enumerate(onsets):
            harmony = self._harmony(at, pushed)
            before = onsets[i - 1]
            new_bar = at // self._kind.beats != before // self._kind.beats
            step = 0 if new_bar or harmony != self._harmony(before, pushed) else step + 1
            pitch = bottom + (harmony.root - bottom) % 12
            coming = self._harmony(onsets[min(i + 1, len(onsets) - 1)], pushed)
            if step and coming != harmony and rng.random() < leading:
                pitch = bottom + (coming.root - bottom) % 12 + int(rng.choice([-2, -1, 1, 2, 7]))
            elif step and walking:
                pitch += int(rng.choice([2, *harmony.steps[1:], 12]))
            else:
                pitch += line[step % len(line)]
            notes.append((at, pitch, 0.0))
            if doubled:
                notes.append((at, pitch + 12, 0.0))
        return notes

    def chords(self, rhythm: Rhythm, varied: float) -> list[Note]:
        rng = self._rng
        bottom = int(rng.integers(48, 66))
        way = rng.choice(["block", "broken", "rocking", "power", "strum"], p=[0.5, 0.22, 0.1, 0.08, 0.1])
        figure = rng.integers(0, 4, int(self._kind.beats * rng.choice([1, 2])))
        if self._kind.parts == 3:
            figure = np.array([[0, 1, 2, 3, 2, 1], [0, 1, 2], [0, 2, 1, 3, 1, 2]][rng.integers(3)])
        notes = []
        for i, at in enumerate(self._onsets(rhythm, True, varied)):
            harmony = self._harmony(at)
            pitches = voiced(harmony, bottom)
            root = 40 + (harmony.root - 40) % 12
            if way == "broken":
                pitches = [[*pitches, pitches[0] + 12][figure[i % len(figure)]]]
            elif way == "rocking":
                pitches = pitches[:1] if at % 1 else pitches[1:]
            elif way == "power":
                pitches = [root, root + 7, root + 12][: 2 + i % 2]
            elif way == "strum" and (at % 1 == 0 or rng.random() < 0.4):
                pitches = [root, root + 7, *pitches]
            notes += [(at, pitch, -5.0) for pitch in pitches]
        return notes

    def tune(self) -> list[Note]:
        rng = self._rng
        jazzy = self._kind.feel == JAZZ
        rhythm = drawn(rng, self._kind.beats, self._kind.parts, 0.6)
        if jazzy and rng.random() < 0.7:
            rhythm = even(self._kind.beats, int(rng.choice([2, 2, 2, 2, 3])))
        degree = int(rng.integers(38, 46))
        notes = []
        rest_until = 0.0
        for at in self._onsets(rhythm, False, 0.6):
            if rng.random() < 0.07:
                rest_until = at + rng.uniform(0.5, 4)
            degree = min(max(degree + int(rng.integers(-2, 3)), 35), 50)
            pitch = self._key + 12 * (degree // 7) + SCALE[degree % 7]
            if at % 1 == 0 and rng.random() < 0.6:
                pitch = voiced(self._harmony(at), pitch - 2)[0]
            if at >= rest_until:
                notes.append((at, pitch, 8.0))
        return notes


def _section_notes(
    rng: np.random.Generator, kind: Kind, key: int, bars: int, drummed: list[tuple[Rhythm, Rhythm]]
) -> list[Note]:
    section = _Section(rng, kind, key, bars)
    jazzy = kind.feel == JAZZ
    walking = jazzy and rng.random() < 0.8
    low = even(kind.beats, 1) if walking else bass_rhythm(rng, kind.beats, kind.parts)
    high = chord_rhythm(rng, kind.beats, kind.parts)
    if jazzy:
        high = [at for at in drawn(rng, kind.beats, 2, 0.5) if rng.random() < 0.6] or [0.0]
    if drummed and kind.metre == FOUR and kind.parts == 4 and rng.random() < 0.45:
        low, snare = drummed[rng.integers(len(drummed))]
        high = [high, snare, sorted({*low, *snare})][rng.integers(3)]
    hands = rng.random()
    notes = []
    if hands > 0.1 or jazzy:
        notes += section.bass(low, walking)
    if hands < 0.93:
        notes += section.chords(high, 0.9 if jazzy else rng.choice([0, 0.3]))
    if rng.random() < (0.85 if jazzy else 0.3):
        notes += section.tune()
    return notes


def made_part(
    rng: np.random.Generator, drummed: list[tuple[Rhythm, Rhythm]], kind: Kind | None = None, bars: int = 32
) -> Part:
    """`drummed` holds real kick and snare rhythms, which the two hands sometimes take."""
    if kind is None:
        kind = KINDS[rng.choice(len(KINDS), p=[each.share for each in KINDS])]
    key = int(rng.integers(12))
    sections = []
    bar = 0
    while bar < bars:
        length = int(rng.choice([4, 8, 8, 16]))
        section = np.array(_section_notes(rng, kind, key, length, drummed))
        sections.append(section + np.array([bar * kind.beats, 0, rng.normal(0, 6)]))
        bar += length
    notes = np.concatenate(sections)
    at = notes[:, 0]
    accents = rng.uniform(0, 9) * (at % 1 == 0) + rng.uniform(0, 8) * (at % kind.beats == 0)
    accents += rng.choice([0, 0, 8]) * (at % kind.beats % 2 == 1)
    notes[:, 2] += 70 + accents
    bpm = np.exp(rng.uniform(np.log(kind.slowest_bpm), np.log(kind.fastest_bpm)))
    swing = 1.0 if kind.feel == TRIPLETS else 0.0
    if kind.feel in (SHUFFLE, JAZZ):
        swing = rng.uniform(0.55, 1.25) - max(bpm - 200, 0) / 400
        at[np.isclose(at % 1, 0.5)] += swing / 6
    elif kind.parts == 4 and rng.random() < 0.15:
        at[np.isclose(at % 0.5, 0.25)] += rng.uniform(0.03, 0.085)
    notes[:, 0] *= 60 / bpm
    if kind.feel == JAZZ:
        notes[notes[:, 1] > 52, 0] += rng.uniform(-0.005, 0.035)
    counts = np.arange(bar * kind.beats + 1)
    beats = np.column_stack([counts * 60 / bpm, counts % kind.beats])
    return Part(notes[notes[:, 0].argsort()], beats, kind.metre, kind.feel, swing)
