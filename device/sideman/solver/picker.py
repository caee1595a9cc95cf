"""Picks a unit from a domain: runs the kernels on a choice's cost terms, and reads what they found."""

import math
from bisect import bisect_right
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sideman.solver.compiled import kernels
from sideman.solver.compiled.best_units import BEST, DRAWN, TALLY
from sideman.solver.compiled.float_vectors import WIDTH
from sideman.solver.compiled.sieve import SIEVE_TERMS
from sideman.solver.compiled.tree import aligned
from sideman.solver.cost_terms import CostTerms
from sideman.solver.curves import WALL
from sideman.solver.domain import MAX_K, Domain, Pick
from sideman.solver.table import Table

_NO_DRAW = -1.0
"""A reach that no cost is within."""


def limits_of(pick: Pick) -> tuple[int, float, float, float]:
    """How many of the best units count, their margin, the reach of the draw, and the highest cost."""
    margin = math.inf if pick.margin is None else float(pick.margin)
    highest_cost = WALL / 2
    reach = _NO_DRAW
    if pick.radius is not None:
        highest_cost = min(float(pick.radius) * pick.radius, highest_cost)
        if pick.k is None:
            reach = highest_cost
    return min(pick.k or 1, MAX_K), margin, reach, highest_cost


class Picker:
    """Holds the kernels' working memory. Without `sift`, a scan prices every unit."""

    def __init__(self, table: Table, sift: bool = True) -> None:
        self._pool = np.zeros((2, len(table)), np.float32)
        self._scratch = aligned(kernels.SCRATCH_ROWS * WIDTH)
        self._sieve = np.zeros(SIEVE_TERMS * WIDTH, np.uint8)
        self._sieve_rows = np.zeros(SIEVE_TERMS if sift else 0, np.int64)
        self._found = np.zeros((BEST + MAX_K + 1, 2))
        self._flat = self._found.reshape(-1).data
        """`_found` as a memoryview, which Python reads faster: row `r` is at `2 * r`."""

    @property
    def comparisons(self) -> int:
        """How many units and boxes the last search priced."""
        return int(self._flat[2 * TALLY])

    def load(self, terms: CostTerms) -> NDArray[np.float32]:
        """The terms as the kernels read them. Makes room for their lookups."""
        self._make_room(terms.lookups)
        return np.fromiter(terms.numbers, np.float32, len(terms.numbers))

    def working_memory(self, lookups: int) -> tuple[NDArray, ...]:
        """For a kernel that runs a search itself."""
        self._make_room(lookups)
        return self._pool, self._scratch, self._found, self._sieve, self._sieve_rows

    def _make_room(self, lookups: int) -> None:
        if lookups > len(self._pool):
            self._pool = np.zeros((lookups, self._pool.shape[1]), np.float32)

    def best(
        self,
        domain: Domain,
        terms: NDArray[np.float32],
        tree: bool | None = None,
        k: int = 1,
        margin: float = math.inf,
        reach: float = _NO_DRAW,
        salt: int = 0,
    ) -> tuple[float, int]:
        """The lowest cost and its unit, by the tree or the scan: by default, whichever has been faster."""
        choosing = tree is None and domain.tree is not None
        if choosing:
            tree = domain.favours_tree()
        if tree and domain.tree:
            unit = kernels.descend(
                terms, domain.data, domain.count, self._pool, self._scratch,
                self._found, k, margin, reach, salt, *domain.tree,
            )  # fmt: skip
        else:
            unit = kernels.scan(
                terms, domain.data, domain.count, self._pool, self._scratch,
                self._found, k, margin, reach, salt, domain.codes, domain.bins, self._sieve, self._sieve_rows,
            )  # fmt: skip
        if choosing:
            domain.note(bool(tree), self._flat[2 * TALLY])
        return self._flat[2 * BEST], unit

    def costs(self, domain: Domain, terms: CostTerms) -> NDArray[np.float32]:
        """The cost of each of `domain.units`."""
        numbers = self.load(terms)
        costs = np.empty(len(domain.data) * WIDTH, np.float32)
        kernels.price_all(numbers, domain.data, self._pool, self._scratch, costs)
        return costs[: domain.count]

    def choose(
        self,
        domain: Domain,
        write: Callable[[float], CostTerms],
        pick: Pick,
        salt: int,
        tree: bool | None = None,
    ) -> tuple[float, int]:
        """Pick a unit and give its cost. `write(wall)` makes the terms, and `salt` is a random number."""
        terms = write(WALL)
        most, margin, reach, highest_cost = limits_of(pick)
        k = min(most, domain.count)
        cost, unit = self.best(domain, self.load(terms), tree, k, margin, reach, salt)
        if cost >= WALL:
            return cost, self._least_bad(domain, terms, write(0.0))
        if self._flat[2 * DRAWN] <= reach:
            return self._row(DRAWN)
        if k == 1:
            return cost, unit
        best_costs = self._flat[2 * BEST : 2 * (BEST + k) : 2]
        near = bisect_right(best_costs, min(highest_cost, cost + margin))
        return self._row(BEST + salt % max(near, 1))

    def _row(self, row: int) -> tuple[float, int]:
        """A cost and its unit, from the last search."""
        return self._flat[2 * row], int(self._flat[2 * row + 1])

    def _least_bad(self, domain: Domain, walled: CostTerms, free: CostTerms) -> int:
        """Of the units that are excluded by the least, the one that suits everything else best."""
        excess = self.costs(domain, walled)
        nearest = excess <= excess.min() * np.float32(1 + 1e-6)
        units = domain.units[nearest]
        rest = self.costs(domain, free)[nearest]
        return int(units[rest == rest.min()].min())
