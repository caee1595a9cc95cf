"""Times constrained Markov generation: a phrase plan, 43 notes over three chords, and growth with length.

python -m bench.markov
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from bench.support.measuring import report
from sideman.solver.markov.generate import Allow, Constraint, Forbid, generate, warm_up
from sideman.solver.markov.model import Model

SCALES = ((7, 9, 10, 0, 1, 3, 5), (0, 1, 4, 5, 7, 8, 10), (5, 7, 8, 10, 0, 2, 4))  # Gm7b5, C7b9, Fm


def microseconds(call: Callable[[], object], repeats: int = 200) -> float:
    """The median CPU time of a call."""
    times = []
    for _ in range(repeats):
        start = time.thread_time()
        call()
        times.append(time.thread_time() - start)
    return float(np.median(times)) * 1e6


def staircase(scale: tuple[int, ...], order: int) -> Model:
    """A scale over three octaves, up and down in overlapping runs of four."""
    pitches = [pitch for pitch in range(52, 89) if pitch % 12 in scale]
    stairs = [pitch for step in range(len(pitches) - 3) for pitch in pitches[step : step + 4]]
    model = Model(order)
    model.learn(stairs + stairs[::-1])
    return model


def main() -> None:
    warm_up()
    rng = np.random.default_rng(0)
    bars = Model(order=2)
    bars.learn(rng.choice(3, 2000, p=[0.7, 0.2, 0.1]))
    form: list[Constraint] = [Allow(0, {0}, 2), Allow(15, {2}, 3), Allow(7, {1, 2}, 1), Allow(1, {0, 1})]
    form += [Forbid(bar, {(2, 2)}, 2) for bar in range(-1, 15)]
    plan = partial(generate, bars, 16, form, rng, [0, 2])
    report("a 16-bar plan under 20 constraints, microseconds", microseconds(plan))

    anchors = [Allow(0, [67]), Allow(21, [76]), Allow(42, [65])]
    for order in (1, 2, 3):
        first, second, third = (staircase(scale, order) for scale in SCALES)
        solo = partial(generate, [first] * 8 + [second] * 20 + [third] * 15, 43, anchors, rng)
        report(f"43 notes, three chords, three anchors, order {order}, ms", microseconds(solo) / 1e3, most=1)

    model = staircase(SCALES[0], 2)
    step = {}
    for length in (250, 1000, 4000):
        step[length] = (
            microseconds(partial(generate, model, length, [Allow(length - 1, [67])], rng), 30) / length
        )
        report(f"{length} notes at order 2, microseconds a note", step[length])
    report("time a note at 4000 over that at 250 (1 is linear)", step[4000] / step[250], most=1.5)


if __name__ == "__main__":
    main()
