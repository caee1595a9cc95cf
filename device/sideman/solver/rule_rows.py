"""Says which constraints a program can hold, and writes each as a row of numbers for its kernel."""

import math
from collections.abc import Iterable, Sequence

from sideman.solver.compiled import program_terms as compiled
from sideman.solver.compiled.program_terms import RULE_COLUMNS, TARGET
from sideman.solver.constraints import AllDifferent, Continuity, Distance, Match, NoRepeat, Pattern, Same
from sideman.solver.rulebook import EFFORT, GROUPS, SLOWEST_EFFORT, index_of
from sideman.solver.rules import Rule
from sideman.solver.table import Column, Table

_KINDS: dict[type, int] = {
    Distance: compiled.DISTANCE,
    Continuity: compiled.CONTINUITY,
    Match: compiled.MATCH,
    Same: compiled.SAME,
    Pattern: compiled.BITS,
    NoRepeat: compiled.NO_REPEAT,
    AllDifferent: compiled.NO_REPEAT,
}
_MOST_WORDS = 50
"""Each word of a `when` takes a bit of a number that a float must hold exactly."""
_SPLITS_OF_A_LABEL = 6


def can_compile(rules: Iterable[Rule]) -> bool:
    rules = list(rules)
    return len({rule.when for rule in rules}) <= _MOST_WORDS and all(map(_is_plain, rules))


def _is_plain(rule: Rule) -> bool:
    has_more = (
        getattr(rule, "map", None) or getattr(rule, "follow", False) or rule.scope.where or rule.scope.bad
    )
    return type(rule) in _KINDS and not has_more


def tree_index(rules: Sequence[Rule], table: Table) -> dict[str, float]:
    """As `index_of`, and then the labels that are matched, so that a search can pass over other words' units.

    A label's numbers are scaled down, or one with many words would take every split.
    """
    index = index_of(rules)
    for rule in rules:
        if isinstance(rule, Match):
            name = rule.column.casefold()
            words = float(table.matrix[table[name].row].max()) + 1
            weight = rule.weight * min(_SPLITS_OF_A_LABEL / words, 1.0) ** 2
            index[name] = max(index.get(name, 0.0), weight)
    return index


def row_of(rule: Rule, column: Column, when_bit: int, memory: int) -> list[float]:
    row = [0.0] * RULE_COLUMNS
    row[compiled.KIND] = compiled.CARRY if getattr(rule, "carry", False) else _KINDS[type(rule)]
    row[compiled.EFFORT] = EFFORT.get(type(rule), SLOWEST_EFFORT)
    row[compiled.ROW] = column.row
    row[compiled.WEIGHT] = rule.weight
    row[compiled.GROUP] = GROUPS.index(rule.in_group())
    row[compiled.WHEN] = when_bit
    row[compiled.DEVIATION] = column.deviation
    row[compiled.SQUARED] = getattr(rule, "shape", "") == "squared"
    row[compiled.SPAN] = rule.span(memory)
    row[TARGET] = math.nan
    return row
