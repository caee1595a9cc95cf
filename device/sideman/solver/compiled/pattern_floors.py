"""Adds a pattern's least cost in each block to the tree's bounds, which know only of single values.

The bars of one block have too little in common for a box round their bits to rule anything out. But the
pattern that weighs most is a tenth of a block's values, and its exact cost rules out half of the blocks.
"""

from sideman.solver.compiled.fetching import fetch_term
from sideman.solver.compiled.float_vectors import WIDTH, flags, least, load, lowest_bit, peek
from sideman.solver.compiled.pricing import PATTERN, PUSH, START, Floats, inline, pattern_cost

_SAFE_SHARE = 0.999
"""The pattern is added out of its turn, so the sum may be rounded a little above the cost."""


@inline
def _first_pattern(terms: Floats) -> int:
    """Patterns are written heaviest first. It is past the end if none comes before the first gate."""
    term = START
    while term < len(terms) and peek(terms, term) != PATTERN:
        if peek(terms, term) == PUSH:
            return len(terms)
        term += int(peek(terms, term + 1))
    return term


@inline
def add_pattern_floors(
    terms: Floats, data: Floats, first_block: int, scratch: Floats, row: int, limit: float
) -> None:
    """Raise those of the 64 bounds at `scratch[row]` that are within `limit`."""
    term = _first_pattern(terms)
    if term >= len(terms):
        return
    hopeful = flags(load(scratch, row) <= limit)
    unfetched = hopeful
    while unfetched:
        fetch_term(terms, term, data, first_block + lowest_bit(unfetched))
        unfetched &= unfetched - 1  # clears that bit
    while hopeful:
        lane = lowest_bit(hopeful)
        hopeful &= hopeful - 1
        at = ((first_block + lane) * data.shape[1] + int(peek(terms, term + 2))) * WIDTH
        scratch[row + lane] = (scratch[row + lane] + least(pattern_cost(terms, term, data, at))) * _SAFE_SHARE
