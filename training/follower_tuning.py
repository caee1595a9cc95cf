"""Search for the follower's `Tuning`, and print the best: `python -m training.follower_tuning [GENERATIONS]`.

It reads the tuning parts of pop and jazz, and made studies. The classical set is never read. Each
generation draws new excerpts and studies, which keeps the search from learning any by heart.
"""

import sys

import numpy as np

from bench.support.performances import pieces_of
from bench.support.splits import TUNING
from sideman.listen.tempo.model import Tuning
from tests.support.made_players import study
from tests.support.players import Floats, Piece, entered_late, follow, lurch

PAIRS = 7
SPREAD = 0.3
STEP = 0.6


def nudged(steps: Floats) -> Tuning:
    """The shipped tuning with each number moved: log odds by addition, the rest by ratio."""
    values = {}
    used = 0
    for name, value in Tuning()._asdict().items():
        step = steps[used : used + np.size(value)]
        used += len(step)
        moved = value + 1.5 * step if name.startswith("odds") else value * np.exp(step)
        rounded = tuple(float(f"{each:.2g}") for each in moved)
        values[name] = rounded if np.ndim(value) else rounded[0]
    return Tuning(**values)  # type: ignore[arg-type]


def merit(piece: Piece, tuning: Tuning) -> float:
    """Closeness to the beats, with something for the place in the bar and against lurching."""
    played = follow(piece, tuning=tuning)
    errors = np.abs(piece.beats[:, None] - played).min(axis=1)
    count = min(len(played), len(piece.beats))
    placed = np.abs(played[:count] - piece.beats[:count]) < 15 / piece.bpm
    return float(np.mean(1 / (1 + (errors / 0.065) ** 4)) + 0.15 * placed.mean() - lurch(played) / 100)


def main(generations: int) -> None:
    rng = np.random.default_rng(0)
    pop = pieces_of("pop", TUNING)
    jazz = pieces_of("jazz", TUNING)
    centre = np.zeros(sum(np.size(value) for value in Tuning()))
    trail = []
    for generation in range(generations):
        pieces = [entered_late(piece, rng.uniform(0, 0.6), rng.uniform(0.85, 1.2)) for piece in pop + jazz]
        pieces += [study(int(rng.integers(1000, 2**31)), 1.2, 0.1, 35) for _ in range(6)]
        pieces += [study(int(rng.integers(1000, 2**31)), 0.25, 0.5, 35) for _ in range(3)]
        slope = np.zeros_like(centre)
        for _ in range(PAIRS):
            for group in np.array_split(rng.permutation(len(pieces)), 10):
                way = rng.normal(0, SPREAD, len(centre))
                up = nudged(centre + way)
                down = nudged(centre - way)
                gain = sum(merit(pieces[i], up) - merit(pieces[i], down) for i in group)
                slope += way * np.tanh(gain / 0.15)
        centre = 0.98 * centre + STEP * slope / PAIRS / 3
        trail.append(centre)
        print(generation, nudged(np.mean(trail[len(trail) // 2 :], axis=0)), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 30)
