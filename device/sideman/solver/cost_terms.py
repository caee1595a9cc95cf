"""The few terms that every constraint is written in, gathered as a list of numbers for the kernels.

A term is a cost, never negative, as a function of one column of the candidate. A new constraint
writes these, and so needs no kernel of its own.
"""

import math
from collections.abc import Collection, Iterable

from sideman.solver.compiled import pricing
from sideman.solver.curves import WALL, Curve
from sideman.solver.table import Column, Query, Table, clamp

TINY_SCALE = 1e-37
HUGE_SCALE = 1e38
"""A weight stays a normal float32."""


def distance_term(column: Column, squared: bool, weight: float) -> tuple[int, int, float]:
    """All of a distance's term but its target: the operation, the column's row, and the scale."""
    if squared:
        operation = pricing.SQUARE
        scale = weight / (column.deviation * column.deviation)
    else:
        operation = pricing.LINEAR
        scale = weight / column.deviation
    if scale < TINY_SCALE:
        scale = TINY_SCALE
    elif scale > HUGE_SCALE:
        scale = HUGE_SCALE
    return operation, column.row, scale


class CostTerms:
    """The terms whose sum is a candidate's cost. In `numbers`, each is `operation, length, arguments...`.

    `wall` is what an excluded unit pays. With 0, such units can be compared on everything else.
    """

    __slots__ = ("lookups", "numbers", "table", "wall")

    def __init__(self, table: Table, wall: float = WALL) -> None:
        self.table = table
        self.wall = wall
        self.numbers: list[float] = []
        self.lookups = 0

    def weigh(self, cost: float, weight: float) -> float:
        """A cost times its weight. A wall is not weighted."""
        if cost < WALL:
            return cost * weight
        return cost / WALL * self.wall

    def constant(self, cost: float) -> None:
        if cost:
            self.numbers += (pricing.CONSTANT, 3, cost)

    def distance(self, column: Column, target: float, squared: bool, weight: float) -> None:
        """The distance from `target` in deviations, or its square."""
        op, row, scale = distance_term(column, squared, weight)
        self.numbers += (op, 5, row, target, scale)

    def curve(
        self, column: Column, target: float, curve: Curve, squared: bool, weight: float, sign: int = 1
    ) -> None:
        """A curve's height at `sign * (value - target)`, or its square."""
        self.numbers += (pricing.CURVE, 5 + pricing.SEGMENT_LENGTH * len(curve), column.row, target, sign)
        for start, pivot, height, slope, wall in curve:
            if wall:
                self.numbers += (start, pivot, height, slope, self.wall, 0.0)
            elif squared:
                self.numbers += (start, pivot, height, slope, 0.0, weight)
            else:
                self.numbers += (start, pivot, height, slope, weight, 0.0)

    def outside(self, column: Column, low: float, high: float, cost: float) -> None:
        """`cost` unless the value is from `low` to `high`."""
        self.numbers += (pricing.OUTSIDE, 6, column.row, low, high, cost)

    def pattern(self, column: Column, bits: int, weight: float) -> None:
        """One less the Jaccard likeness to `bits`. A float32 holds 16 of them exactly."""
        self.numbers += (
            pricing.PATTERN, 9, column.row, weight, bits.bit_count(),
            bits & 0xFFFF, bits >> 16 & 0xFFFF, bits >> 32 & 0xFFFF, bits >> 48,
        )  # fmt: skip

    def lookup(self, column: Column, codes: Collection[int], costs: Iterable[float], base: float = 0) -> None:
        """`base`, plus a cost for each of some different words of a label. The sum is never negative."""
        if not codes:
            self.constant(base)
            return
        self.numbers += (pricing.LOOKUP, 5 + 2 * len(codes), column.row, self.lookups, base, *codes, *costs)
        self.lookups += 1

    def misses(self, query: Query) -> None:
        """1 for each of a query's tests that the candidate fails."""
        for column, allowed in self.table.tests(query):
            if isinstance(allowed, tuple):
                self.outside(column, *allowed, 1)
            elif len(allowed) == 1:
                self.outside(column, allowed[0], allowed[0], 1)
            else:
                self.lookup(column, allowed, [-1] * len(allowed), 1)

    def push(self) -> None:
        """Set the sum so far aside. A gate is: push, a test's terms, push, the gated terms, `gate`."""
        self.numbers += (pricing.PUSH, 3, 0)

    def gate(self, otherwise: float, low: float = 0, high: float = math.inf) -> None:
        """The gated terms where the test's sum is from `low` to `high`, and `otherwise` elsewhere."""
        self.numbers += (pricing.GATE, 5, clamp(low), high, otherwise)
