"""Constraints against playing a thing again: within so many variables, or within so many seconds."""

from collections.abc import Sequence
from typing import ClassVar

from sideman.base.errors import SidemanError
from sideman.solver.cost_terms import CostTerms
from sideman.solver.curves import WALL
from sideman.solver.maps import Amount
from sideman.solver.rules import EVERY, Later, Rule, Shape
from sideman.solver.table import Kind, Table
from sideman.solver.variables import Variables


class NoRepeat(Rule, frozen=True, kw_only=True, tag="no_repeat"):
    """1 if the unit, or a label of it, is already in the scope, else 0."""

    column: str = "unit"

    reads: ClassVar[tuple[Kind, ...]] = ("label",)

    def _codes(self, table: Table, units: Sequence[int]) -> set[int]:
        if self.column == "unit":
            return set(units)
        values = table[self.column].values
        return {values[unit] for unit in units}

    def cost(self, variables: Variables, at: int, unit: int, before: Sequence[int]) -> float:
        if self.column == "unit":
            return float(unit in before)
        code = variables.table[self.column].values[unit]
        return float(code in self._codes(variables.table, before))

    def write(
        self, terms: CostTerms, variables: Variables, at: int, before: Sequence[int], weight: float
    ) -> None:
        codes = self._codes(variables.table, before)
        terms.lookup(variables.table[self.column], codes, [weight] * len(codes))

    def write_ahead(self, terms: CostTerms, variables: Variables, at: int, later: list[Later]) -> None:
        column = variables.table[self.column]
        anyway = 0.0
        extra = {}
        for each in later:
            unit = variables.units[each.at]
            if self.cost(variables, each.at, unit, each.left + each.right):
                anyway += each.weight
            else:
                extra[column.values[unit]] = each.weight
        terms.lookup(column, extra, extra.values(), anyway)


class AllDifferent(NoRepeat, frozen=True, kw_only=True, tag="all_different"):
    """`NoRepeat`, by its name in the literature."""


class Resting(Rule, frozen=True, kw_only=True):
    """A cost by how long ago the unit last played, which falls to 0 at `seconds`."""

    seconds: Amount

    def by_age(self, age: float) -> float:
        raise NotImplementedError

    def cost(self, variables: Variables, at: int, unit: int, before: Sequence[int]) -> float:
        age = variables.age(at, unit)
        return self.by_age(age) if age < self.seconds else 0.0

    def write(
        self, terms: CostTerms, variables: Variables, at: int, before: Sequence[int], weight: float
    ) -> None:
        ages = variables.ages(at, self.seconds)
        costs = [terms.weigh(self.by_age(age), weight) for age in ages.values()]
        terms.lookup(variables.table["unit"], ages, costs)

    def write_ahead(self, terms: CostTerms, variables: Variables, at: int, later: list[Later]) -> None:
        anyway = 0.0
        extra = {}
        for each in later:
            unit = variables.units[each.at]
            since = variables.times[each.at] - variables.times[at]
            age = variables.age(each.at, unit)
            cost = terms.weigh(self.by_age(age), each.weight) if age < self.seconds else 0.0
            anyway += cost
            if since < min(age, self.seconds):
                extra[unit] = terms.weigh(self.by_age(since), each.weight) - cost
        terms.lookup(variables.table["unit"], extra, extra.values(), anyway)

    def check(self, table: Table) -> None:
        super().check(table)
        if self.scope.last is not None:
            raise SidemanError("it looks back by `seconds`, so its scope takes no `last`")

    def span(self, memory: int) -> int:
        return EVERY


class Taboo(Resting, frozen=True, kw_only=True, tag="taboo"):
    """Exclude a unit for `seconds` after it plays. If all are, the one that has rested longest plays."""

    def by_age(self, age: float) -> float:
        return WALL * (2 - age / self.seconds)


class SoftTaboo(Resting, frozen=True, kw_only=True, tag="soft_taboo"):
    """1 for `full_seconds` after a unit plays, falling to 0 at `seconds`."""

    full_seconds: Amount = 0.0
    shape: Shape = "squared"

    def check(self, table: Table) -> None:
        super().check(table)
        if self.full_seconds > self.seconds:
            raise SidemanError("full_seconds is more than seconds")

    def by_age(self, age: float) -> float:
        if age <= self.full_seconds:
            return 1.0
        left = (self.seconds - age) / (self.seconds - self.full_seconds)
        return left * left if self.shape == "squared" else left
