"""Finds the unit nearest to a point, for many points in a row: Schwarz's selection with no past.

It runs the same kernels as a `Problem` with one `Distance` on each column, but writes its terms only once.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from sideman.solver.cost_terms import CostTerms
from sideman.solver.domain import Domain
from sideman.solver.maps import Map, curve_of
from sideman.solver.picker import Picker
from sideman.solver.table import Table

_TARGET = 3
"""Where a distance's or a curve's term holds its target."""


class Nearest:
    """`weights` names the columns, in the order of a point's values; `maps` may warp any of them."""

    def __init__(
        self, table: Table, weights: Mapping[str, float], maps: Mapping[str, Map] = {}, sift: bool = True
    ) -> None:
        terms = CostTerms(table)
        places = []
        for name, weight in weights.items():
            column = table.column(name, "number")
            places.append(len(terms.numbers) + _TARGET)
            if name in maps:
                terms.curve(column, 0, curve_of(maps[name], column.deviation), True, weight)
            else:
                terms.distance(column, 0, True, weight)
        self._domain = Domain(table, np.arange(len(table)), weights)
        self._picker = Picker(table, sift)
        self._terms = self._picker.load(terms)
        self._places = np.array(places)

    @property
    def comparisons(self) -> int:
        """How many units and boxes the last query priced."""
        return self._picker.comparisons

    def query(self, point: ArrayLike, tree: bool | None = None) -> tuple[float, int]:
        """The lowest cost and its unit. `tree` forces the tree or the scan."""
        self._terms[self._places] = point
        return self._picker.best(self._domain, self._terms, tree)
