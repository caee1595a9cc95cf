"""MATConcat's search: tests in order, each keeping the pieces within a tolerance of the target's value.

The corpus is sorted by the first test's feature, so that test is two bisections and the others look only at
what it left.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.dsp.sounds import Audio
from sideman.studio.mosaic.features import FEATURES
from sideman.studio.mosaic.recipe import Tolerance


@kernel
def _sift(columns: Audio, lows: Audio, highs: Audio, counts: NDArray, passed: NDArray) -> tuple[int, int]:
    """Count the survivors of each test. Return the run of pieces that the first left, or all if it left none.

    Within that run, `passed` is how many tests in a row each piece has passed. These loops have no branch and
    no gather, so that they take many pieces at a step.
    """
    first = np.searchsorted(columns[0], lows[0], "left")
    end = np.searchsorted(columns[0], highs[0], "right")
    counts[0] = end - first
    if first == end:
        passed[:] = 0
        return 0, len(passed)
    run = passed[first:end]
    run[:] = 1
    for test in range(1, len(columns)):
        column = columns[test][first:end]
        low = lows[test]
        high = highs[test]
        all_so_far = np.int32(test)
        kept = np.int32(0)
        for i in range(len(run)):
            passes = np.int32((column[i] >= low) & (column[i] <= high) & (run[i] == all_so_far))
            run[i] += passes
            kept = np.int32(kept + passes)
        counts[test] = kept
        if not kept:
            break
    return first, end


@kernel
def _closest(
    columns: Audio, wanted: Audio, passed: NDArray, most: int, first: int, end: int, favourite: int
) -> int:
    """Of the pieces that passed `most` tests, the least sum of squared relative errors.

    It looks outward from the wanted value of the first feature, until that feature alone errs too much.
    A tie goes to `favourite`, or else to the earliest, which has most room to be extended.
    """
    middle = min(max(np.searchsorted(columns[0], wanted[0]), first), end)
    best = -1
    least = np.inf
    for start, stop, step in ((middle, end, 1), (middle - 1, first - 1, -1)):
        for piece in range(start, stop, step):
            if passed[piece] != most:
                continue
            error = 0.0
            test = 0
            while test < len(wanted) and error <= least:
                own = columns[test, piece]
                error += ((own - wanted[test]) / (own + wanted[test] + 1e-20)) ** 2
                test += 1
            wins_tie = best != favourite and (piece == favourite or piece < best)
            if error < least or (error == least and wins_tie):
                best = piece
                least = error
            elif error > least and test == 1:
                break
    return best


class Cascade:
    """`corpus` and `target` are features, and `seconds` the time of each of the target's pieces."""

    def __init__(self, tests: Sequence[Tolerance], corpus: Audio, target: Audio, seconds: NDArray) -> None:
        chosen = [FEATURES.index(test.feature) for test in tests]
        self._order = np.argsort(corpus[:, chosen[0]], kind="stable")
        self._rank = np.argsort(self._order)
        self._columns = np.array([corpus[self._order, column] for column in chosen])
        self._wanted = np.ascontiguousarray(target[:, chosen])
        slack = self._wanted * np.column_stack([test.percent.at(seconds) / 100 for test in tests])
        self._lows = (self._wanted - slack).astype(np.float32)
        self._highs = (self._wanted + slack).astype(np.float32)
        self._passed = np.empty(len(corpus), np.int32)
        self._piece = 0
        self._most = 0
        self._run = (0, 0)

    def sift(self, piece: int, counts: NDArray[np.int64]) -> None:
        """Run the tests for one of the target's pieces, writing how many survive each into `counts`.

        The methods below then choose among the last survivors that there were.
        """
        self._run = _sift(self._columns, self._lows[piece], self._highs[piece], counts, self._passed)
        self._piece = piece
        self._most = int(np.count_nonzero(counts))

    def limits(self) -> list[tuple[float, float]]:
        return list(zip(self._lows[self._piece].tolist(), self._highs[self._piece].tolist(), strict=True))

    def closest(self, favourite: int) -> int:
        rank = int(self._rank[favourite]) if 0 <= favourite < len(self._rank) else -1
        best = _closest(self._columns, self._wanted[self._piece], self._passed, self._most, *self._run, rank)
        return int(self._order[best])

    def any_one(self, rng: np.random.Generator) -> int:
        first, end = self._run
        left = np.flatnonzero(self._passed[first:end] == self._most)
        return int(self._order[first + left[rng.integers(len(left))]])
