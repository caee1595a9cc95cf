"""Constraints that compare a unit with a target. Without a target they cost nothing."""

import math
from collections.abc import Sequence
from numbers import Real
from operator import index
from typing import Annotated, ClassVar, Self

import msgspec
from msgspec.structs import replace

from sideman.base.errors import SidemanError
from sideman.solver.cost_terms import CostTerms
from sideman.solver.curves import curve_cost
from sideman.solver.maps import Map, Number, curve_of
from sideman.solver.rules import Pairwise, Rule, Shape
from sideman.solver.table import LARGEST, Column, Kind, Table, clamp
from sideman.solver.variables import Variables


class Measured(Rule, frozen=True, kw_only=True):
    """A difference in a number, through a map if there is one, in deviations, squared or not."""

    column: str
    shape: Shape = "squared"
    map: Map | None = None

    reads: ClassVar[tuple[Kind, ...]] = ("number",)

    def check(self, table: Table) -> None:
        super().check(table)
        if self.map:
            self.map.check()

    def measure(self, column: Column, value: float, target: float) -> float:
        if self.map:
            return curve_cost(curve_of(self.map, column.deviation), value, target, self.shape == "squared")
        distance = abs(value - target) / column.deviation
        return distance * distance if self.shape == "squared" else distance

    def write_from(
        self, terms: CostTerms, column: Column, target: float, weight: float, sign: int = 1
    ) -> None:
        if self.map is None:
            terms.distance(column, target, self.shape == "squared", weight)
        else:
            curve = curve_of(self.map, column.deviation)
            terms.curve(column, target, curve, self.shape == "squared", weight, sign)


class Distance(Measured, frozen=True, kw_only=True, tag="distance"):
    """Keep a number near a target."""

    target: Number | None = None

    def sees(self) -> int:
        return 0

    def aimed(self, target: object) -> Self:
        if type(target) is float and -LARGEST <= target <= LARGEST:
            return replace(self, target=target)
        if target is None:
            return replace(self, target=None)
        if not isinstance(target, Real):
            return self
        if math.isnan(target):
            return replace(self, target=None)
        return replace(self, target=clamp(float(target)))

    def cost(self, variables: Variables, at: int, unit: int, before: Sequence[int]) -> float:
        if self.target is None:
            return 0.0
        column = variables.table[self.column]
        return self.measure(column, column.values[unit], self.target)

    def write(
        self, terms: CostTerms, variables: Variables, at: int, before: Sequence[int], weight: float
    ) -> None:
        if self.target is not None:
            self.write_from(terms, variables.table[self.column], self.target, weight)


class Match(Rule, frozen=True, kw_only=True, tag="match"):
    """0 if a label is the target word, else 1."""

    column: str
    target: str | None = None

    reads: ClassVar[tuple[Kind, ...]] = ("label",)

    def sees(self) -> int:
        return 0

    def aimed(self, target: object) -> Self:
        if target is None or isinstance(target, str):
            return replace(self, target=target)
        return self

    def cost(self, variables: Variables, at: int, unit: int, before: Sequence[int]) -> float:
        column = variables.table[self.column]
        return float(self.target is not None and column.values[unit] != column.code(self.target))

    def write(
        self, terms: CostTerms, variables: Variables, at: int, before: Sequence[int], weight: float
    ) -> None:
        if self.target is not None:
            column = variables.table[self.column]
            code = column.code(self.target)
            terms.outside(column, code, code, weight)


def unlikeness(one: int, other: int) -> float:
    """One less the Jaccard likeness of two bit patterns. Two empty ones are alike."""
    return (one ^ other).bit_count() / max((one | other).bit_count(), 1)


class Pattern(Pairwise, frozen=True, kw_only=True, tag="pattern"):
    """Keep a bit pattern like the target or, with `follow`, like the previous variable's."""

    column: str
    target: Annotated[int, msgspec.Meta(ge=0)] | None = None
    follow: bool = False

    reads: ClassVar[tuple[Kind, ...]] = ("pattern",)

    def sees(self) -> int:
        return 1 if self.follow else 0

    def check(self, table: Table) -> None:
        super().check(table)
        if self.target is not None and not 0 <= self.target < 2**64:
            raise SidemanError("target: a pattern has at most 64 bits")

    def aimed(self, target: object) -> Self:
        if hasattr(target, "__index__"):
            return replace(self, target=index(target) & (2**64 - 1))
        if target is None:
            return replace(self, target=None)
        return self

    def between(self, table: Table, first: int, second: int) -> float:
        values = table[self.column].values
        return unlikeness(values[first], values[second])

    def beside(self, terms: CostTerms, other: int, sign: int, weight: float) -> None:
        column = terms.table[self.column]
        terms.pattern(column, column.values[other], weight)

    def cost(self, variables: Variables, at: int, unit: int, before: Sequence[int]) -> float:
        if self.follow:
            return super().cost(variables, at, unit, before)
        if self.target is None:
            return 0.0
        return unlikeness(variables.table[self.column].values[unit], int(self.target))

    def write(
        self, terms: CostTerms, variables: Variables, at: int, before: Sequence[int], weight: float
    ) -> None:
        if self.follow:
            super().write(terms, variables, at, before, weight)
        elif self.target is not None:
            terms.pattern(variables.table[self.column], int(self.target), weight)
