"""What a tape of terms costs for 64 units at a time, and the least that it can cost within a box.

`data[block, column, lane]` holds a domain. A tape is a run of terms, each `op, length, arguments...`,
which `tape.py` writes. The sum stays in registers while the terms go by, so nothing is written.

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
PIECE = 6
"""A curve's piece: start, pivot, height at the pivot, slope, linear weight, squared weight."""
TALLEST = 2.0**30
STACK_ROWS = 128
"""The scratch array starts with a spare row, and then this many for the sums that gates set aside."""

START = cast(int, np.int64(0))
"""Zero. For a plain 0, numba compiles a second copy of each function that it is passed to."""

# These allocate nothing, so they need no reference counts.
inline = kernel(_nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


@inline
def _piece(tape: Floats, p: int, difference: Floats) -> Floats:
    height = peek(tape, p + 2) + peek(tape, p + 3) * (difference - peek(tape, p + 1))
    height = smaller(larger(height, 0), TALLEST)
    return height * (peek(tape, p + 4) + peek(tape, p + 5) * height)


@inline
def price(tape: Floats, data: Floats, block: int, pool: Floats, scratch: Floats, limit: float) -> Floats:
    """The cost of each unit of a block, or part of it if that already puts them all over `limit`."""
    total = spread(0)
    start = block * data.shape[1] * WIDTH
    p, top = 0, WIDTH
    while p < len(tape):
        op = peek(tape, p)
        at = start + int(peek(tape, p + 2)) * WIDTH
        if op == SQUARE:
            difference = load(data, at) - peek(tape, p + 3)
            total += difference * difference * peek(tape, p + 4)
            p += 5
            continue
        if op >= PATTERN and top == WIDTH and least(total) > limit:
            break
        end = p + int(peek(tape, p + 1))
        if op == LINEAR:
            total += size(load(data, at) - peek(tape, p + 3)) * peek(tape, p + 4)
        elif op == OUTSIDE:
            x = load(data, at)
            total += where((x < peek(tape, p + 3)) | (peek(tape, p + 4) < x), peek(tape, p + 5), 0)
        elif op == PATTERN:
            shared = spread(0)
            for half in range(2):
                word = int(peek(tape, p + 5 + 2 * half)) | int(peek(tape, p + 6 + 2 * half)) << 16
                if word:
                    shared += common_bits(load(data, at + (half + 1) * WIDTH), word)
            either = load(data, at) + peek(tape, p + 4) - shared
            total += (either - shared) / larger(either, 1) * peek(tape, p + 3)
        elif op == LOOKUP:
            row = int(peek(tape, p + 3)) * pool.shape[1]
            for lane in range(WIDTH):
                scratch[lane] = peek(pool, row + int(peek(data, at + lane)))
            total += larger(load(scratch, 0) + peek(tape, p + 4), 0)
        elif op == CURVE:
            difference = (load(data, at) - peek(tape, p + 3)) * peek(tape, p + 4)
            cost = spread(0)
            for q in range(p + 5, end, PIECE):
                cost = where(peek(tape, q) <= difference, _piece(tape, q, difference), cost)
            total += cost
        elif op == CONSTANT:
            total += peek(tape, p + 2)
        elif op == PUSH:
            store(scratch, top, total)
            top += WIDTH
            total = spread(0)
        else:
            top -= 2 * WIDTH
            test = load(scratch, top + WIDTH)
            shut = (test < peek(tape, p + 2)) | (peek(tape, p + 3) < test)
            total = load(scratch, top) + where(shut, peek(tape, p + 4), total)
        p = end
    return total


@inline
def next_bounded(tape: Floats, p: int) -> int:
    """The first term from `p` that has a floor: one on a single value, and outside any gate."""
    depth = 0
    while p < len(tape):
        op = peek(tape, p)
        if op in (PUSH, GATE):
            depth += 1 if op == PUSH else -2
        elif depth == 0 and op != PATTERN and op != LOOKUP and op != CONSTANT:
            break
        p += int(peek(tape, p + 1))
    return p


@inline
def floor(tape: Floats, p: int, boxes: Floats, node: int) -> Floats:
    """The least that a term costs in each of `boxes[node, column, low or high, :]`."""
    op, end = peek(tape, p), p + int(peek(tape, p + 1))
    at = (node * boxes.shape[1] + int(peek(tape, p + 2))) * 2 * WIDTH
    low, high, target = load(boxes, at), load(boxes, at + WIDTH), peek(tape, p + 3)
    if op == OUTSIDE:
        return where((high < target) | (peek(tape, p + 4) < low), peek(tape, p + 5), 0)
    if op != CURVE:
        gap = larger(larger(low - target, target - high), 0)
        return (gap * gap if op == SQUARE else gap) * peek(tape, p + 4)
    one, other = (low - target) * peek(tape, p + 4), (high - target) * peek(tape, p + 4)
    low, high = smaller(one, other), larger(one, other)
    cost = spread(np.inf)
    for q in range(p + 5, end, PIECE):
        first = larger(low, peek(tape, q))
        last = smaller(high, peek(tape, q + PIECE) if q + PIECE < end else np.float32(np.inf))
        cheapest = _piece(tape, q, first if peek(tape, q + 3) > 0 else last)
        cost = where(first <= last, smaller(cost, cheapest), cost)
    return cost


@inline
def fill(tape: Floats, pool: Floats, keep: float) -> None:
    """Spread each lookup's few entries over its row of the pool or, if `keep` is 0, take them out again."""
    p = 0
    while p < len(tape):
        length = int(peek(tape, p + 1))
        if peek(tape, p) == LOOKUP:
            row, count = int(peek(tape, p + 3)), (length - 5) // 2
            for q in range(p + 5, p + 5 + count):
                pool[row, int(peek(tape, q))] = peek(tape, q + count) if keep else np.float32(0)
        p += length
