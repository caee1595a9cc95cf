"""One kernel for a whole choice: follow the wires, write the terms, search, pick, and glide.

It does the float operations of `Problem` in the same order, so the two choose the same unit at the same cost.
"""

import numpy as np

from sideman.base.jit import kernel
from sideman.solver.compiled.best_units import BEST, DRAWN, Doubles
from sideman.solver.compiled.fetching import fetch_whole
from sideman.solver.compiled.float_vectors import prefetch
from sideman.solver.compiled.kernels import descend, scan
from sideman.solver.compiled.pricing import Floats, inline
from sideman.solver.compiled.program_terms import (
    CARRY,
    COST,
    DISTANCE,
    GROUP,
    HIGHEST_COST,
    KIND,
    MARGIN,
    MOST,
    PLAYED,
    REACH,
    ROW,
    RULES,
    TARGET,
    WEIGHT,
    WEIGHT_NOW,
    write_terms,
)
from sideman.solver.compiled.sieve import Bytes, Ints
from sideman.solver.compiled.wires import follow_wires


@inline
def _picked_row(found: Doubles, k: int, numbers: Doubles, salt: int) -> int:
    """As `Picker.choose`."""
    if found[DRAWN, 0] <= numbers[REACH]:
        return DRAWN
    highest_cost = min(numbers[HIGHEST_COST], found[BEST, 0] + numbers[MARGIN])
    near = 0
    while near < k and found[BEST + near, 0] <= highest_cost:
        near += 1
    return BEST + salt % max(near, 1)


@inline
def _glide(rules: Doubles, order: Ints, numbers: Doubles, matrix: Floats, unit: int) -> None:
    """As `Rulebook.glide`."""
    for place in range(int(numbers[RULES])):
        rule = order[0, place]
        if rules[rule, KIND] != CARRY:
            continue
        has_anchor = not np.isnan(rules[rule, TARGET])
        origin = rules[rule, TARGET] if has_anchor else 0.0
        pull = 0.0
        total = 0.0
        for other_place in range(int(numbers[RULES])):
            other = order[0, other_place]
            is_twin = rules[other, KIND] == DISTANCE and rules[other, ROW] == rules[rule, ROW]
            if is_twin and rules[other, WEIGHT_NOW] > 0 and not np.isnan(rules[other, TARGET]):
                pull += rules[other, WEIGHT_NOW] * (rules[other, TARGET] - origin)
                total += rules[other, WEIGHT_NOW]
        if total:
            hold = rules[rule, WEIGHT] * numbers[int(rules[rule, GROUP])] if has_anchor else 0.0
            rules[rule, TARGET] = origin + pull / (total + hold)
        elif not has_anchor:
            rules[rule, TARGET] = matrix[int(rules[rule, ROW]), unit]


@kernel(_nrt=False, no_cfunc_wrapper=True)
def choose(
    context: int, salt: int, wires: Doubles, signals: Doubles, patterns: Ints,
    rules: Doubles, order: Ints, bits: Ints, numbers: Doubles, past: Ints, matrix: Floats, terms: Floats,
    pool: Floats, scratch: Floats, found: Doubles, sieve: Bytes, sieve_rows: Ints,
    data: Floats, count: int, codes: Bytes, bins: Floats, boxes: Floats, links: Ints,
) -> int:  # fmt: skip
    """Choose a unit, add it to `past`, and leave its cost in `numbers`. With no `links`, scan."""
    fetch_whole(wires)
    fetch_whole(rules)
    fetch_whole(order)
    fetch_whole(bits)
    fetch_whole(numbers)
    fetch_whole(links)
    prefetch(terms, 0)
    prefetch(found, 0)
    follow_wires(wires, signals, patterns, rules, bits)
    written = terms[: write_terms(rules, order, bits, numbers, past, matrix, context, terms)]
    k = min(int(numbers[MOST]), count)
    margin = numbers[MARGIN]
    reach = numbers[REACH]
    if len(links):
        descend(written, data, count, pool, scratch, found, k, margin, reach, salt, boxes, links)
    else:
        scan(
            written, data, count, pool, scratch, found, k, margin, reach, salt, codes, bins, sieve, sieve_rows
        )
    row = _picked_row(found, k, numbers, salt)
    unit = int(found[row, 1])
    numbers[COST] = found[row, 0]
    past[int(numbers[PLAYED]) % len(past)] = unit
    numbers[PLAYED] += 1
    _glide(rules, order, numbers, matrix, unit)
    return unit
