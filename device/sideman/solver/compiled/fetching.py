"""Asks memory for all the values that a search is about to read, so that their waits overlap.

Between two decisions the rest of the drummer empties the processor's cache, and a search then spends most
of its time waiting for memory. Nothing here changes a result.
"""

from typing import Any

from numpy.typing import NDArray

from sideman.solver.compiled.float_vectors import WIDTH, peek, prefetch
from sideman.solver.compiled.pricing import CURVE, PATTERN, START, Floats, inline, next_bounded, target_half

_FETCHED_BYTES = 4 * WIDTH


@inline
def fetch_whole(array: NDArray[Any]) -> None:
    """For a small, contiguous array."""
    for at in range(0, array.size, _FETCHED_BYTES // array.itemsize):
        prefetch(array, at)


@inline
def fetch_term(terms: Floats, term: int, data: Floats, block: int) -> None:
    """The values of a block that one term reads. It must be a term that reads some."""
    at = (block * data.shape[1] + int(peek(terms, term + 2))) * WIDTH
    prefetch(data, at)
    if peek(terms, term) == PATTERN:
        for half in range(2):
            if target_half(terms, term, half):
                prefetch(data, at + (half + 1) * WIDTH)


@inline
def fetch_block(terms: Floats, data: Floats, block: int) -> None:
    term = START
    while term < len(terms):
        if peek(terms, term) <= CURVE:  # the operations after it read no column
            fetch_term(terms, term, data, block)
        term += int(peek(terms, term + 1))


@inline
def fetch_boxes(terms: Floats, boxes: Floats, node: int) -> None:
    term = next_bounded(terms, START)
    while term < len(terms):
        at = (node * boxes.shape[1] + int(peek(terms, term + 2))) * 2 * WIDTH
        prefetch(boxes, at)
        prefetch(boxes, at + WIDTH)
        term = next_bounded(terms, term + int(peek(terms, term + 1)))
