"""The kernel that sets a program's targets and weights from its signals, by a table of wires."""

import numpy as np

from sideman.solver.compiled.best_units import Doubles
from sideman.solver.compiled.pricing import inline
from sideman.solver.compiled.program_terms import TARGET, WEIGHT
from sideman.solver.compiled.sieve import Ints
from sideman.solver.table import LARGEST

# What a wire sets. A word's number is a number.
SETS_NUMBER, SETS_PATTERN, SETS_WEIGHT = range(3)

# The columns of `wires`. From `CURVE` on are the input and output of each point.
SETS, SIGNAL, RULE, INVERT, ABOVE, BELOW, POINTS, CURVE = range(8)

NO_PATTERN = 2**64 - 1
"""Every bit set stands for a pattern that is not known, as NaN does for a number."""


@inline
def _on_curve(wires: Doubles, wire: int, value: float) -> float:
    """The same float operations as `Capture`, so the two agree to the bit."""
    after = CURVE + 2
    last = CURVE + 2 * (int(wires[wire, POINTS]) - 1)
    while after < last:
        if wires[wire, after] > value or (wires[wire, after] == value and wires[wire, after + 1] > 0):
            break
        after += 2
    way = (value - wires[wire, after - 2]) / (wires[wire, after] - wires[wire, after - 2])
    rise = wires[wire, after + 1] - wires[wire, after - 1]
    return wires[wire, after - 1] + rise * min(max(way, 0.0), 1.0)


@inline
def follow_wires(wires: Doubles, signals: Doubles, patterns: Ints, rules: Doubles, bits: Ints) -> None:
    """`patterns` is the same memory as `signals`, read as whole numbers."""
    for wire in range(len(wires)):
        signal = int(wires[wire, SIGNAL])
        rule = int(wires[wire, RULE])
        if wires[wire, SETS] == SETS_PATTERN:
            bits[rule] = patterns[signal]
            rules[rule, TARGET] = np.nan if patterns[signal] == -1 else 0.0
            continue
        value = signals[signal]
        if wires[wire, ABOVE] < value < wires[wire, BELOW]:
            if wires[wire, INVERT]:
                value = 1 - value
            if wires[wire, POINTS]:
                value = _on_curve(wires, wire, value)
            value = min(max(value, -LARGEST), LARGEST)
        else:
            value = np.nan
        if wires[wire, SETS] == SETS_NUMBER:
            rules[rule, TARGET] = value
        else:
            rules[rule, WEIGHT] = value if value > 0 else 0.0
