"""Unary and adjacent binary constraints, and the order in which things give way when they conflict.

From the first to give way to the last:

1. the model's order, one state of context at a time;
2. constraints of negative priority, lowest first;
3. the model's zeros: a step that it never saw is taken;
4. the other constraints, lowest first.

Each rank has a price above everything that the ranks below it can add up to, so the cheapest sequences are
those that give up the least important things, and the fewest of them.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.solver.markov.model import MAX_STATES

_ZEROS_RANK = -0.5
_HIGHEST_PRICE = 1e290


class Allow(NamedTuple):
    """Only these states may stand at `position`, counted from 0."""

    position: int
    states: Collection[int]
    priority: int = 0

    def holds(self, sequence: Sequence[int]) -> bool:
        return not 0 <= self.position < len(sequence) or sequence[self.position] in self.states


class Forbid(NamedTuple):
    """No pair `(a, b)` may stand at `position` and the next. Position -1 is the end of the history."""

    position: int
    pairs: Collection[tuple[int, int]]
    priority: int = 0

    def holds(self, sequence: Sequence[int]) -> bool:
        inside = 0 <= self.position < len(sequence) - 1
        return not inside or (sequence[self.position], sequence[self.position + 1]) not in self.pairs


Constraint = Allow | Forbid


class Prices(NamedTuple):
    """What each choice costs. Dropping one state of context costs 1."""

    states: NDArray[np.float64]
    """`[position, state]`"""
    pairs: NDArray[np.float64]
    """`[pairs_at[position], state before, state]`"""
    pairs_at: NDArray[np.int64]
    named: NDArray[np.bool_]
    """The states that an `Allow` names, which may be used even if no model knows them."""
    unseen: float


@kernel
def _spread(records: NDArray, items: NDArray, prices: NDArray, length: int, size: int, banning: int) -> tuple:
    """Records are `position, first item, count`; a negative count means that the items are pairs."""
    states = np.zeros((length, size))
    pairs = np.zeros((banning + 1, size, size))
    pairs_at = np.zeros(length, np.int64)
    named = np.zeros(size, np.bool_)
    allowed_by = np.zeros(size, np.int64)
    used = 0
    for number, price in enumerate(prices):
        position = records[3 * number]
        first = records[3 * number + 1]
        count = records[3 * number + 2]
        if count >= 0:
            for item in range(first, first + count):
                allowed_by[items[item]] = number + 1
                named[items[item]] = True
            for state in range(size):
                if allowed_by[state] != number + 1:
                    states[position, state] += price
        else:
            if not pairs_at[position]:
                used += 1
                pairs_at[position] = used
            for item in range(first, first - count, 2):
                pairs[pairs_at[position], items[item], items[item + 1]] += price
    return states, pairs, pairs_at, named


def order_price(order: int, length: int) -> float:
    """The most that dropping context can cost. Anything else that gives way costs more."""
    return float(2 * order * length)


def price(constraints: Sequence[Constraint], length: int, size: int, order: int) -> Prices:
    """Price the constraints, over at least `size` states. Those outside the sequence do not apply."""
    records: list[int] = []
    items: list[int] = []
    ranks: list[float] = []
    packed: dict[int, tuple[int, int]] = {}  # many constraints share one collection, which is packed once
    banning = set()
    for constraint in constraints:
        position, members, priority = constraint
        bans = type(constraint) is Forbid
        if bans:
            position += 1  # a pair is priced at its second state
        if not 0 <= position < length or (bans and not len(members)):
            continue
        place = packed.get(id(members))
        if place is None:
            first = len(items)
            if isinstance(constraint, Allow):
                items.extend(constraint.states)
                place = (first, len(members))
            else:
                items.extend(chain(*set(constraint.pairs)))
                place = (first, first - len(items))
            packed[id(members)] = place
        if bans:
            banning.add(position)
        records += (position, *place)
        ranks.append(priority)
    size = int(max(size, max(items, default=0) + 1))
    if min(items, default=0) < 0 or size > MAX_STATES:
        raise ValueError(f"states must be from 0 to {MAX_STATES - 1}")

    counts = Counter(ranks)
    counts[_ZEROS_RANK] = length
    prices = {}
    below = order_price(order, length)
    for rank in sorted(counts):
        prices[rank] = min(below + 1, _HIGHEST_PRICE)
        below += prices[rank] * counts[rank]
    each = np.array([prices[rank] for rank in ranks], np.float64)
    states, pairs, pairs_at, named = _spread(
        np.array(records, np.int64), np.array(items, np.int64), each, length, size, len(banning)
    )
    return Prices(states, pairs, pairs_at, named, prices[_ZEROS_RANK])
