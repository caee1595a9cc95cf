"""A program's table of constraints, and the kernels that write a choice's terms from it."""

import numpy as np

from sideman.solver.compiled.best_units import Doubles
from sideman.solver.compiled.pricing import LINEAR, LOOKUP, OUTSIDE, PATTERN, SQUARE, Floats, inline
from sideman.solver.compiled.sieve import Ints
from sideman.solver.cost_terms import HUGE_SCALE, TINY_SCALE

# The kinds of constraint. The first two are written first, and the rest in order of their `EFFORT`.
DISTANCE, CARRY, CONTINUITY, MATCH, SAME, BITS, NO_REPEAT = range(7)

# The columns of `rules`. `TARGET` is NaN where there is none; for `CARRY` it is the anchor.
KIND, EFFORT, ROW, WEIGHT, GROUP, WHEN, DEVIATION, SQUARED, SPAN, TARGET, WEIGHT_NOW = range(11)
RULE_COLUMNS = 11

# The places in `numbers`. The balance of each group comes first.
RULES, PLAYED, MOST, MARGIN, REACH, HIGHEST_COST, COST = range(3, 10)
NUMBERS = 10


@inline
def _write_distance(rules: Doubles, rule: int, target: float, terms: Floats, at: int) -> int:
    deviation = rules[rule, DEVIATION]
    is_squared = rules[rule, SQUARED]
    scale = rules[rule, WEIGHT_NOW] / (deviation * deviation if is_squared else deviation)
    terms[at] = SQUARE if is_squared else LINEAR
    terms[at + 1] = 5
    terms[at + 2] = rules[rule, ROW]
    terms[at + 3] = target
    terms[at + 4] = min(max(scale, TINY_SCALE), HUGE_SCALE)
    return at + 5


@inline
def _write_other_than(rules: Doubles, rule: int, value: float, terms: Floats, at: int) -> int:
    terms[at] = OUTSIDE
    terms[at + 1] = 6
    terms[at + 2] = rules[rule, ROW]
    terms[at + 3] = value
    terms[at + 4] = value
    terms[at + 5] = rules[rule, WEIGHT_NOW]
    return at + 6


@inline
def _write_pattern(rules: Doubles, rule: int, bits: int, terms: Floats, at: int) -> int:
    count = 0
    rest = bits
    while rest:
        rest &= rest - 1  # clears the lowest bit
        count += 1
    terms[at] = PATTERN
    terms[at + 1] = 9
    terms[at + 2] = rules[rule, ROW]
    terms[at + 3] = rules[rule, WEIGHT_NOW]
    terms[at + 4] = count
    for quarter in range(4):
        terms[at + 5 + quarter] = bits >> 16 * quarter & 0xFFFF
    return at + 9


@inline
def _write_lookup(
    rules: Doubles, rule: int, past: Ints, played: int, matrix: Floats, lookup: int, terms: Floats, at: int
) -> int:
    row = int(rules[rule, ROW])
    count = 0
    last_unit = -1
    for back in range(min(played, int(rules[rule, SPAN]))):
        unit = past[(played - 1 - back) % len(past)]
        if unit != last_unit:
            terms[at + 5 + count] = matrix[row, unit] if row else unit
            count += 1
        last_unit = unit
    terms[at] = LOOKUP
    terms[at + 1] = 5 + 2 * count
    terms[at + 2] = row
    terms[at + 3] = lookup
    terms[at + 4] = 0
    for entry in range(count):
        terms[at + 5 + count + entry] = rules[rule, WEIGHT_NOW]
    return at + 5 + 2 * count


@inline
def _is_slower(rules: Doubles, one: int, other: int) -> bool:
    if rules[one, EFFORT] != rules[other, EFFORT]:
        return rules[one, EFFORT] > rules[other, EFFORT]
    return rules[one, WEIGHT_NOW] < rules[other, WEIGHT_NOW]


@inline
def write_terms(
    rules: Doubles, order: Ints, bits: Ints, numbers: Doubles, past: Ints, matrix: Floats, context: int,
    terms: Floats,
) -> int:  # fmt: skip
    """Return how many numbers were written. `order[1]` is scratch."""
    at = 0
    others = 0
    for place in range(int(numbers[RULES])):
        rule = order[0, place]
        weight = rules[rule, WEIGHT] * numbers[int(rules[rule, GROUP])]
        rules[rule, WEIGHT_NOW] = weight if int(rules[rule, WHEN]) & context else 0.0
        if not rules[rule, WEIGHT_NOW] > 0:
            continue
        if rules[rule, KIND] > CARRY:
            slot = others
            while slot and _is_slower(rules, order[1, slot - 1], rule):
                order[1, slot] = order[1, slot - 1]
                slot -= 1
            order[1, slot] = rule
            others += 1
        elif not np.isnan(rules[rule, TARGET]):
            at = _write_distance(rules, rule, rules[rule, TARGET], terms, at)
    played = int(numbers[PLAYED])
    lookups = 0
    for place in range(others):
        rule = order[1, place]
        kind = rules[rule, KIND]
        has_target = not np.isnan(rules[rule, TARGET])
        has_past = played > 0 and rules[rule, SPAN] > 0
        if kind == MATCH and has_target:
            at = _write_other_than(rules, rule, rules[rule, TARGET], terms, at)
        elif kind == BITS and has_target:
            at = _write_pattern(rules, rule, bits[rule], terms, at)
        elif kind == NO_REPEAT and has_past:
            at = _write_lookup(rules, rule, past, played, matrix, lookups, terms, at)
            lookups += 1
        elif (kind == SAME or kind == CONTINUITY) and has_past:  # noqa: SIM109
            value = np.float64(matrix[int(rules[rule, ROW]), past[(played - 1) % len(past)]])
            if kind == SAME:
                at = _write_other_than(rules, rule, value, terms, at)
            else:
                at = _write_distance(rules, rule, value, terms, at)
    return at
