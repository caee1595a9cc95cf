"""Makes chord progressions, for the made parts."""

from typing import NamedTuple

import numpy as np

SCALE = (0, 2, 4, 5, 7, 9, 11)
_DEGREE_SHARES = np.array([5, 2, 1.5, 4, 4, 3.5, 0.3]) / 20.3
_BLUES_ROOTS = (0, 0, 0, 0, 5, 5, 0, 0, 7, 5, 0, 7)


class Harmony(NamedTuple):
    root: int
    """A pitch class."""
    steps: tuple[int, ...]
    """Semitones above the root."""


def _on_degree(key: int, degree: int, size: int) -> Harmony:
    steps = tuple((SCALE[(degree + 2 * i) % 7] - SCALE[degree]) % 12 for i in range(size))
    return Harmony((key + SCALE[degree]) % 12, steps)


def progression(rng: np.random.Generator, key: int, bars: int, jazzy: bool) -> list[tuple[Harmony, Harmony]]:
    """The harmony of each half of each bar."""
    if rng.random() < 0.08:
        blues = [Harmony((key + _BLUES_ROOTS[bar % 12]) % 12, (0, 4, 7, 10)) for bar in range(bars)]
        return [(chord, chord) for chord in blues]
    size = 4 if jazzy or rng.random() < 0.3 else 3
    hold_bars = rng.choice([1, 2, 4, 8], p=[0.72, 0.17, 0.07, 0.04])
    split_chance = rng.choice([0, 0.25, 0.5, 1], p=[0.42, 0.33, 0.15, 0.1]) / hold_bars**2
    degree = int(rng.choice([0, 5, 3, 1], p=[0.55, 0.25, 0.12, 0.08]))
    loop = []
    for bar in range(rng.choice([2, 4, 8], p=[0.12, 0.5, 0.38]) * min(hold_bars, 2)):
        if bar and bar % hold_bars == 0:
            degree = _next_degree(rng, degree, jazzy)
        first = _on_degree(key, degree, size)
        if rng.random() < 0.08:
            first = Harmony((first.root + int(rng.choice([-1, 0]))) % 12, (0, 4, 7, 10)[:size])
        second = first
        if rng.random() < split_chance * (1.4 if bar % 2 else 0.8):
            degree = _next_degree(rng, degree, jazzy)
            second = _on_degree(key, degree, size)
        loop.append((first, second))
    return [loop[bar % len(loop)] for bar in range(bars)]


def _next_degree(rng: np.random.Generator, degree: int, jazzy: bool) -> int:
    if rng.random() < (0.6 if jazzy else 0.15):
        return (degree + 3) % 7
    shares = _DEGREE_SHARES.copy()
    shares[degree] = 0
    return int(rng.choice(7, p=shares / shares.sum()))


def voiced(harmony: Harmony, bottom: int) -> list[int]:
    """The chord's notes in the octave above `bottom`, rising."""
    return sorted(bottom + (harmony.root + step - bottom) % 12 for step in harmony.steps)
