"""The sequence of variables: a frozen past, then the open ones. It decides who is in whose scope."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from sideman.solver.cost_terms import CostTerms
from sideman.solver.curves import WALL
from sideman.solver.rules import EVERY, Later, Rule
from sideman.solver.table import Table

_HAIR = 1e-6
"""A variable is bad if it costs this much more than the scope's `above`, which rounding cannot fake."""


class Active(NamedTuple):
    """The constraints that count in a context. It holds until a weight or a constraint changes."""

    weights: dict[str, float]
    """With the balance applied."""
    plain: list[tuple[str, int, int, float]]
    """The distances with no map or scope, which most are: each name, and its `distance_term`."""
    others: list[tuple[str, float]]
    """The rest with their weights, the cheapest to price first: a block is left once it is too dear."""


class Step(NamedTuple):
    """The constraints as they stand for one open variable."""

    rules: dict[str, Any]
    active: Active
    watched: list[str]
    """Those that a scope depends on, in dependency order."""


class VariableSequence:
    def __init__(self, table: Table, memory: int) -> None:
        self.table, self.memory = table, memory
        self.units: list[int] = []
        self.times: list[float] = []
        self.verdicts: list[dict[str, float]] = []
        """For each variable, its cost by each watched constraint."""
        self.played: dict[int, float] = {}
        """When each unit last played, oldest first. It outlasts the memory."""
        self.first = 0
        """The first open variable."""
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
            del self.units[0], self.times[0], self.verdicts[0]

    def age(self, at: int, unit: int) -> float:
        """How long before variable `at` a unit last played."""
        earlier = self.units[self.first : at]
        if unit in earlier:
            return self.times[at] - self.times[at - 1 - earlier[::-1].index(unit)]
        return max(self.times[at] - self.played.get(unit, -math.inf), 0.0)

    def ages(self, at: int, seconds: float) -> dict[int, float]:
        """The `age` of every unit for which that is under `seconds`."""
        now, ages = self.times[at], {}
        for unit, time in reversed(self.played.items()):
            if (age := now - time if time < now else 0.0) >= seconds:
                break
            ages[unit] = age
        for other in range(self.first, at):
            if (age := now - self.times[other]) < seconds:
                ages[self.units[other]] = age
        return ages

    def holds(self, rule: Rule, at: int) -> bool:
        """Whether a variable passes the tests of a constraint's scope."""
        scope, unit = rule.scope, self.units[at]
        if unit < 0 or (scope.where and not self.table.passes(scope.where)[unit]):
            return False
        return not scope.bad or self.verdicts[at].get(scope.bad, 0.0) >= _threshold(scope.above)

    def _members(self, rule: Rule, start: int, stop: int, most: int) -> list[int]:
        """The units of the last `most` variables in scope from `start` up to `stop`."""
        scope, start = rule.scope, start if start > 0 else 0
        if not scope.where and not scope.bad:
            return self.units[start if start > stop - most else stop - most : stop]
        members = self.units[start:stop]
        if scope.bad:
            bad = _threshold(scope.above)
            verdicts = zip(members, self.verdicts[start:stop], strict=True)
            members = [unit for unit, verdict in verdicts if verdict.get(scope.bad, 0.0) >= bad]
        if scope.where:
            members = list(filter(self.table.passes(scope.where).__getitem__, members))
        return members[-most:]

    def before(self, rule: Rule, at: int) -> Sequence[int]:
        sees = rule.sees()
        return self._members(rule, at - rule.span(self.memory), at, sees) if sees else ()

    def paid(self, rule: Rule, at: int) -> float:
        """What a variable pays one constraint, before weighting."""
        return rule.cost(self, at, self.units[at], self.before(rule, at)) if self.holds(rule, at) else 0.0

    def judge(self, at: int) -> None:
        """Find what the watched constraints think of an open variable, for the scopes that ask."""
        rules, _, watched = self.steps[at - self.first]
        if watched:
            verdicts = self.verdicts[at] = {}
            for name in watched:
                verdicts[name] = self.paid(rules[name], at)

    def write(self, at: int, wall: float = WALL, ahead: bool = False) -> CostTerms:
        """The tape of what each candidate for a variable pays and, with `ahead`, makes later ones pay."""
        tape = CostTerms(self.table, wall)
        rules, (_, plain, others), _ = self.steps[at - self.first]
        terms = tape.terms
        for name, op, row, scale in plain:
            if (target := rules[name].target) is not None:
                terms += (op, 5, row, target, scale)
        for name, weight in others:
            rule = rules[name]
            if rule.scope.where or rule.scope.bad:
                self._write_scoped(tape, rule, at, weight)
            else:
                rule.write(tape, self, at, self.before(rule, at) if rule.sees() else (), weight)
        if ahead and at + 1 < len(self.units):
            current, self.units[at] = self.units[at], -1
            for name in rules:
                self._write_ahead(tape, name, at)
            self.units[at] = current
        return tape

    def _write_scoped(self, tape: CostTerms, rule: Rule, at: int, weight: float) -> None:
        self._open_gates(tape, rule, at)
        rule.write(tape, self, at, self.before(rule, at), weight)
        _close_gates(tape, rule, 0.0)

    def _open_gates(self, tape: CostTerms, rule: Rule, at: int) -> None:
        if rule.scope.where:
            tape.push()
            tape.misses(rule.scope.where)
            tape.push()
        if rule.scope.bad:
            tape.push()
            wall, tape.wall = tape.wall, WALL
            self._write_scoped(tape, self.steps[at - self.first].rules[rule.scope.bad], at, 1.0)
            tape.wall = wall
            tape.push()

    def _write_ahead(self, tape: CostTerms, name: str, at: int) -> None:
        rule = self.steps[at + 1 - self.first].rules[name]
        sees, span = rule.sees(), rule.span(self.memory)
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
        self._open_gates(tape, rule, at)
        rule.write_ahead(tape, self, at, later)
        if rule.scope.where or rule.scope.bad:
            unseen = (
                tape.weigh(rule.cost(self, each.at, self.units[each.at], each.left + each.right), each.weight)
                for each in later
            )
            _close_gates(tape, rule, math.fsum(unseen))


def _threshold(above: float) -> float:
    return above + _HAIR * (1 + above)


def _close_gates(tape: CostTerms, rule: Rule, otherwise: float) -> None:
    if rule.scope.bad:
        tape.gate(otherwise, low=_threshold(rule.scope.above))
    if rule.scope.where:
        tape.gate(otherwise, high=0)
