"""The searches of a domain: a scan of every unit, and a descent of its tree. They agree to the bit.

The scan prices only the blocks that get through the sieve. It prices one promising block out of turn, so
that the cost to beat is low from the start.

The tree is a kD-tree read six levels at a time: a node holds the boxes of 64 children, and the leaves
are the blocks.
"""

import numpy as np

from sideman.base.jit import kernel
from sideman.solver.compiled.best_units import BEST, TALLY, Doubles, begin, visit
from sideman.solver.compiled.byte_vectors import store_bytes
from sideman.solver.compiled.fetching import fetch_block, fetch_boxes
from sideman.solver.compiled.float_vectors import (
    WIDTH,
    flags,
    least,
    load,
    lowest_bit,
    peek,
    spread,
    store,
    where,
)
from sideman.solver.compiled.pattern_floors import add_pattern_floors
from sideman.solver.compiled.pricing import STACK_ROWS, START, Floats, fill, floor, next_bounded, price
from sideman.solver.compiled.sieve import BINS, Bytes, Ints, scout, set_sieve, sift

LEVELS = 4
SCRATCH_ROWS = 1 + STACK_ROWS + LEVELS

_entry = kernel(_nrt=False, no_cfunc_wrapper=True)


@_entry
def scan(
    terms: Floats, data: Floats, count: int, pool: Floats, scratch: Floats,
    found: Doubles, k: int, margin: float, reach: float, salt: int,
    codes: Bytes, bins: Floats, sieve: Bytes, rows: Ints,
) -> int:  # fmt: skip
    """Leave the `k` best units, and one that costs at most `reach`, in `found`, and tally those priced.

    Among the `k`, only those within `margin` of the best are sure to be there.
    """
    begin(terms, pool, found, k)
    limit = np.inf
    scaled_for = np.inf
    scale = 0.0
    tables = START
    priced = 0
    block = START
    scouted = START
    resume = START + 1
    while block < len(data):
        limit = visit(terms, data, count, block, pool, scratch, found, k, margin, reach, salt, limit)
        priced += min(WIDTH, count - block * WIDTH)
        if limit < scaled_for / 4:
            scaled_for = limit
            scale = 250 / max(limit, 1e-30)
            tables = set_sieve(terms, bins, scale, sieve, rows, codes.shape[1])
        if tables and block == 0:
            scouted = scout(sieve, rows, tables, codes, len(data) // 2)
            block = scouted
            continue
        block = scouted
        while block == scouted:
            block = resume
            if tables:
                block = sift(sieve, rows, tables, codes, resume, int(limit * scale * 1.01))
            resume = block + 1
    fill(terms, pool, 0.0)
    found[TALLY, 0] = priced
    return int(found[BEST, 1])


@_entry
def descend(
    terms: Floats, data: Floats, count: int, pool: Floats, scratch: Floats,
    found: Doubles, k: int, margin: float, reach: float, salt: int, boxes: Floats, links: Ints,
) -> int:  # fmt: skip
    """As `scan`, through the tree, nearest box first. The tally counts the units and boxes compared.

    `links[node]` is its first child, its number of children, its parent and its level. The children
    of level 0 are blocks, and the root is last. A child that has been seen has the bound NaN.
    """
    begin(terms, pool, found, k)
    limit = np.inf
    compared = 0
    node = len(links) - 1
    fresh = True
    lacks_pattern = False
    while node >= 0:
        row = (1 + STACK_ROWS + links[node, 3]) * WIDTH
        if fresh:
            fetch_boxes(terms, boxes, node)
            bounds = spread(0)
            term = next_bounded(terms, START)
            while term < len(terms):
                bounds += floor(terms, term, boxes, node)
                term = next_bounded(terms, term + int(peek(terms, term + 1)))
            store(scratch, row, bounds)
            for lane in range(links[node, 1], WIDTH):
                scratch[row + lane] = np.nan
            compared += links[node, 1]
            lacks_pattern = links[node, 3] == 0
        if lacks_pattern and limit < np.inf:  # with no limit yet, it would read every block
            add_pattern_floors(terms, data, links[node, 0], scratch, row, limit)
            lacks_pattern = False
        bounds = load(scratch, row)
        nearest = least(bounds)
        fresh = False
        if not nearest <= limit:
            node = links[node, 2]
            lacks_pattern = False
            continue
        lane = lowest_bit(flags(bounds <= nearest))
        scratch[row + lane] = np.nan
        child = links[node, 0] + lane
        if links[node, 3]:
            node = child
            fresh = True
        else:
            fetch_block(terms, data, child)
            limit = visit(terms, data, count, child, pool, scratch, found, k, margin, reach, salt, limit)
            compared += min(WIDTH, count - child * WIDTH)
    fill(terms, pool, 0.0)
    found[TALLY, 0] = compared
    return int(found[BEST, 1])


@_entry
def price_all(terms: Floats, data: Floats, pool: Floats, scratch: Floats, costs: Floats) -> None:
    """Write every lane's cost."""
    fill(terms, pool, 1.0)
    for block in range(len(data)):
        store(costs, block * WIDTH, price(terms, data, block, pool, scratch, np.inf))
    fill(terms, pool, 0.0)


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
            store_bytes(codes, column * codes.shape[1] + pair * WIDTH, code)
