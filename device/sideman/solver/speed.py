"""Times one choice among many units, beside the same choice made with numpy, scipy and faiss.

The units are uniform random points, the hardest case for a tree, and every query has a new target. The
ways take turns in short rounds, and each is given its best round, in this thread's CPU time, so
that a busy machine treats them alike. Python's share of each call is included.
"""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.solver.changes import Add, SetTarget
from sideman.solver.compiled.float_vectors import WIDTH, larger, least, load, spread
from sideman.solver.compiled.tree import aligned
from sideman.solver.constraints import Distance
from sideman.solver.nearest import Nearest
from sideman.solver.problem import Problem
from sideman.solver.table import Table

SIZES = (20_000, 100_000, 1_000_000)
DESCRIPTORS = 8
_TARGETS = 512
_ROUND_SECONDS = 0.004

Point = NDArray[np.float32]
Way = Callable[[Point], Any]


@kernel
def _read(values: Point) -> float:
    """Touch every value, with as little else as will stop the compiler from skipping them."""
    most = spread(0)
    for start in range(0, len(values) - WIDTH + 1, WIDTH):
        most = larger(most, load(values, start))
    return least(most)


def random_table(units: int, seed: int = 0) -> tuple[Table, Point]:
    """A table, and the same points as `[unit, descriptor]`."""
    points = np.random.default_rng(seed).random((units, DESCRIPTORS), np.float32)
    return Table({f"d{column}": points[:, column] for column in range(DESCRIPTORS)}), points


def even_weights(table: Table) -> dict[str, float]:
    """Weights that undo the scaling by deviation, so that costs are plain squared distances."""
    return {name: each.deviation**2 for name, each in table.columns.items() if each.kind == "number"}


def _ours(table: Table) -> dict[str, Way]:
    weights = even_weights(table)
    nearest = Nearest(table, weights)
    problem = Problem(table)
    for name, weight in weights.items():
        problem.post(Add(Distance(name=name, column=name, weight=weight)))

    def solve(point: Point) -> int:
        for name, target in zip(weights, point.tolist(), strict=True):
            problem.post(SetTarget(name, target))
        return problem.solve()

    return {
        "scan": lambda point: nearest.query(point, False)[1],
        "tree": lambda point: nearest.query(point, True)[1],
        "solve": solve,
    }


def _numpy(points: Point) -> dict[str, Way]:
    """Two good ways: differences a column at a time, and one product with the norms worked out ahead."""
    columns = np.ascontiguousarray(points.T)
    norms = np.einsum("ij,ij->i", points, points)
    total = np.empty_like(norms)
    part = np.empty_like(norms)

    def by_differences(point: Point) -> int:
        total.fill(0)
        for column, target in zip(columns, point, strict=True):
            np.add(total, np.square(np.subtract(column, target, out=part), out=part), out=total)
        return int(total.argmin())

    def by_product(point: Point) -> int:
        return int(np.add(np.dot(-2 * point, columns, out=total), norms, out=total).argmin())

    return {"numpy": by_differences, "numpy_blas": by_product}


def _libraries(points: Point) -> dict[str, Way]:
    from scipy.spatial import cKDTree

    tree = cKDTree(points)
    ways: dict[str, Way] = {"ckdtree": lambda point: tree.query(point)[1]}
    with suppress(ImportError):
        faiss = import_module("faiss")
        faiss.omp_set_num_threads(1)
        flat = faiss.IndexFlatL2(DESCRIPTORS)
        flat.add(points)
        ways["faiss"] = lambda point: flat.search(point[None], 1)[1][0, 0]
    return ways


def race(ways: Mapping[str, Way], targets: Point, rounds: int) -> dict[str, float]:
    """Each way's microseconds a call."""

    def lap(way: Way, first: int, calls: int) -> float:
        points = [targets[(first + call) % len(targets)] for call in range(calls)]
        start = time.thread_time()
        for point in points:
            way(point)
        return max(time.thread_time() - start, 1e-9) / calls

    calls = {}
    for name, way in ways.items():
        way(targets[0])
        calls[name] = max(int(_ROUND_SECONDS / lap(way, 0, 3)), 3)
    best = dict.fromkeys(ways, np.inf)
    for turn in range(rounds):
        for name, way in ways.items():
            best[name] = min(best[name], 1e6 * lap(way, turn * calls[name], calls[name]))
    return best


def measure(units: int, rounds: int = 15, unsifted: bool = False) -> dict[str, float]:
    """Microseconds for one choice in each way, having checked that they choose alike.

    `unsifted` adds the scan at its worst, when the sieve rules out nothing and every unit is priced.
    """
    table, points = random_table(units)
    targets = np.random.default_rng(1).random((_TARGETS, DESCRIPTORS), np.float32)
    ways = _ours(table) | _numpy(points) | _libraries(points)
    if unsifted:
        every = Nearest(table, even_weights(table), sift=False)
        ways["unsifted"] = lambda point: every.query(point, False)[1]
    for target in targets[:4]:
        distances = ((points[[way(target) for way in ways.values()]] - target) ** 2).sum(axis=1)
        if np.ptp(distances) > 1e-5:
            raise AssertionError(f"the ways disagree: {dict(zip(ways, distances, strict=True))}")
    flat = aligned(points.size)
    flat[:] = points.reshape(-1)
    return race(ways | {"read": lambda _: _read(flat)}, targets, rounds)
