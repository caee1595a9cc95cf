"""Constraints that compare a unit with the one before it. With none before, they cost nothing."""

from functools import lru_cache
from typing import ClassVar, Literal

from sideman.solver.cost_terms import CostTerms
from sideman.solver.curves import FAR, Curve, Segment, curve_cost, single, tidy
from sideman.solver.kinds.targets import Distance, Measured
from sideman.solver.maps import Number
from sideman.solver.rules import Pairwise
from sideman.solver.table import Column, Kind, Table


class Continuity(Measured, Pairwise, frozen=True, kw_only=True, tag="continuity"):
    """Keep a number near the previous variable's or, with `carry`, near an anchor that glides."""

    carry: bool = False

    def carried(self, anchor: float | None) -> Distance:
        """What it amounts to with `carry`."""
        return Distance(
            name=self.name,
            scope=self.scope,
            column=self.column,
            shape=self.shape,
            map=self.map,
            target=anchor,
        )

    def between(self, table: Table, first: int, second: int) -> float:
        column = table[self.column]
        return self.measure(column, column.values[second], column.values[first])

    def beside(self, terms: CostTerms, other: int, sign: int, weight: float) -> None:
        column = terms.table[self.column]
        self.write_from(terms, column, column.values[other], weight, sign)


class Same(Pairwise, frozen=True, kw_only=True, tag="same"):
    """0 if the unit, or a column of it, is the previous variable's, else 1."""

    column: str = "unit"

    reads: ClassVar[tuple[Kind, ...]] = ("label", "number")

    def between(self, table: Table, first: int, second: int) -> float:
        values = table[self.column].values
        return float(values[first] != values[second])

    def beside(self, terms: CostTerms, other: int, sign: int, weight: float) -> None:
        column = terms.table[self.column]
        value = column.values[other]
        terms.outside(column, value, value, weight)


class Consecutivity(Pairwise, frozen=True, kw_only=True, tag="consecutivity"):
    """Play on through a source: the same `source` label, and `column` greater by `step`.

    Anything else costs 1 or, with another shape, its distance from that place. Another source then
    costs as much as the longest jump within one.
    """

    column: str = "bar"
    source: str = "source"
    step: Number = 1.0
    shape: Literal["step", "linear", "squared"] = "step"

    reads: ClassVar[tuple[Kind, ...]] = ("number",)

    def check(self, table: Table) -> None:
        super().check(table)
        table.column(self.source, "label")

    def _jump(self, column: Column, length: float) -> float:
        if self.shape == "step":
            return float(length > self._slack())
        distance = length / column.deviation
        return distance * distance if self.shape == "squared" else distance

    def _slack(self) -> float:
        return abs(self.step) / 64

    def between(self, table: Table, first: int, second: int) -> float:
        column = table[self.column]
        sources = table[self.source].values
        if sources[first] != sources[second]:
            return self._jump(column, column.extent + abs(self.step))
        return self._jump(column, abs(column.values[second] - single(column.values[first] + self.step)))

    def beside(self, terms: CostTerms, other: int, sign: int, weight: float) -> None:
        column = terms.table[self.column]
        source = terms.table[self.source]
        place = column.values[other] + sign * self.step
        code = source.values[other]
        terms.push()
        terms.outside(source, code, code, 1)
        terms.push()
        if self.shape == "step":
            terms.outside(column, place - self._slack(), place + self._slack(), weight)
        else:
            terms.distance(column, place, self.shape == "squared", weight)
        terms.gate(weight * self._jump(column, column.extent + abs(self.step)), high=0)


@lru_cache(maxsize=64)
def _stairs(extent: float, strict: bool) -> Curve:
    wrong_way = Segment(-FAR, 0, 1, -1 / extent)
    right_way = Segment(1e-30 if strict else 0, 0, 0, 1 / extent)
    return tidy([wrong_way, right_way])


class Ordering(Pairwise, frozen=True, kw_only=True, tag="ordering"):
    """Go up, or down, through a number by the smallest steps.

    A step the right way costs its share of the column's extent, and one the wrong way 1 more. Staying
    level is the wrong way if `strict`.
    """

    column: str
    direction: Literal["up", "down"] = "up"
    strict: bool = True

    reads: ClassVar[tuple[Kind, ...]] = ("number",)

    def between(self, table: Table, first: int, second: int) -> float:
        column = table[self.column]
        stairs = _stairs(column.extent, self.strict)
        if self.direction == "up":
            return curve_cost(stairs, column.values[second], column.values[first], False)
        return curve_cost(stairs, column.values[first], column.values[second], False)

    def beside(self, terms: CostTerms, other: int, sign: int, weight: float) -> None:
        column = terms.table[self.column]
        way = sign if self.direction == "up" else -sign
        terms.curve(column, column.values[other], _stairs(column.extent, self.strict), False, weight, way)
