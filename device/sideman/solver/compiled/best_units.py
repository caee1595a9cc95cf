"""Keeps the best units that a search has priced so far, in the rows of `found`: each a cost and its unit.

Column 0 of the data is each unit's place in the table, and equal costs go to the lowest.
"""

import numpy as np
from numpy.typing import NDArray

from sideman.solver.compiled.float_vectors import WIDTH, flags, least, lowest_bit, where
from sideman.solver.compiled.pricing import Floats, fill, inline, price

Doubles = NDArray[np.float64]

TALLY = 0
"""The row that holds how many were priced, and the hash of the drawn unit."""
DRAWN = 1
"""The row of the unit drawn from within the radius."""
BEST = 2
"""The first of the rows of the best units, cheapest first."""


@inline
def begin(terms: Floats, pool: Floats, found: Doubles, k: int) -> None:
    """Prepare the lookups, and forget what the last search found."""
    fill(terms, pool, 1.0)
    for row in range(BEST + k):
        found[row, 0] = np.inf
        found[row, 1] = np.inf


@inline
def _comes_before(found: Doubles, row: int, cost: float, unit: float) -> bool:
    return cost < found[row, 0] or (cost == found[row, 0] and unit < found[row, 1])


@inline
def _offer(found: Doubles, k: int, margin: float, reach: float, salt: int, cost: float, unit: float) -> float:
    """Consider a unit, and return the cost above which no other matters.

    The draw within the radius goes to the lowest hash of unit and salt, whatever the order of the offers.
    """
    if cost <= reach:
        mixed = (int(unit) + salt) & 0xFFFFFFFF
        for _ in range(2):
            mixed = ((mixed ^ mixed >> 16) * 0x45D9F3B) & 0xFFFFFFFF
        if mixed < found[TALLY, 1]:
            found[TALLY, 1] = mixed
            found[DRAWN, 0] = cost
            found[DRAWN, 1] = unit
    row = BEST + k
    while row > BEST and _comes_before(found, row - 1, cost, unit):
        found[row, 0] = found[row - 1, 0]
        found[row, 1] = found[row - 1, 1]
        row -= 1
    found[row, 0] = cost
    found[row, 1] = unit
    return max(min(found[BEST + k - 1, 0], found[BEST, 0] + margin), reach)


@inline
def visit(
    terms: Floats, data: Floats, count: int, block: int, pool: Floats, scratch: Floats,
    found: Doubles, k: int, margin: float, reach: float, salt: int, limit: float,
) -> float:  # fmt: skip
    """Price a block, offer those of its units that cost at most `limit`, and return the new limit."""
    costs = price(terms, data, block, pool, scratch, limit)
    cheapest = least(costs)
    while cheapest <= limit:  # cheapest first, so that the limit falls at once
        hopeful = flags(costs <= cheapest)
        while hopeful:
            lane = lowest_bit(hopeful)
            hopeful &= hopeful - 1  # clears that bit
            if block * WIDTH + lane < count:
                limit = _offer(found, k, margin, reach, salt, cheapest, data[block, 0, lane])
        costs = where(costs <= cheapest, np.nan, costs)
        cheapest = least(costs)
    return limit
