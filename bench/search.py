"""Compares adaptive search with exhaustive search, and with choosing one unit at a time.

    python -m bench.search

The problems are random, and small enough to try every sequence. Their constraints pull against each
other, and the exhaustive search prices them with numpy alone, sharing no code with the solver.
"""

import time

import numpy as np
from numpy.typing import NDArray

from bench.support.measuring import report
from sideman.solver.changes import Add
from sideman.solver.constraints import (
    AllDifferent,
    Cardinality,
    Consecutivity,
    Continuity,
    Distance,
    Scope,
)
from sideman.solver.problem import Problem
from sideman.solver.table import Table

PROBLEMS = 50
SIZES = ((8, 4), (8, 6), (32, 4))
"""Units, and open variables."""
ITERATIONS = (0, 100, 1000)
CONSTRAINTS = (
    Distance(name="near", column="x"),
    Continuity(name="smooth", column="y", weight=2),
    AllDifferent(name="fresh", weight=3),
    Consecutivity(name="on"),
    Cardinality(name="few fills", of={"kind": "fill"}, max=1, weight=2, scope=Scope(last=2)),
)


def every_cost(x: NDArray, y: NDArray, fills: NDArray, targets: NDArray) -> NDArray[np.float64]:
    """The cost of each sequence, indexed by its units. A source is four units in a row."""
    units = np.ix_(*[np.arange(len(x))] * len(targets))
    total = np.zeros((len(x),) * len(targets))
    for at, unit in enumerate(units):
        total += ((x[unit] - targets[at]) / x.std()) ** 2
        if at:
            total += 2 * ((y[unit] - y[units[at - 1]]) / y.std()) ** 2
            total += (unit != units[at - 1] + 1) | (unit % 4 == 0)
            total += 3 * (sum(unit == other for other in units[:at]) > 0)
            total += 2 * (fills[unit] & (sum(fills[other] for other in units[max(at - 2, 0) : at]) > 0))
    return total


def compare(count: int, steps: int, seed: int) -> NDArray[np.float64]:
    """For each budget and then for exhaustive search: the cost found, and the seconds that it took."""
    dice = np.random.default_rng(seed)
    units = np.arange(count)
    x = dice.random(count)
    y = dice.random(count)
    fills = dice.random(count) < 0.4
    targets = dice.random(steps)
    began = time.process_time()
    costs = every_cost(x, y, fills, targets)
    exhaustive = (costs.min(), time.process_time() - began)
    found = []
    labels = {
        "source": [str(unit // 4) for unit in units],
        "kind": np.where(fills, "fill", "groove").tolist(),
    }
    for iterations in ITERATIONS:
        problem = Problem(Table({"x": x, "y": y, "bar": units % 4}, labels), seed=seed)
        for constraint in CONSTRAINTS:
            problem.post(Add(constraint))
        began = time.process_time()
        plan = problem.plan(steps, iterations=iterations, targets={"near": targets.tolist()})
        found.append((costs[tuple(plan)], time.process_time() - began))
    return np.array([*found, exhaustive])


def main() -> None:
    for count, steps in SIZES:
        print(f"{PROBLEMS} problems of {steps} variables and {count} units: {count**steps:,} sequences")
        costs, seconds = np.array([compare(count, steps, seed) for seed in range(PROBLEMS)]).T
        for iterations, excess, took in zip(ITERATIONS, costs / costs[-1] - 1, seconds, strict=False):
            way = f"  {iterations} iterations" if iterations else "  one unit at a time"
            report(f"{way}: % solved exactly", 100 * np.mean(excess < 1e-6))
            report(f"{way}: mean % above the least cost", 100 * excess.mean())
            report(f"{way}: median milliseconds", 1000 * np.median(took))
        report("  exhaustive, in numpy: median milliseconds", 1000 * np.median(seconds[-1]))


if __name__ == "__main__":
    main()
