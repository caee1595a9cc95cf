"""A wire takes one of a program's signals to a constraint's target or weight, inside the kernel."""

import math
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from sideman.solver.compiled import wires as compiled
from sideman.solver.compiled.best_units import Doubles


class Wire(NamedTuple):
    signal: int
    """Its place in `Program.signals`, which has eight bytes for each."""
    constraint: str
    sets: int = compiled.SETS_NUMBER
    invert: bool = False
    above: float = -math.inf
    below: float = math.inf
    """Outside these the signal counts as not known."""
    curve: tuple[tuple[float, float], ...] = ()


def wire_table(wires: Sequence[Wire], slots: Mapping[str, int]) -> Doubles:
    """`slots` has each constraint's row in the program."""
    most_points = max((len(wire.curve) for wire in wires), default=0)
    table = np.zeros((len(wires), compiled.CURVE + 2 * most_points))
    for row, wire in zip(table, wires, strict=True):
        head = (wire.sets, wire.signal, slots[wire.constraint], wire.invert, wire.above, wire.below)
        values = (*head, len(wire.curve), *chain.from_iterable(wire.curve))
        row[: len(values)] = values
    return table
