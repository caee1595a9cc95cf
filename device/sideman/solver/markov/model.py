"""A Markov model of any order, kept as a sparse table of the runs of states that it has seen.

A run is one integer with a byte for each state, the latest lowest. Sorted, these keys are a trie laid out
level by level: row 0 is the empty run, row `1 + s` is the lone state `s`, and a run's continuations lie
side by side. So the table grows with what was heard, not with `states ** order`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sideman.base.jit import kernel

MAX_STATES = 255
MAX_ORDER = 6
BREAK = -1
"""Put between sequences to learn many in one call."""

_PENDING_LIMIT = 1024
_SCATTER = 0x2545F4914F6CDD1D

ROW = np.dtype(
    [
        ("key", np.int64),
        ("chance", np.float64),  # of its last state, after the ones before
        ("first", np.int32),  # its continuations are rows first to end
        ("end", np.int32),
        ("shorter", np.int32),  # the run without its oldest state
        ("onward", np.int32),  # the context that it leaves: itself, or `shorter` if it is over the order
    ]
)


class RunTable(NamedTuple):
    rows: NDArray[np.void]
    contexts: int
    """The rows before this one are no longer than the order."""


@kernel
def _runs(states: NDArray, weights: NDArray, longest: int) -> tuple[NDArray, NDArray]:
    """Every run of up to `longest` states, with the weight of its last one."""
    keys = np.empty(len(states) * longest, np.int64)
    counts = np.empty(len(keys), np.float64)
    made = 0
    for last in range(len(states)):
        key = 0
        for back in range(min(longest, last + 1)):
            if states[last - back] == BREAK:
                break
            key |= (states[last - back] + 1) << (8 * back)
            keys[made] = key
            counts[made] = weights[last]
            made += 1
    return keys[:made], counts[:made]


@kernel
def _tally(keys: NDArray, counts: NDArray) -> tuple[NDArray, NDArray]:
    """Each different key, in the order first met, and the sum of its counts."""
    mask = 15
    while mask < 2 * len(keys):
        mask = 2 * mask + 1
    places = np.zeros(mask + 1, np.int32)
    distinct = np.empty_like(keys)
    sums = np.zeros(len(keys))
    made = 0
    for each in range(len(keys)):
        slot = ((keys[each] ^ keys[each] >> 24) * _SCATTER >> 32) & mask
        while places[slot] and distinct[places[slot] - 1] != keys[each]:
            slot = (slot + 1) & mask
        if not places[slot]:
            distinct[made] = keys[each]
            made += 1
            places[slot] = made
        sums[places[slot] - 1] += counts[each]
    return distinct[:made], sums[:made]


@kernel
def _link(rows: NDArray, order: int) -> int:
    """Turn counts into chances, fill in the links, and return the number of contexts."""
    child = 1
    contexts = 0
    for parent in range(len(rows)):
        row = rows[parent]
        is_context = row["key"] >> (8 * order) == 0
        if is_context:
            contexts += 1
            row["onward"] = parent
        else:
            row["onward"] = row["shorter"]
        row["first"] = child
        cousin = rows[row["shorter"]]["first"]
        total = 0.0
        while child < len(rows) and rows[child]["key"] >> 8 == row["key"]:
            total += rows[child]["chance"]
            if parent:
                while rows[cousin]["key"] & 255 != rows[child]["key"] & 255:
                    cousin += 1
                rows[child]["shorter"] = cousin
            child += 1
        row["end"] = child
        for each in range(row["first"], child):
            rows[each]["chance"] /= max(total, 1e-300)
    return contexts


class Model:
    """Counts of which state follows which `order` states. States are integers from 0 to 254.

    `leap` shapes the steps that were never seen, when one has to be taken: their chance is multiplied by it
    for each unit between the two states. Leave it at 1 unless the states have an order, as pitches do.
    """

    def __init__(self, order: int = 1, leap: float = 1.0) -> None:
        if not 1 <= order <= MAX_ORDER:
            raise ValueError(f"the order must be from 1 to {MAX_ORDER}")
        self.order = order
        self.leap = leap
        self.size = 0
        """One more than the highest state learned."""
        self._runs = [(np.empty(0, np.int64), np.empty(0))]
        self._tables: dict[int, RunTable] = {}

    def learn(self, sequence: Sequence[int] | NDArray, weight: ArrayLike = 1.0) -> None:
        """Count a sequence. `weight` is one positive number, or one for each state."""
        states = np.array(sequence, np.int64)
        if not len(states):
            return
        weights = np.full(len(states), weight, np.float64)
        highest = int(states.max())
        if states.min() < BREAK or highest >= MAX_STATES:
            raise ValueError(f"states must be from 0 to {MAX_STATES - 1}")
        if not weights.min() > 0:
            raise ValueError("weights must be positive")
        self.size = max(self.size, highest + 1)
        self._runs.append(_runs(states, weights, self.order + 1))
        self._tables = {}
        if len(self._runs) > _PENDING_LIMIT:
            self._runs = [self._totals(0)]

    def table(self, size: int) -> RunTable:
        """The table, with a row for each of `size` lone states, seen or not. Kept until the next `learn`."""
        if size not in self._tables:
            keys, counts = self._totals(size + 1)
            rows = np.zeros(len(keys), ROW)
            rows["key"] = keys
            rows["chance"] = counts
            self._tables[size] = RunTable(rows, _link(rows, self.order))
        return self._tables[size]

    def _totals(self, padding: int) -> tuple[NDArray, NDArray]:
        keys, counts = zip((np.arange(padding), np.zeros(padding)), *self._runs, strict=True)
        distinct, sums = _tally(np.concatenate(keys), np.concatenate(counts))
        order = distinct.argsort()
        return distinct[order], sums[order]
