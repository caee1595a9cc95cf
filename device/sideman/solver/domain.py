"""A domain: the units that a variable may take, gathered for the kernels, and picking one of them."""

import math
from bisect import bisect_right
from collections.abc import Callable, Mapping
from typing import Annotated

import msgspec
import numpy as np
from numpy.typing import NDArray

from sideman.base.errors import SidemanError
from sideman.base.toml import suggest
from sideman.solver.compiled import kernels
from sideman.solver.compiled.float_vectors import WIDTH
from sideman.solver.compiled.kernels import BEST, DRAWN, TALLY
from sideman.solver.compiled.tree import TREE_UNITS, aligned, draw_bins, draw_boxes, tree_order
from sideman.solver.cost_terms import CostTerms
from sideman.solver.curves import WALL
from sideman.solver.maps import Amount
from sideman.solver.table import Query, Table, query_key

MAX_K = 1024
KEPT_DOMAINS = 128
KEPT_BYTES = 32 * 2**20
_RETRY = 128
"""One search in this many goes the slower way, to see whether it still is."""


class Pick(msgspec.Struct, frozen=True, kw_only=True):
    """The best unit; or any of the `k` best; or any within `radius`; or the best if none is.

    A unit is within the radius if it costs at most its square. `margin` drops those of the `k` best
    that cost that much more than the best.
    """

    k: Annotated[int, msgspec.Meta(ge=1, le=MAX_K)] | None = None
    radius: Amount | None = None
    margin: Amount | None = None


class Domain:
    """`index` weighs the numbers that its tree splits on. With none, or few units, it has no tree."""

    def __init__(self, table: Table, units: NDArray[np.intp], index: Mapping[str, float]) -> None:
        self.index = index
        indexed = bool(index) and len(units) >= TREE_UNITS
        if indexed:
            points = np.empty((len(index), len(units)), np.float32)
            for row, (name, weight) in enumerate(index.items()):
                points[row] = table.matrix[table[name].row].take(units) * (
                    weight**0.5 / table[name].deviation
                )
            units = units[tree_order(points)]
        self.units, self.count = units, len(units)
        blocks = -(-self.count // WIDTH)
        padded = units[np.minimum(np.arange(blocks * WIDTH), self.count - 1)]
        self.data = aligned(blocks, len(table.matrix), WIDTH)
        for row, values in enumerate(table.matrix):
            self.data[:, row] = values.take(padded).reshape(blocks, WIDTH)
        self.codes, self.bins = draw_bins(self.data)
        self.tree = draw_boxes(self.data) if indexed else None
        self._work, self._searches = [0.0, 0.0], 0

    def favours_tree(self) -> bool:
        """Whether to try the tree next. The answer changes how long a search takes, and nothing else."""
        self._searches += 1
        return (self._work[True] < self._work[False]) != (self._searches % _RETRY == 0)

    def note(self, tree: bool, comparisons: float) -> None:
        """Sifting a unit takes a tenth as long as pricing it."""
        work = comparisons if tree else comparisons + self.count / 10
        self._work[tree] += (work - self._work[tree]) / (4 if self._work[tree] else 1)


class Picker:
    """Runs tapes over domains, with the working memory that takes. Without `sift`, a scan prices all."""

    def __init__(self, table: Table, sift: bool = True) -> None:
        self._pool = np.zeros((2, len(table)), np.float32)
        self._scratch = aligned(kernels.SCRATCH_ROWS * WIDTH)
        self._sieve = np.zeros(kernels.SIEVE_TERMS * WIDTH, np.uint8)
        self._sieve_rows = np.zeros(kernels.SIEVE_TERMS * sift, np.int64)
        self._found = np.zeros((BEST + MAX_K + 1, 2))
        self._flat = self._found.reshape(-1).data

    @property
    def comparisons(self) -> int:
        """How many units and boxes the last search priced."""
        return int(self._flat[2 * TALLY])

    def load(self, tape: CostTerms) -> NDArray[np.float32]:
        if tape.lookups > len(self._pool):
            self._pool = np.zeros((tape.lookups, self._pool.shape[1]), np.float32)
        return np.fromiter(tape.terms, np.float32, len(tape.terms))

    def best(
        self,
        domain: Domain,
        terms: NDArray[np.float32],
        tree: bool | None = None,
        k: int = 1,
        margin: float = math.inf,
        reach: float = -1.0,
        salt: int = 0,
    ) -> tuple[float, int]:
        """The lowest cost and its unit, by the tree or the scan: by default, whichever has been faster."""
        if choosing := tree is None and domain.tree is not None:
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

    def costs(self, domain: Domain, tape: CostTerms) -> NDArray[np.float32]:
        """The cost of each of `domain.units`."""
        terms, costs = self.load(tape), np.empty(len(domain.data) * WIDTH, np.float32)
        kernels.price_all(terms, domain.data, self._pool, self._scratch, costs)
        return costs[: domain.count]

    def choose(
        self,
        domain: Domain,
        write: Callable[[float], CostTerms],
        pick: Pick,
        salt: int,
        tree: bool | None = None,
    ) -> tuple[float, int]:
        """Pick a unit and give its cost. `write(wall)` makes the tape; `salt` is a throw of the dice."""
        tape, k = write(WALL), min(pick.k or 1, domain.count, MAX_K)
        reach = None if pick.radius is None else min(float(pick.radius) * pick.radius, WALL / 2)
        draw = reach if reach is not None and pick.k is None else -1.0
        margin = math.inf if pick.margin is None else float(pick.margin)
        cost, unit = self.best(domain, self.load(tape), tree, k, margin, draw, salt)
        if cost >= WALL:
            return cost, self._least_bad(domain, tape, write(0.0))
        if self._flat[2 * DRAWN] <= draw:
            return self._flat[2 * DRAWN], int(self._flat[2 * DRAWN + 1])
        if k == 1:
            return cost, unit
        limit = min(WALL / 2 if reach is None else reach, cost + margin)
        near = bisect_right(self._flat[2 * BEST : 2 * (BEST + k) : 2], limit)
        row = 2 * (BEST + salt % max(near, 1))
        return self._flat[row], int(self._flat[row + 1])

    def _least_bad(self, domain: Domain, walled: CostTerms, free: CostTerms) -> int:
        """Of the units that are excluded by the least, the one that suits everything else best."""
        excess = self.costs(domain, walled)
        nearest = excess <= excess.min() * np.float32(1 + 1e-6)
        units, rest = domain.units[nearest], self.costs(domain, free)[nearest]
        return int(units[rest == rest.min()].min())


class Domains:
    """The domains of one table by query, keeping the last few that were used."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._kept: dict[object, Domain] = {}

    def get(self, query: Query, index: Mapping[str, float]) -> Domain:
        """The units that pass, or if none does, those that fail fewest tests, and the latest ones.

        A kept domain is gathered again only if its tree knows nothing of the first number in `index`.
        """
        key = query_key(query)
        domain = self._kept.pop(key, None)
        if domain is None or (domain.count >= TREE_UNITS and index and next(iter(index)) not in domain.index):
            missed = self._table.misses(query)
            failures = missed.sum(axis=0, dtype=np.int16)
            chosen = failures == failures.min()
            for test in missed:
                if (passing := chosen & ~test).any():
                    chosen = passing
            domain = Domain(self._table, np.flatnonzero(chosen), index)
            room = max(KEPT_BYTES, 3 * self._table.matrix.nbytes) - domain.data.nbytes
            for age, (old, kept) in enumerate(reversed(self._kept.copy().items()), 1):
                room -= kept.data.nbytes
                if room < 0 or age >= KEPT_DOMAINS:
                    self._kept.pop(old, None)
        self._kept[key] = domain
        return domain

    def check(self, query: Query) -> None:
        """Raise `SidemanError` unless some unit passes."""
        missed = self._table.misses(query)
        for (name, wanted), test in zip(query.items(), missed, strict=True):
            if not test.all():
                continue
            column = self._table[name]
            if column.kind == "number":
                values = self._table.matrix[column.row]
                raise SidemanError(
                    f"no unit has such a {name}: they run from {values.min():g} to {values.max():g}"
                )
            word = wanted if isinstance(wanted, str) else " or ".join(map(str, wanted))  # type: ignore[arg-type]
            known = list({code: each for each, code in reversed(list(column.words.items()))}.values())
            hint = suggest(word, sorted(known)) if known else ""
            raise SidemanError(
                f"no unit has the {name} {word!r}" + (f"; {hint}" if 0 < len(hint) < 200 else "")
            )
        if missed.any(axis=0).all():
            raise SidemanError(f"no unit has that {' and '.join(query)} together")
