"""Every constraint, as a `[[constraint]]` table decodes to one. docs/constraints.md describes them.

Costs are scaled so that weights compare. A difference in a number is divided by that column's standard
deviation over the whole table, so a unit one deviation off costs 1, squared or not. A yes-or-no
constraint costs 0 or 1, and a pattern from 0 to 1. The cost is then multiplied by the constraint's
weight and by its group's balance.

To add one, subclass `Rule`, `Pairwise` or `Counting` under `kinds/`, and name it here.
"""

from collections.abc import Iterable, Mapping

import msgspec

from sideman.base.errors import SidemanError
from sideman.base.toml import convert, suggest
from sideman.solver.kinds.counts import Cardinality, Distribution
from sideman.solver.kinds.pairs import Consecutivity, Continuity, Ordering, Same
from sideman.solver.kinds.repeats import AllDifferent, NoRepeat, SoftTaboo, Taboo
from sideman.solver.kinds.targets import Distance, Match, Pattern
from sideman.solver.rules import Rule, Scope
from sideman.solver.table import Table

__all__ = [
    "AllDifferent", "Cardinality", "Consecutivity", "Constraint", "Continuity", "Distance", "Distribution",
    "Match", "NoRepeat", "Ordering", "Pattern", "Same", "Scope", "SoftTaboo", "Taboo",
]  # fmt: skip

Constraint = (
    Distance | Match | Pattern
    | Continuity | Same | Consecutivity | Ordering
    | NoRepeat | AllDifferent | Taboo | SoftTaboo
    | Cardinality | Distribution
)  # fmt: skip

MAX_CHAIN = 16


def check(rule: Rule, table: Table) -> None:
    """Raise `SidemanError` if a constraint has a bad value or does not fit the table."""
    try:
        convert(msgspec.to_builtins(rule, enc_hook=lambda scalar: scalar.item()), type(rule))
        rule.check(table)
    except SidemanError as error:
        raise SidemanError(f"constraint {rule.name!r}: {error}") from None


def chain(rule: Rule, rules: Mapping[str, Rule]) -> list[str]:
    """The constraints that a scope depends on, each before those that depend on it."""
    names = [rule.name]
    while rule.scope.bad:
        name = rule.scope.bad
        if name in names:
            raise SidemanError(f"scopes depend on each other in a circle: {', '.join([*names, name])}")
        if name not in rules:
            raise SidemanError(f"scope: no constraint {name!r}; {suggest(name, list(rules))}")
        if len(names) > MAX_CHAIN:
            raise SidemanError(f"scopes depend on each other more than {MAX_CHAIN} deep")
        names.append(name)
        rule = rules[name]
    return list(reversed(names[1:]))


def check_together(rules: Iterable[Rule]) -> None:
    """Raise `SidemanError` if a scope names a constraint that is not among these, or goes in a circle."""
    named = {rule.name: rule for rule in rules}
    for rule in named.values():
        try:
            chain(rule, named)
        except SidemanError as error:
            raise SidemanError(f"constraint {rule.name!r}: {error}") from None
