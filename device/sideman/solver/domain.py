"""A domain is the units that a variable may take, gathered for the kernels. Recent ones are kept."""

import math
from collections.abc import Mapping
from typing import Annotated

import msgspec
import numpy as np
from numpy.typing import NDArray

from sideman.base.errors import SidemanError
from sideman.base.toml import suggest
from sideman.solver.compiled.float_vectors import WIDTH
from sideman.solver.compiled.tree import TREE_UNITS, aligned, draw_bins, draw_boxes, tree_order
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
                column = table[name]
                points[row] = table.matrix[column.row].take(units) * (weight**0.5 / column.deviation)
            units = units[tree_order(points)]
        self.units = units
        self.count = len(units)
        blocks = math.ceil(self.count / WIDTH)
        padded = units[np.minimum(np.arange(blocks * WIDTH), self.count - 1)]
        self.data = aligned(blocks, len(table.matrix), WIDTH)
        for row, values in enumerate(table.matrix):
            self.data[:, row] = values.take(padded).reshape(blocks, WIDTH)
        self.codes, self.bins = draw_bins(self.data)
        self.tree = draw_boxes(self.data) if indexed else None
        self._work = {"tree": 0.0, "scan": 0.0}
        """A running mean of the comparisons that each way of searching has taken."""
        self._searches = 0

    def favours_tree(self) -> bool:
        """Whether to try the tree next. The answer changes how long a search takes, and nothing else."""
        self._searches += 1
        tree_is_faster = self._work["tree"] < self._work["scan"]
        if self._searches % _RETRY == 0:
            return not tree_is_faster
        return tree_is_faster

    def note(self, tree: bool, comparisons: float) -> None:
        """Record the work of one search."""
        way = "tree"
        if not tree:
            way = "scan"
            comparisons += self.count / 10  # sifting a unit takes a tenth as long as pricing it
        if self._work[way]:
            self._work[way] += (comparisons - self._work[way]) / 4
        else:
            self._work[way] = comparisons


def _needs_new_tree(domain: Domain, index: Mapping[str, float]) -> bool:
    if domain.count < TREE_UNITS or not index:
        return False
    heaviest = next(iter(index))
    return heaviest not in domain.index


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
        if domain is None or _needs_new_tree(domain, index):
            domain = Domain(self._table, self._closest_units(query), index)
            self._make_room_for(domain)
        self._kept[key] = domain
        return domain

    def _closest_units(self, query: Query) -> NDArray[np.intp]:
        missed = self._table.misses(query)
        failures = missed.sum(axis=0, dtype=np.int16)
        chosen = failures == failures.min()
        for test in missed:
            passing = chosen & ~test
            if passing.any():
                chosen = passing
        return np.flatnonzero(chosen)

    def _make_room_for(self, domain: Domain) -> None:
        room_bytes = max(KEPT_BYTES, 3 * self._table.matrix.nbytes) - domain.data.nbytes
        newest_first = reversed(self._kept.copy().items())
        for age, (key, kept) in enumerate(newest_first, 1):
            room_bytes -= kept.data.nbytes
            if room_bytes < 0 or age >= KEPT_DOMAINS:
                self._kept.pop(key, None)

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
            spellings: dict[int, str] = {}
            for spelling, code in column.words.items():
                spellings.setdefault(code, spelling)
            cause = f"no unit has the {name} {word!r}"
            hint = suggest(word, sorted(spellings.values())) if spellings else ""
            if 0 < len(hint) < 200:
                cause += f"; {hint}"
            raise SidemanError(cause)
        if missed.any(axis=0).all():
            raise SidemanError(f"no unit has that {' and '.join(query)} together")
