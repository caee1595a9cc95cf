"""Simulated players for the tempo follower: generated piano studies, and a player who follows the drums."""

import numpy as np

from tests.support.players import Floats, Piece, Session


def _score(rng: np.random.Generator, bars: int, beats: int, parts: int, pushes: float) -> Floats:
    """Runs and figures over a bass, as beat, pitch, velocity. Some phrases push their bass off the beat."""
    notes = []
    pitch = 70
    for phrase in range(0, bars, 4):
        busy = rng.choice([1, 1, 0.8, 0.5])
        walking = rng.choice([0, 0.3, 0.6, 0.9])
        inner = rng.choice([0, 0.4, 1])
        cut = parts
        if rng.random() >= 0.75:
            cut = int(rng.choice([2, 3, 4, 6] if parts > 2 else [1, 2, 3]))
        figure = rng.integers(-7, 8, 2 * cut) if rng.random() < 0.5 else None
        strong = int(rng.integers(cut)) if phrase and rng.random() < pushes else 0
        for beat in range(phrase * beats, min(phrase + 4, bars) * beats):
            if beat % beats == 0:
                root = rng.integers(-4, 5)
            for step in range(cut):
                pitch = int(np.clip(pitch + rng.choice([-4, -2, -1, 1, 2, 3]), 58, 86))
                tune = pitch if figure is None else 70 + root + figure[beat % 2 * cut + step]
                if rng.random() < (busy**0.3 if step == strong else busy):
                    velocity = 65 if step == strong else 62
                    notes.append((beat + step / cut, tune, rng.normal(velocity, 8)))
                bass = walking * inner * (1 if 2 * step == cut or cut == 3 else 0.3)
                if step == strong:
                    bass = max(walking, 0.7) if beat % beats == 0 else walking
                if rng.random() < bass:
                    for _ in range(rng.integers(1, 3)):
                        notes.append((beat + step / cut, 48 + root + rng.integers(-5, 8), rng.normal(58, 8)))
    return np.array(notes)


def _rubato(rng: np.random.Generator, sixteenths: int, bpm: float, amount: float) -> Floats:
    """The time of each sixteenth: sway, drift, an arch to each phrase, and a breath now and then."""
    sway = drift = 0.0
    stretch = np.zeros(sixteenths)
    for i in range(sixteenths):
        sway = 0.8 * sway + rng.normal(0, 0.02)
        drift = 0.997 * drift + rng.normal(0, 0.003)
        stretch[i] = amount * (sway + drift + 0.03 * ((i % 64 / 32 - 1) ** 2 - 1 / 3))
        if i % 4 == 3 and rng.random() < amount**2 * (0.12 if i % 16 == 15 else 0.015):
            stretch[i] += np.log1p(rng.exponential(0.08) * bpm / 15)
    return np.concatenate([[0], np.cumsum(np.exp(stretch) * 15 / bpm)])


def study(seed: int, rubato: float, pushes: float, seconds: float = 50) -> Piece:
    """A made piano study. `rubato` near 1 is free playing; `pushes` is the share of syncopated phrases."""
    rng = np.random.default_rng(seed)
    bpm = rng.uniform(60, 170)
    beats = int(rng.choice([3, 4, 4]))
    bars = int(seconds * bpm / 60 / beats)
    notes = _score(rng, bars, beats, int(rng.choice([2, 3, 4, 4])), pushes)
    times = _rubato(rng, bars * beats * 4, bpm, rubato * rng.uniform(0.6, 1.6))
    notes[:, 0] = np.interp(notes[:, 0] * 4, np.arange(len(times)), times) + rng.normal(0, 0.011, len(notes))
    notes[:, 0] = np.maximum(notes[:, 0], 0)
    return Piece(60 * 8 / times[32], beats, notes[notes[:, 0].argsort()], times[:-1:4])


def duet(bpm: float, late_s: float, phase: float, tempo: float, seed: int, seconds: float = 300) -> Floats:
    """The drummer's beats with a player who follows the drummer in turn, and has no tempo of their own.

    The player feels in time when `late_s` after the drums. After each beat they take `phase` of their
    error off the next beat, and `tempo` of it off every beat to come.
    """
    rng = np.random.default_rng(seed)
    session = Session(bpm)
    time_s = 0.0
    length_s = 60 / bpm
    beat = 0
    while time_s < seconds:
        struck_s = time_s + rng.normal(0, 0.01)
        session.play(struck_s, 43 + beat % 4, 80)
        session.play(struck_s, 64, 80)
        session.wait(time_s + 0.35 * length_s)
        error_s = time_s - late_s - min(session.beats[-2:], key=lambda heard_s: abs(heard_s - time_s))
        length_s -= tempo * error_s
        step_s = length_s * rng.normal(1, 0.012) - phase * error_s
        if rng.random() < 0.7:
            session.play(time_s + step_s / 2 + rng.normal(0, 0.01), 67, 70)
        time_s = time_s + step_s
        beat = beat + 1
    return np.array(session.beats)
