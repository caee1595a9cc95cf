"""What all constraints share, and the three families that most belong to.

A sequence costs the sum, over its variables, of what each pays given those before it. A constraint
says so twice. `cost` is the plain definition, for one variable. `write` and `write_ahead` write terms for
how that variable's cost, and that of the open ones after it, vary with the candidate. Nothing else in
the sequence changes, so nothing else is computed: that is the differential cost.
"""

from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

import msgspec

from sideman.base.errors import SidemanError
from sideman.solver.cost_terms import CostTerms
from sideman.solver.maps import Amount
from sideman.solver.table import Kind, Query, Table
from sideman.solver.variables import Variables

Count = Annotated[int, msgspec.Meta(ge=0, le=1_000_000)]
Shape = Literal["squared", "linear"]
EVERY = 2**31


class Scope(msgspec.Struct, frozen=True, kw_only=True):
    """Which variables a constraint holds on. The others neither pay nor count.

    It looks back over the `last` variables (0: the current one alone; by default the whole memory),
    keeping those whose unit passes `where`, and that cost more than `above` by the constraint named `bad`.
    """

    last: Count | None = None
    where: Query = {}
    bad: str = ""
    above: Amount = 0.0


class Later(NamedTuple):
    """An open variable that sees the candidate, between the units `left` and `right` of its scope."""

    at: int
    weight: float
    left: list[int]
    right: list[int]


class Rule(msgspec.Struct, frozen=True, kw_only=True, tag_field="kind"):
    """A constraint. `before` is always the units in its scope ahead of variable `at`, oldest first."""

    name: Annotated[str, msgspec.Meta(min_length=1)]
    weight: Amount = 1.0
    scope: Scope = Scope()
    group: Literal["local", "global", "fixed"] | None = None
    when: str = ""

    reads: ClassVar[tuple[Kind, ...]] = ()
    """What its `column` may be, if it has one."""

    def sees(self) -> int:
        """How many of the units before a variable its cost depends on."""
        return EVERY

    def span(self, memory: int) -> int:
        """How many variables back it looks for them."""
        if self.scope.last is None:
            return memory
        return min(self.scope.last, memory)

    def in_group(self) -> str:
        if self.group:
            return self.group
        if self.sees() and self.scope.last != 0:
            return "global"
        return "local"

    def check(self, table: Table) -> None:
        """Raise `SidemanError` if it does not fit the table, or its fields disagree."""
        table.tests(self.scope.where)
        if self.scope.bad == self.name:
            raise SidemanError("its scope cannot depend on itself")
        if self.reads:
            table.column(getattr(self, "column", ""), *self.reads)

    def aimed(self, target: object) -> Self:
        """With a new target; unchanged if it takes none of that type."""
        return self

    def cost(self, variables: Variables, at: int, unit: int, before: Sequence[int]) -> float:
        """What `unit` pays as variable `at`, before weighting."""
        raise NotImplementedError

    def write(
        self, terms: CostTerms, variables: Variables, at: int, before: Sequence[int], weight: float
    ) -> None:
        """Write `cost` for every candidate."""
        raise NotImplementedError

    def write_ahead(self, terms: CostTerms, variables: Variables, at: int, later: list[Later]) -> None:
        """Write the sum of the later variables' `cost`, for every candidate for variable `at`."""
        raise NotImplementedError


class Pairwise(Rule, frozen=True, kw_only=True):
    """Sees a unit and the one before it."""

    def sees(self) -> int:
        return 1

    def between(self, table: Table, first: int, second: int) -> float:
        raise NotImplementedError

    def beside(self, terms: CostTerms, other: int, sign: int, weight: float) -> None:
        """Write `between` for a candidate that follows `other` (sign 1) or leads to it (sign -1)."""
        raise NotImplementedError

    def cost(self, variables: Variables, at: int, unit: int, before: Sequence[int]) -> float:
        if not before:
            return 0.0
        return self.between(variables.table, before[-1], unit)

    def write(
        self, terms: CostTerms, variables: Variables, at: int, before: Sequence[int], weight: float
    ) -> None:
        if before:
            self.beside(terms, before[-1], 1, weight)

    def write_ahead(self, terms: CostTerms, variables: Variables, at: int, later: list[Later]) -> None:
        self.beside(terms, variables.units[later[0].at], -1, later[0].weight)


class Counting(Rule, frozen=True, kw_only=True):
    """Sorts units into a few bins, and sees only which bins the scope's units are in."""

    def bins(self) -> int:
        raise NotImplementedError

    def sort(self, table: Table, units: Sequence[int]) -> list[int]:
        """Each unit's bin."""
        raise NotImplementedError

    def judge(self, bins: list[int]) -> float:
        """What the last of a run of units pays, given their bins."""
        raise NotImplementedError

    def write_bins(self, terms: CostTerms, costs: list[float]) -> None:
        """Write a cost for the candidates in each bin."""
        raise NotImplementedError

    def cost(self, variables: Variables, at: int, unit: int, before: Sequence[int]) -> float:
        return self.judge(self.sort(variables.table, [*before, unit]))

    def write(
        self, terms: CostTerms, variables: Variables, at: int, before: Sequence[int], weight: float
    ) -> None:
        past = self.sort(variables.table, before)
        self.write_bins(terms, [weight * self.judge([*past, each]) for each in range(self.bins())])

    def write_ahead(self, terms: CostTerms, variables: Variables, at: int, later: list[Later]) -> None:
        costs = [0.0] * self.bins()
        for each in later:
            run = self.sort(variables.table, [*each.left, 0, *each.right, variables.units[each.at]])
            for candidate in range(len(costs)):
                run[len(each.left)] = candidate
                costs[candidate] += each.weight * self.judge(run)
        self.write_bins(terms, costs)
