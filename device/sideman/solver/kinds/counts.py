"""Constraints on how many of the units in the scope are of a sort."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import ClassVar

from sideman.base.errors import SidemanError
from sideman.solver.cost_terms import CostTerms
from sideman.solver.curves import FAR, Segment, single
from sideman.solver.maps import MAX_POINTS, Amount, Number
from sideman.solver.rules import Count, Counting
from sideman.solver.table import Kind, Query, Table


class Cardinality(Counting, frozen=True, kw_only=True, tag="cardinality"):
    """From `min` to `max` of the scope's units pass the query `of`.

    A unit pays 1 if it is one too many, or if it is not one of them and there are too few. While the
    past is shorter than `scope.last`, the places still to come count towards `min`.
    """

    of: Query
    min: Count = 0
    max: Count | None = None

    def check(self, table: Table) -> None:
        super().check(table)
        table.tests(self.of)
        if self.max is None and not self.min:
            raise SidemanError("needs a min or a max")
        if self.max is not None and self.min > self.max:
            raise SidemanError("min is above max")

    def bins(self) -> int:
        return 2

    def sort(self, table: Table, units: Sequence[int]) -> list[int]:
        passes = table.passes(self.of)
        return [passes[unit] for unit in units]

    def judge(self, bins: list[int]) -> float:
        count = sum(bins)
        if bins[-1]:
            return float(self.max is not None and count > self.max)
        scope = self.scope
        if scope.last is not None and not scope.where and not scope.bad:
            count += scope.last + 1 - len(bins)  # the places still to come
        return float(count < self.min)

    def write_bins(self, terms: CostTerms, costs: list[float]) -> None:
        if costs[0] == costs[1]:
            terms.constant(costs[0])
            return
        terms.push()
        terms.misses(self.of)
        terms.push()
        terms.constant(costs[1])
        terms.gate(costs[0], high=0)


class Distribution(Counting, frozen=True, kw_only=True, tag="distribution"):
    """Match a histogram: `shares` by word for a label, or in the bins between `edges` for a number.

    A unit pays how far its bin would be over its share, in units, up to 1 for a whole unit too many and
    on from there. It pays 1 more if it and the previous one have the same word from `apart`.
    """

    column: str
    shares: dict[str, Amount] | tuple[Amount, ...] = ()
    edges: tuple[Number, ...] = ()
    apart: tuple[str, ...] = ()

    reads: ClassVar[tuple[Kind, ...]] = ("label", "number")

    def check(self, table: Table) -> None:
        super().check(table)
        if table[self.column].kind == "label":
            if self.edges or (self.shares and not isinstance(self.shares, dict)):
                raise SidemanError(f"{self.column!r} is a label: give shares by word, and no edges")
            if not self.shares and not self.apart:
                raise SidemanError("needs shares, or words to keep apart")
            if len({word.casefold() for word in self.shares}) < len(self.shares):  # type: ignore[union-attr]
                raise SidemanError("shares: a word is given twice")
        elif self.apart or isinstance(self.shares, dict) or len(self.shares) != len(self.edges) + 1:
            raise SidemanError(f"{self.column!r} is a number: give edges, and a list of one more share")
        if any(low >= high for low, high in pairwise(self.edges)):
            raise SidemanError("edges must rise")
        if self.shares and not sum(self._shares()) > 0:
            raise SidemanError("shares: one must be above 0")
        if self.bins() > MAX_POINTS:
            raise SidemanError(f"has more than {MAX_POINTS - 1} shares")

    def _shares(self) -> Sequence[float]:
        return list(self.shares.values()) if isinstance(self.shares, dict) else self.shares

    def _words(self) -> list[str]:
        """A word for each bin but the last, which takes all others."""
        named = [word.casefold() for word in self.shares] if isinstance(self.shares, dict) else []
        return list(dict.fromkeys([*named, *(word.casefold() for word in self.apart)]))

    def _codes(self, table: Table) -> dict[int, int]:
        column = table[self.column]
        codes = {}
        for bin_number, word in enumerate(self._words()):
            code = column.code(word)
            if code >= 0:
                codes[code] = bin_number
        return codes

    def bins(self) -> int:
        return len(self.edges or self._words()) + 1

    def sort(self, table: Table, units: Sequence[int]) -> list[int]:
        column = table[self.column]
        if column.kind == "number":
            edges = [single(edge) for edge in self.edges]
            return [bisect_right(edges, column.values[unit]) for unit in units]
        codes = self._codes(table)
        other = self.bins() - 1
        return [codes.get(column.values[unit], other) for unit in units]

    def judge(self, bins: list[int]) -> float:
        shares = self._shares()
        own = bins[-1]
        cost = 0.0
        if shares:
            share = shares[own] / sum(shares) if own < len(shares) else 0.0
            cost = min(max(bins.count(own) - share * len(bins), 0.0), len(bins))
        if self.apart and bins[-2:-1] == [own]:
            words = self._words()
            if own < len(words) and any(word.casefold() == words[own] for word in self.apart):
                cost += 1
        return cost

    def write_bins(self, terms: CostTerms, costs: list[float]) -> None:
        column = terms.table[self.column]
        if column.kind == "number":
            starts = [-FAR, *self.edges]
            steps = tuple(Segment(start, 0, cost) for start, cost in zip(starts, costs, strict=True))
            terms.curve(column, 0, steps, False, 1)
        else:
            codes = self._codes(terms.table)
            terms.lookup(column, codes, [costs[at] - costs[-1] for at in codes.values()], costs[-1])
