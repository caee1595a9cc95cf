"""The two passes over a sequence: weigh every context from right to left, then walk from left to right.

For each position and context the first pass finds the lowest price of any way to finish, and the total
chance of the ways at that price. Where the price is zero these are the paper's two steps in one sweep: a
context with no free way on is one that arc consistency removes, and the chance is its alpha, by which the
rows are renormalised. Where nothing is free, the same sweep has already found the least relaxation.

Most problems need no constraint broken and no unseen step, so a `strict` sweep that leaves those out is
tried first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel

LEG = np.dtype([("start", np.int64), ("contexts", np.int64), ("order", np.int64), ("leap", np.float64)])
"""Where a position's model lies among the rows of all of them."""

_RARE = 1e-3  # added to a state's own chance when it is reached by an unseen step
_LEAST_CHANCE = 1e-100
_LEAST_MASS = 1e-200  # so that no way on underflows to nothing


class Trellis(NamedTuple):
    """The models, the fields of `Prices`, and what the first pass finds."""

    rows: NDArray[np.void]
    legs: NDArray[np.void]
    states: NDArray[np.float64]
    pairs: NDArray[np.float64]
    pairs_at: NDArray[np.int64]
    usable: NDArray[np.bool_]
    unseen: float
    cost: NDArray[np.float64]
    """`[position, context]`: the lowest price of finishing from here."""
    mass: NDArray[np.float64]
    """`[position, context]`: the chance of doing so, scaled so that a position's largest is 1."""


_inline = kernel(_nrt=False, forceinline=True)


@_inline
def _is_priced(states: NDArray, position: int, key: int) -> bool:
    """Whether a context at `position` holds a state that broke a constraint."""
    while key and position:
        position -= 1
        if states[position, (key & 255) - 1]:
            return True
        key >>= 8
    return False


@_inline
def _locate(rows: NDArray, leg: np.void, key: int) -> tuple[int, int]:
    """The longest context of a model that ends the run `key`, and how many states it had to drop."""
    dropped = 0
    for length in range(leg["order"], 0, -1):
        if key >> (8 * (length - 1)) == 0:
            continue
        wanted = key & ((1 << (8 * length)) - 1)
        low = 0
        high = leg["contexts"] - 1
        while low < high:
            middle = (low + high) // 2
            if rows[leg["start"] + middle]["key"] < wanted:
                low = middle + 1
            else:
                high = middle
        if rows[leg["start"] + low]["key"] == wanted:
            return low, dropped
        dropped += 1
    return 0, dropped


@_inline
def _unseen_chance(rows: NDArray, leg: np.void, before: int, state: int) -> float:
    distance = abs(state - before) if before >= 0 else 0
    return (rows[leg["start"] + 1 + state]["chance"] + _RARE) * leg["leap"] ** distance + _LEAST_CHANCE


@kernel
def weigh(trellis: Trellis, history: int, strict: bool) -> tuple[int, int, float]:
    """Fill in `usable`, `cost` and `mass`. Return where `history` is located, and the log of the scale."""
    rows, legs, states, pairs, pairs_at, usable, unseen, cost, mass = trellis
    for leg in legs:
        for state in range(len(usable)):
            usable[state] |= rows[leg["start"] + 1 + state]["chance"] > 0
    if not usable.any():
        usable[:] = True
    alphabet = [state for state in range(len(usable)) if usable[state]]
    log_scale = 0.0
    for position in range(len(legs) - 1, -1, -1):
        leg = legs[position]
        following = legs[min(position + 1, len(legs) - 1)]
        start = leg["start"]
        bans = pairs_at[position]
        switching = following["start"] != start
        state_prices = states[position]
        next_cost = cost[position + 1]
        next_mass = mass[position + 1]
        least_unseen = np.inf
        for state in alphabet:
            least_unseen = min(least_unseen, state_prices[state] + next_cost[1 + state])
        least_unseen += unseen
        largest = 1e-300
        for context in range(leg["contexts"]):
            row = rows[start + context]
            before = (row["key"] & 255) - 1
            best = np.inf
            total = 0.0
            if strict and _is_priced(states, position, row["key"]):
                cost[position, context] = best
                mass[position, context] = total
                continue
            if row["shorter"]:
                best = cost[position, row["shorter"]] + 1
                total = mass[position, row["shorter"]]
            elif context and not usable[before] and row["key"] != history & 255:
                continue
            for child in range(np.uint64(start + row["first"]), np.uint64(start + row["end"])):
                key = rows[child]["key"]
                chance = rows[child]["chance"]
                onward = rows[child]["onward"]
                dropped = 0
                if switching:
                    onward, dropped = _locate(rows, following, key)
                last = np.uint8(key - 1)
                paid = state_prices[last] + next_cost[np.uint64(onward)] + dropped
                if bans and context:
                    paid += pairs[bans, before, last]
                if not chance > 0:
                    paid = np.inf
                # Multiplying by a comparison avoids a branch that the processor could not predict.
                lowest = min(paid, best)
                total = total * (best == lowest) + chance * next_mass[np.uint64(onward)] * (paid == lowest)
                best = lowest
            if not (strict or row["shorter"]) and best >= least_unseen:
                for state in alphabet:
                    paid = state_prices[state] + next_cost[1 + state] + unseen
                    if bans and context:
                        paid += pairs[bans, before, state]
                    if paid <= best:
                        chance = _unseen_chance(rows, leg, before, state)
                        if paid < best:
                            total = 0.0
                        total += chance * next_mass[1 + state]
                        best = paid
            cost[position, context] = best
            mass[position, context] = total
            largest = max(largest, total)
        for context in range(leg["contexts"]):
            mass[position, context] = max(mass[position, context] * (1 / largest), _LEAST_MASS)
        log_scale += np.log(largest)
    context, dropped = _locate(rows, legs[0], history)
    return context, dropped, log_scale


@kernel
def choose(trellis: Trellis, position: int, context: int, onwards: NDArray, weights: NDArray) -> int:
    """List the cheapest ways on as the context that each leads to and its weight, and return how many."""
    rows, legs, states, pairs, pairs_at, usable, unseen, cost, mass = trellis
    leg = legs[position]
    following = legs[min(position + 1, len(legs) - 1)]
    start = leg["start"]
    before = (rows[start + context]["key"] & 255) - 1
    bans = pairs_at[position] if context else 0
    count = 0
    while True:
        row = rows[start + context]
        best = cost[position, context]
        for child in range(start + row["first"], start + row["end"]):
            key = rows[child]["key"]
            chance = rows[child]["chance"]
            onward = rows[child]["onward"]
            dropped = 0
            if following["start"] != start:
                onward, dropped = _locate(rows, following, key)
            state = (key & 255) - 1
            paid = states[position, state] + cost[position + 1, onward] + dropped
            if chance > 0 and paid + pairs[bans, before, state] == best:
                onwards[count] = onward
                weights[count] = chance * mass[position + 1, onward]
                count += 1
        if not row["shorter"]:
            break
        context = row["shorter"]
        if cost[position, context] + 1 != best:
            return count
    for state in range(len(usable)):
        paid = states[position, state] + cost[position + 1, 1 + state] + unseen
        if usable[state] and paid + pairs[bans, before, state] == best:
            onwards[count] = 1 + state
            weights[count] = _unseen_chance(rows, leg, before, state) * mass[position + 1, 1 + state]
            count += 1
    return count


@kernel
def walk(trellis: Trellis, context: int, dice: NDArray, onwards: NDArray, weights: NDArray) -> NDArray:
    """One random walk from `context`, with a uniform number for each position."""
    legs = trellis.legs
    states = np.empty(len(legs), np.int64)
    for position in range(len(legs)):
        count = choose(trellis, position, context, onwards, weights)
        for each in range(1, count):
            weights[each] += weights[each - 1]
        taken = 0
        while taken < count - 1 and weights[taken] <= dice[position] * weights[count - 1]:
            taken += 1
        context = onwards[taken]
        start = legs[min(position + 1, len(legs) - 1)]["start"]
        states[position] = (trellis.rows[start + context]["key"] & 255) - 1
    return states
