"""The variables with their constraints: which variables are in whose scope, and the terms of a choice."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from sideman.solver.cost_terms import CostTerms
from sideman.solver.curves import WALL
from sideman.solver.rules import EVERY, Later, Rule
from sideman.solver.table import Table
from sideman.solver.variables import Variables

_HAIR = 1e-6
"""A variable is bad if it costs this much more than the scope's `above`, which rounding cannot fake."""


class Active(NamedTuple):
    """The constraints that count in a context. It holds until a weight or a constraint changes."""

    weights: dict[str, float]
    """With the balance applied."""
    plain: list[tuple[str, int, int, float]]
    """The distances with no map or scope, which most are: each name, and its `distance_term`."""
    others: list[tuple[str, float]]
    """The rest with their weights, the quickest to price first: a block is left once it costs too much."""


class Step(NamedTuple):
    """The constraints as they stand for one open variable."""

    rules: dict[str, Any]
    active: Active
    watched: list[str]
    """Those that a scope depends on, in dependency order."""


class VariableSequence(Variables):
    def __init__(self, table: Table, memory: int) -> None:
        super().__init__(table, memory)
        self.verdicts: list[dict[str, float]] = []
        """For each variable, its cost by each watched constraint."""
        self.steps: list[Step] = []

    def open(self, steps: list[Step], times: Sequence[float]) -> None:
        """Put open variables, not yet assigned, in place of any that there are."""
        self.steps = steps
        self.units[self.first :] = [-1] * len(steps)
        self.times[self.first :] = times
        self.verdicts[self.first :] = [{}] * len(steps)

    def freeze(self, unit: int) -> None:
        """Give the one open variable its unit for good."""
        self.units[self.first] = unit
        self.judge(self.first)
        self.played.pop(unit, None)
        self.played[unit] = self.times[self.first]
        if self.first < self.memory:
            self.first += 1
        else:
            del self.units[0]
            del self.times[0]
            del self.verdicts[0]

    def holds(self, rule: Rule, at: int) -> bool:
        """Whether a variable passes the tests of a constraint's scope."""
        scope = rule.scope
        unit = self.units[at]
        if unit < 0 or (scope.where and not self.table.passes(scope.where)[unit]):
            return False
        return not scope.bad or self.verdicts[at].get(scope.bad, 0.0) >= _threshold(scope.above)

    def _members(self, rule: Rule, start: int, stop: int, most: int) -> list[int]:
        """The units of the last `most` variables in scope from `start` up to `stop`."""
        scope = rule.scope
        start = max(start, 0)
        if not scope.where and not scope.bad:
            return self.units[max(start, stop - most) : stop]
        members = self.units[start:stop]
        if scope.bad:
            bad = _threshold(scope.above)
            verdicts = zip(members, self.verdicts[start:stop], strict=True)
            members = [unit for unit, verdict in verdicts if verdict.get(scope.bad, 0.0) >= bad]
        if scope.where:
            passes = self.table.passes(scope.where)
            members = [unit for unit in members if passes[unit]]
        return members[-most:]

    def before(self, rule: Rule, at: int) -> Sequence[int]:
        """The units in a constraint's scope that variable `at` can see, oldest first."""
        sees = rule.sees()
        if not sees:
            return ()
        return self._members(rule, at - rule.span(self.memory), at, sees)

    def paid(self, rule: Rule, at: int) -> float:
        """What a variable pays one constraint, before weighting."""
        if not self.holds(rule, at):
            return 0.0
        return rule.cost(self, at, self.units[at], self.before(rule, at))

    def judge(self, at: int) -> None:
        """Record an open variable's cost by each watched constraint, for the scopes that depend on it."""
        rules, _, watched = self.steps[at - self.first]
        if watched:
            verdicts: dict[str, float] = {}
            self.verdicts[at] = verdicts
            for name in watched:
                verdicts[name] = self.paid(rules[name], at)

    def write(self, at: int, wall: float = WALL, ahead: bool = False) -> CostTerms:
        """The terms of what each candidate for a variable pays and, with `ahead`, makes later ones pay."""
        terms = CostTerms(self.table, wall)
        rules, active, _ = self.steps[at - self.first]
        for name, operation, row, scale in active.plain:
            target = rules[name].target
            if target is not None:
                terms.numbers += (operation, 5, row, target, scale)
        for name, weight in active.others:
            rule = rules[name]
            if rule.scope.where or rule.scope.bad:
                self._write_scoped(terms, rule, at, weight)
            else:
                rule.write(terms, self, at, self.before(rule, at), weight)
        if ahead and at + 1 < len(self.units):
            current = self.units[at]
            self.units[at] = -1
            for name in rules:
                self._write_ahead(terms, name, at)
            self.units[at] = current
        return terms

    def _write_scoped(self, terms: CostTerms, rule: Rule, at: int, weight: float) -> None:
        self._open_gates(terms, rule, at)
        rule.write(terms, self, at, self.before(rule, at), weight)
        _close_gates(terms, rule, 0.0)

    def _open_gates(self, terms: CostTerms, rule: Rule, at: int) -> None:
        if rule.scope.where:
            terms.push()
            terms.misses(rule.scope.where)
            terms.push()
        if rule.scope.bad:
            terms.push()
            wall = terms.wall
            terms.wall = WALL
            self._write_scoped(terms, self.steps[at - self.first].rules[rule.scope.bad], at, 1.0)
            terms.wall = wall
            terms.push()

    def _write_ahead(self, terms: CostTerms, name: str, at: int) -> None:
        rule = self.steps[at + 1 - self.first].rules[name]
        sees = rule.sees()
        span = rule.span(self.memory)
        later: list[Later] = []
        right: list[int] = []
        for other in range(at + 1, min(at + span + 1, len(self.units))):
            if len(right) >= sees:
                break
            if self.holds(rule, other):
                step = self.steps[other - self.first]
                if name in step.active.weights and step.rules[name].sees():
                    left = self._members(rule, other - span, at, EVERY)
                    later.append(Later(other, step.active.weights[name], left, right.copy()))
                right.append(self.units[other])
        if not later:
            return
        self._open_gates(terms, rule, at)
        rule.write_ahead(terms, self, at, later)
        if rule.scope.where or rule.scope.bad:
            unseen = []
            for each in later:
                cost = rule.cost(self, each.at, self.units[each.at], each.left + each.right)
                unseen.append(terms.weigh(cost, each.weight))
            _close_gates(terms, rule, math.fsum(unseen))


def _threshold(above: float) -> float:
    return above + _HAIR * (1 + above)


def _close_gates(terms: CostTerms, rule: Rule, otherwise: float) -> None:
    if rule.scope.bad:
        terms.gate(otherwise, low=_threshold(rule.scope.above))
    if rule.scope.where:
        terms.gate(otherwise, high=0)
