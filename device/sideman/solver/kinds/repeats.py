"""Constraints against playing a thing again: within so many variables, or within so many seconds."""

from collections.abc import Sequence
from typing import ClassVar

from sideman.base.errors import SidemanError
from sideman.solver.cost_terms import CostTerms
from sideman.solver.curves import WALL
from sideman.solver.maps import Amount
from sideman.solver.rules import EVERY, Later, Rule, Shape
from sideman.solver.sequence import VariableSequence
from sideman.solver.table import Kind, Table


class NoRepeat(Rule, frozen=True, kw_only=True, tag="no_repeat"):
    """1 if the unit, or a label of it, is already in the scope, else 0."""

    column: str = "unit"

    reads: ClassVar[tuple[Kind, ...]] = ("label",)

    def _codes(self, table: Table, units: Sequence[int]) -> set[int]:
        column = table[self.column]
        return set(map(column.values.__getitem__, units) if column.row else units)

    def cost(self, line: VariableSequence, at: int, unit: int, before: Sequence[int]) -> float:
        column = line.table[self.column]
        return float(column.values[unit] in (self._codes(line.table, before) if column.row else before))

    def write(
        self, tape: CostTerms, line: VariableSequence, at: int, before: Sequence[int], weight: float
    ) -> None:
        codes = self._codes(line.table, before)
        tape.lookup(line.table[self.column], codes, [weight] * len(codes))

    def write_ahead(self, tape: CostTerms, line: VariableSequence, at: int, later: list[Later]) -> None:
        column, anyway, extra = line.table[self.column], 0.0, {}
        for each in later:
            unit = line.units[each.at]
            if self.cost(line, each.at, unit, each.left + each.right):
                anyway += each.weight
            else:
                extra[column.values[unit]] = each.weight
        tape.lookup(column, extra, extra.values(), anyway)


class AllDifferent(NoRepeat, frozen=True, kw_only=True, tag="all_different"):
    """`NoRepeat`, by its name in the literature."""


class Resting(Rule, frozen=True, kw_only=True):
    """A cost by how long ago the unit last played, which falls to 0 at `seconds`."""

    seconds: Amount

    def by_age(self, age: float) -> float:
        raise NotImplementedError

    def cost(self, line: VariableSequence, at: int, unit: int, before: Sequence[int]) -> float:
        age = line.age(at, unit)
        return self.by_age(age) if age < self.seconds else 0.0

    def write(
        self, tape: CostTerms, line: VariableSequence, at: int, before: Sequence[int], weight: float
    ) -> None:
        ages = line.ages(at, self.seconds)
        tape.lookup(line.table["unit"], ages, [tape.weigh(self.by_age(age), weight) for age in ages.values()])

    def write_ahead(self, tape: CostTerms, line: VariableSequence, at: int, later: list[Later]) -> None:
        anyway, extra = 0.0, {}
        for each in later:
            unit, since = line.units[each.at], line.times[each.at] - line.times[at]
            age = line.age(each.at, unit)
            cost = tape.weigh(self.by_age(age), each.weight) if age < self.seconds else 0.0
            anyway += cost
            if since < min(age, self.seconds):
                extra[unit] = tape.weigh(self.by_age(since), each.weight) - cost
        tape.lookup(line.table["unit"], extra, extra.values(), anyway)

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
        left = 1.0 if age <= self.full_seconds else (self.seconds - age) / (self.seconds - self.full_seconds)
        return left * left if self.shape == "squared" else left
