"""The sieve, with which a scan passes over blocks of units without pricing them.

Each value has a four-bit code, its bin among 16. A term's floor over each bin, in 250ths of the cost to
beat, is a table that one instruction looks up for 32 units. Only a block in which some unit's floors add up
to no more than that cost has to be priced.
"""

import numpy as np
from numpy.typing import NDArray

from sideman.solver.compiled.byte_vectors import (
    add_looked_up,
    any_within,
    least_byte,
    load_bytes,
    nibbles,
    store_bytes,
    zero_bytes,
)
from sideman.solver.compiled.float_vectors import WIDTH, peek, smaller
from sideman.solver.compiled.pricing import START, Floats, floor, inline, next_bounded

Bytes = NDArray[np.uint8]
Ints = NDArray[np.int64]

BINS = 16
SIEVE_TERMS = 64
_SCOUTED = 24


@inline
def set_sieve(terms: Floats, bins: Floats, scale: float, sieve: Bytes, rows: Ints, units: int) -> int:
    """Write a table for each term that has a floor, and where its codes start. Returns how many."""
    tables = 0
    term = next_bounded(terms, START)
    while term < len(terms) and tables < len(rows):
        store_bytes(sieve, tables * WIDTH, smaller(floor(terms, term, bins, START) * scale, 255))
        rows[tables] = int(peek(terms, term + 2)) * units
        tables += 1
        term = next_bounded(terms, term + int(peek(terms, term + 1)))
    return tables


@inline
def _add_floors(
    even: Bytes, odd: Bytes, sieve: Bytes, rows: Ints, table: int, codes: Bytes, pair: int
) -> tuple[Bytes, Bytes]:
    """Add one table's floors for the units of two blocks, which share each run of bytes."""
    floors = load_bytes(sieve, table * WIDTH)
    low, high = nibbles(load_bytes(codes, peek(rows, table) + pair * WIDTH))
    return add_looked_up(even, floors, low), add_looked_up(odd, floors, high)


@inline
def scout(sieve: Bytes, rows: Ints, tables: int, codes: Bytes, pairs: int) -> int:
    """Of a few blocks spread over the domain, the one with the lowest floor. It is never the first."""
    lowest = 256
    block = START + 1
    for pair in range(1, pairs, max(pairs // _SCOUTED, 3)):
        even = zero_bytes()
        odd = zero_bytes()
        for table in range(tables):
            even, odd = _add_floors(even, odd, sieve, rows, table, codes, pair)
        even_floor = least_byte(even)
        odd_floor = least_byte(odd)
        if even_floor < lowest:
            lowest = even_floor
            block = 2 * pair
        if odd_floor < lowest:
            lowest = odd_floor
            block = 2 * pair + 1
    return block


@inline
def sift(sieve: Bytes, rows: Ints, tables: int, codes: Bytes, block: int, mesh: int) -> int:
    """The first block from this one with a unit whose floors add up to at most `mesh`."""
    for pair in range(block // 2, codes.shape[1] // WIDTH):
        even = zero_bytes()
        odd = zero_bytes()
        for table in range(tables):
            even, odd = _add_floors(even, odd, sieve, rows, table, codes, pair)
            if table % 4 == 3 and not (any_within(even, mesh) | any_within(odd, mesh)):
                break
        else:
            if any_within(even, mesh) and 2 * pair >= block:
                return 2 * pair
            if any_within(odd, mesh):
                return 2 * pair + 1
    return 2 * codes.shape[1] // WIDTH
