"""The searches of a domain: a scan of every unit, and a descent of its tree. They agree to the bit.

Column 0 of the data is each unit's place in the table, and equal costs go to the lowest.

The scan sifts before it prices. Each value has a four-bit code, its bin among 16. A term's floor over
each bin, in 250ths of the cost to beat, is a table that one instruction looks up for 32 units. Only a
block in which some unit's floors add up to no more than that cost is read in full. One promising block
is priced out of turn, so that the cost to beat is low from the start.

The tree is a kD-tree read six levels at a time: a node holds the boxes of 64 children, and the leaves
are the blocks.
"""

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.solver.compiled.byte_vectors import (
    add_looked_up,
    any_within,
    least_octet,
    load_octets,
    nibbles,
    no_octets,
    store_octets,
)
from sideman.solver.compiled.float_vectors import (
    WIDTH,
    flags,
    least,
    load,
    lowest_bit,
    peek,
    smaller,
    spread,
    store,
    where,
)
from sideman.solver.compiled.pricing import (
    STACK_ROWS,
    START,
    Floats,
    fill,
    floor,
    inline,
    next_bounded,
    price,
)

Doubles = NDArray[np.float64]
Bytes = NDArray[np.uint8]

BINS = 16
LEVELS = 4
SCRATCH_ROWS = 1 + STACK_ROWS + LEVELS
SIEVE_TERMS = 64
_SCOUTED = 24

# The rows of `found`: a tally, the unit drawn from within the radius, then the best in order.
TALLY, DRAWN, BEST = range(3)

_entry = kernel(_nrt=False, no_cfunc_wrapper=True)


@inline
def _offer(found: Doubles, k: int, margin: float, reach: float, salt: int, cost: float, unit: float) -> float:
    """Consider a unit, and return the cost above which no other matters.

    The draw within the radius goes to the lowest hash of unit and salt, so the order of offers is moot.
    """
    if cost <= reach:
        mixed = (int(unit) + salt) & 0xFFFFFFFF
        for _ in range(2):
            mixed = ((mixed ^ mixed >> 16) * 0x45D9F3B) & 0xFFFFFFFF
        if mixed < found[TALLY, 1]:
            found[TALLY, 1], found[DRAWN, 0], found[DRAWN, 1] = mixed, cost, unit
    row = BEST + k
    while row > BEST and (
        cost < found[row - 1, 0] or (cost == found[row - 1, 0] and unit < found[row - 1, 1])
    ):
        found[row, 0], found[row, 1] = found[row - 1, 0], found[row - 1, 1]
        row -= 1
    found[row, 0], found[row, 1] = cost, unit
    return max(min(found[BEST + k - 1, 0], found[BEST, 0] + margin), reach)


@inline
def _visit(
    tape: Floats, data: Floats, count: int, block: int, pool: Floats, scratch: Floats,
    found: Doubles, k: int, margin: float, reach: float, salt: int, limit: float,
) -> float:  # fmt: skip
    costs = price(tape, data, block, pool, scratch, limit)
    cheapest = least(costs)
    while cheapest <= limit:  # cheapest first, so that the limit falls at once
        hopeful = flags(costs <= cheapest)
        while hopeful:
            lane = lowest_bit(hopeful)
            hopeful &= hopeful - 1
            if block * WIDTH + lane < count:
                limit = _offer(found, k, margin, reach, salt, cheapest, data[block, 0, lane])
        costs = where(costs <= cheapest, np.nan, costs)
        cheapest = least(costs)
    return limit


@inline
def _begin(tape: Floats, pool: Floats, found: Doubles, k: int) -> None:
    fill(tape, pool, 1.0)
    for row in range(BEST + k):
        found[row, 0] = found[row, 1] = np.inf


@inline
def _set_sieve(
    tape: Floats, bins: Floats, scale: float, sieve: Bytes, rows: NDArray[np.int64], units: int
) -> int:
    """Write a table for each term that has a floor, and where its codes start. Gives how many."""
    terms, p = 0, next_bounded(tape, START)
    while p < len(tape) and terms < len(rows):
        store_octets(sieve, terms * WIDTH, smaller(floor(tape, p, bins, START) * scale, 255))
        rows[terms] = int(peek(tape, p + 2)) * units
        terms, p = terms + 1, next_bounded(tape, p + int(peek(tape, p + 1)))
    return terms


@inline
def _add_floors(
    even: Bytes, odd: Bytes, sieve: Bytes, rows: NDArray[np.int64], term: int, codes: Bytes, pair: int
) -> tuple[Bytes, Bytes]:
    """Add a term's floors for the units of two blocks, which share each run of bytes."""
    table = load_octets(sieve, term * WIDTH)
    low, high = nibbles(load_octets(codes, peek(rows, term) + pair * WIDTH))
    return add_looked_up(even, table, low), add_looked_up(odd, table, high)


@inline
def _scout(sieve: Bytes, rows: NDArray[np.int64], terms: int, codes: Bytes, pairs: int) -> int:
    """Of a few blocks spread over the domain, the one with the lowest floor. It is never the first."""
    lowest, block = 256, START + 1
    for pair in range(1, pairs, max(pairs // _SCOUTED, 3)):
        even = odd = no_octets()
        for term in range(terms):
            even, odd = _add_floors(even, odd, sieve, rows, term, codes, pair)
        one, other = least_octet(even), least_octet(odd)
        if min(one, other) < lowest:
            lowest, block = min(one, other), 2 * pair + (other < one)
    return block


@inline
def _sift(sieve: Bytes, rows: NDArray[np.int64], terms: int, codes: Bytes, block: int, mesh: int) -> int:
    """The first block from this one with a unit that gets through."""
    for pair in range(block // 2, codes.shape[1] // WIDTH):
        even = odd = no_octets()
        for term in range(terms):
            even, odd = _add_floors(even, odd, sieve, rows, term, codes, pair)
            if term % 4 == 3 and not any_within(even, mesh) | any_within(odd, mesh):
                break
        else:
            if any_within(even, mesh) and 2 * pair >= block:
                return 2 * pair
            if any_within(odd, mesh):
                return 2 * pair + 1
    return 2 * codes.shape[1] // WIDTH


@_entry
def scan(
    tape: Floats, data: Floats, count: int, pool: Floats, scratch: Floats,
    found: Doubles, k: int, margin: float, reach: float, salt: int,
    codes: Bytes, bins: Floats, sieve: Bytes, rows: NDArray[np.int64],
) -> int:  # fmt: skip
    """Leave the `k` best units, and one that costs at most `reach`, in `found`, and tally those priced.

    Among the `k`, only those within `margin` of the best are sure to be there.
    """
    _begin(tape, pool, found, k)
    limit = scaled_for = np.inf
    scale, terms, priced, block, scouted, resume = 0.0, START, 0, START, START, START + 1
    while block < len(data):
        limit = _visit(tape, data, count, block, pool, scratch, found, k, margin, reach, salt, limit)
        priced += min(WIDTH, count - block * WIDTH)
        if limit < scaled_for / 4:
            scaled_for, scale = limit, 250 / max(limit, 1e-30)
            terms = _set_sieve(tape, bins, scale, sieve, rows, codes.shape[1])
        if terms and block == 0:
            block = scouted = _scout(sieve, rows, terms, codes, len(data) // 2)
            continue
        block = scouted
        while block == scouted:
            block = _sift(sieve, rows, terms, codes, resume, int(limit * scale * 1.01)) if terms else resume
            resume = block + 1
    fill(tape, pool, 0.0)
    found[TALLY, 0] = priced
    return int(found[BEST, 1])


@_entry
def descend(
    tape: Floats, data: Floats, count: int, pool: Floats, scratch: Floats,
    found: Doubles, k: int, margin: float, reach: float, salt: int, boxes: Floats, links: NDArray[np.int64],
) -> int:  # fmt: skip
    """As `scan`, through the tree, nearest box first. The tally counts the units and boxes compared.

    `links[node]` is its first child, its number of children, its parent and its level. The children
    of level 0 are blocks, and the root is last. A child that has been seen has the bound NaN.
    """
    _begin(tape, pool, found, k)
    limit, compared = np.inf, 0
    node, fresh = len(links) - 1, True
    while node >= 0:
        row = (1 + STACK_ROWS + links[node, 3]) * WIDTH
        if fresh:
            bounds, p = spread(0), next_bounded(tape, START)
            while p < len(tape):
                bounds += floor(tape, p, boxes, node)
                p = next_bounded(tape, p + int(peek(tape, p + 1)))
            store(scratch, row, bounds)
            for lane in range(links[node, 1], WIDTH):
                scratch[row + lane] = np.nan
            compared += links[node, 1]
        bounds = load(scratch, row)
        nearest, fresh = least(bounds), False
        if not nearest <= limit:
            node = links[node, 2]
            continue
        lane = lowest_bit(flags(bounds <= nearest))
        scratch[row + lane] = np.nan
        child = links[node, 0] + lane
        if links[node, 3]:
            node, fresh = child, True
        else:
            limit = _visit(tape, data, count, child, pool, scratch, found, k, margin, reach, salt, limit)
            compared += min(WIDTH, count - child * WIDTH)
    fill(tape, pool, 0.0)
    found[TALLY, 0] = compared
    return int(found[BEST, 1])


@_entry
def price_all(tape: Floats, data: Floats, pool: Floats, scratch: Floats, costs: Floats) -> None:
    """Write every lane's cost."""
    fill(tape, pool, 1.0)
    for block in range(len(data)):
        store(costs, block * WIDTH, price(tape, data, block, pool, scratch, np.inf))
    fill(tape, pool, 0.0)


@_entry
def encode(data: Floats, bins: Floats, codes: Bytes) -> None:
    """Write each value's bin."""
    for pair in range(codes.shape[1] // WIDTH):
        for column in range(data.shape[1]):
            code = spread(0)
            for half in range(min(2, len(data) - 2 * pair)):
                values = load(data, ((2 * pair + half) * data.shape[1] + column) * WIDTH)
                for edge in range(1, BINS):
                    code += where(bins[0, column, 0, edge] <= values, BINS if half else 1, 0)
            store_octets(codes, column * codes.shape[1] + pair * WIDTH, code)
