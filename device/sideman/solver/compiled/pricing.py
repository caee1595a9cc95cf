"""What a list of terms costs for 64 units at a time, and the least that it can cost within a box.

`data[block, column, lane]` holds a domain. `terms` holds the numbers of a `CostTerms`: for each term its
operation, its length and its arguments. `term` is where one starts. The sum stays in registers while the
terms go by, so nothing is written.

`floor` does to a box's nearest edge exactly the float operations that `price` does to a unit. Rounding
is monotonic and no term is negative, so a sum of floors never exceeds a cost, even by one bit.
"""

from typing import cast

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.solver.compiled.float_vectors import (
    WIDTH,
    common_bits,
    larger,
    least,
    load,
    peek,
    size,
    smaller,
    spread,
    store,
    where,
)

Floats = NDArray[np.float32]

SQUARE, LINEAR, OUTSIDE, PATTERN, LOOKUP, CURVE, CONSTANT, PUSH, GATE = range(9)
SEGMENT_LENGTH = 6
"""A curve's segment: start, pivot, height at the pivot, slope, linear weight, squared weight."""
TALLEST = 2.0**30
STACK_ROWS = 128
"""The scratch array starts with a spare row, and then this many for the sums that gates set aside."""

START = cast(int, np.int64(0))
"""Zero. For a plain 0, numba compiles a second copy of each function that it is passed to."""

# These allocate nothing, so they need no reference counts.
inline = kernel(_nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


@inline
def _segment_cost(terms: Floats, segment: int, difference: Floats) -> Floats:
    height = peek(terms, segment + 2) + peek(terms, segment + 3) * (difference - peek(terms, segment + 1))
    height = smaller(larger(height, 0), TALLEST)
    return height * (peek(terms, segment + 4) + peek(terms, segment + 5) * height)


@inline
def target_half(terms: Floats, term: int, half: int) -> int:
    """The low or the high 32 bits of a pattern's target."""
    return int(peek(terms, term + 5 + 2 * half)) | int(peek(terms, term + 6 + 2 * half)) << 16


@inline
def pattern_cost(terms: Floats, term: int, data: Floats, at: int) -> Floats:
    """`at` is where the block's counts of bits are. Its two halves follow them."""
    shared = spread(0)
    for half in range(2):
        word = target_half(terms, term, half)
        if word:
            shared += common_bits(load(data, at + (half + 1) * WIDTH), word)
    either = load(data, at) + peek(terms, term + 4) - shared
    return (either - shared) / larger(either, 1) * peek(terms, term + 3)


@inline
def price(terms: Floats, data: Floats, block: int, pool: Floats, scratch: Floats, limit: float) -> Floats:
    """The cost of each unit of a block, or part of it if that already puts them all over `limit`."""
    total = spread(0)
    start = block * data.shape[1] * WIDTH
    term = 0
    top = WIDTH
    while term < len(terms):
        operation = peek(terms, term)
        at = start + int(peek(terms, term + 2)) * WIDTH
        if operation == SQUARE:
            difference = load(data, at) - peek(terms, term + 3)
            total += difference * difference * peek(terms, term + 4)
            term += 5
            continue
        if operation >= PATTERN and top == WIDTH and least(total) > limit:
            break
        end = term + int(peek(terms, term + 1))
        if operation == LINEAR:
            total += size(load(data, at) - peek(terms, term + 3)) * peek(terms, term + 4)
        elif operation == OUTSIDE:
            x = load(data, at)
            total += where(
                (x < peek(terms, term + 3)) | (peek(terms, term + 4) < x), peek(terms, term + 5), 0
            )
        elif operation == PATTERN:
            total += pattern_cost(terms, term, data, at)
        elif operation == LOOKUP:
            row = int(peek(terms, term + 3)) * pool.shape[1]
            for lane in range(WIDTH):
                scratch[lane] = peek(pool, row + int(peek(data, at + lane)))
            total += larger(load(scratch, 0) + peek(terms, term + 4), 0)
        elif operation == CURVE:
            difference = (load(data, at) - peek(terms, term + 3)) * peek(terms, term + 4)
            cost = spread(0)
            for segment in range(term + 5, end, SEGMENT_LENGTH):
                cost = where(
                    peek(terms, segment) <= difference, _segment_cost(terms, segment, difference), cost
                )
            total += cost
        elif operation == CONSTANT:
            total += peek(terms, term + 2)
        elif operation == PUSH:
            store(scratch, top, total)
            top += WIDTH
            total = spread(0)
        else:
            top -= 2 * WIDTH
            test = load(scratch, top + WIDTH)
            shut = (test < peek(terms, term + 2)) | (peek(terms, term + 3) < test)
            total = load(scratch, top) + where(shut, peek(terms, term + 4), total)
        term = end
    return total


@inline
def next_bounded(terms: Floats, term: int) -> int:
    """The first term from `term` that has a floor: one on a single value, and outside any gate."""
    depth = 0
    while term < len(terms):
        operation = peek(terms, term)
        if operation == PUSH:
            depth += 1
        elif operation == GATE:
            depth -= 2
        elif depth == 0 and operation != PATTERN and operation != LOOKUP and operation != CONSTANT:
            break
        term += int(peek(terms, term + 1))
    return term


@inline
def floor(terms: Floats, term: int, boxes: Floats, node: int) -> Floats:
    """The least that a term costs in each of `boxes[node, column, low or high, :]`."""
    operation = peek(terms, term)
    end = term + int(peek(terms, term + 1))
    at = (node * boxes.shape[1] + int(peek(terms, term + 2))) * 2 * WIDTH
    low = load(boxes, at)
    high = load(boxes, at + WIDTH)
    target = peek(terms, term + 3)
    if operation == OUTSIDE:
        return where((high < target) | (peek(terms, term + 4) < low), peek(terms, term + 5), 0)
    if operation != CURVE:
        gap = larger(larger(low - target, target - high), 0)
        if operation == SQUARE:
            gap = gap * gap
        return gap * peek(terms, term + 4)
    one = (low - target) * peek(terms, term + 4)
    other = (high - target) * peek(terms, term + 4)
    low = smaller(one, other)
    high = larger(one, other)
    cost = spread(np.inf)
    for segment in range(term + 5, end, SEGMENT_LENGTH):
        first = larger(low, peek(terms, segment))
        last = high
        if segment + SEGMENT_LENGTH < end:
            last = smaller(high, peek(terms, segment + SEGMENT_LENGTH))
        cheapest = _segment_cost(terms, segment, first if peek(terms, segment + 3) > 0 else last)
        cost = where(first <= last, smaller(cost, cheapest), cost)
    return cost


@inline
def fill(terms: Floats, pool: Floats, keep: float) -> None:
    """Spread each lookup's few entries over its row of the pool or, if `keep` is 0, take them out again."""
    term = 0
    while term < len(terms):
        length = int(peek(terms, term + 1))
        if peek(terms, term) == LOOKUP:
            row = int(peek(terms, term + 3))
            count = (length - 5) // 2
            for entry in range(term + 5, term + 5 + count):
                pool[row, int(peek(terms, entry))] = peek(terms, entry + count) if keep else np.float32(0)
        term += length
