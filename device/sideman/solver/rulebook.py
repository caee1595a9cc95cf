"""The constraints in force, with the balance, context and anchors that say how much each counts now.

With plain continuity on a sparse table, a small step rounds back to the same unit for ever. An anchor
prevents that: it takes the step that a dense table would allow, and units are measured from it.
"""

import math
from collections.abc import Iterable
from copy import copy
from typing import Any, Self, TypeGuard

from msgspec.structs import replace

from sideman.base.errors import SidemanError
from sideman.solver import changes
from sideman.solver.constraints import Continuity, Distance, Match, Pattern, Same, chain
from sideman.solver.cost_terms import distance_term
from sideman.solver.curves import nearest_floor
from sideman.solver.maps import Crossfade, curve_of
from sideman.solver.rules import Rule
from sideman.solver.sequence import Active, Step
from sideman.solver.table import LARGEST, Table, clamp

_KEPT_CONTEXTS = 64
EFFORT: dict[object, int] = {Match: 0, Same: 0, Distance: 0, Continuity: 0, Pattern: 1}
"""How long a kind takes to price. All others take longer."""
SLOWEST_EFFORT = 2
GROUPS = ("local", "global", "fixed")


def amount(value: float, most: float = LARGEST) -> float:
    """A live value held to its range, with NaN as 0: a wild controller must not stop the music."""
    return min(float(value), most) if value > 0 else 0.0


def index_of(rules: Iterable[Rule]) -> dict[str, float]:
    """The numbers that a domain's tree should split on, each with its weight, the heaviest first."""
    index: dict[str, float] = {}
    for rule in rules:
        if isinstance(rule, Distance | Continuity):
            column = rule.column.casefold()
            index[column] = max(index.get(column, 0.0), rule.weight)
    return dict(sorted(index.items(), key=lambda pair: -pair[1]))


class _Layout:
    """What only changes with the set of constraints. One whose scope is broken is left out of `awake`."""

    def __init__(self, rules: dict[str, Rule], table: Table) -> None:
        self.awake: list[tuple[str, str, str]] = []
        watched: list[str] = []
        pulling: dict[str, list[str]] = {}
        for name, rule in rules.items():
            try:
                watched += chain(rule, rules)
            except SidemanError:
                continue
            self.awake.append((name, rule.in_group(), rule.when.casefold()))
            if isinstance(rule, Distance):
                pulling.setdefault(rule.column.casefold(), []).append(name)
        self.watched = list(dict.fromkeys(watched))
        self.index = index_of(rules[name] for name, _, _ in self.awake)
        self.carried = [
            (name, table[rule.column], rule.in_group(), pulling.get(rule.column.casefold(), []))
            for name, rule in rules.items()
            if _carries(rule)
        ]


def _carries(rule: Rule | None) -> TypeGuard[Continuity]:
    return isinstance(rule, Continuity) and rule.carry


class Rulebook:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.rules: dict[str, Any] = {}
        self.anchors: dict[str, float] = {}
        self.balance = {"local": 1.0, "global": 1.0, "fixed": 1.0}
        self.context: frozenset[str] = frozenset()
        self._layout: _Layout | None = None
        self._active: dict[tuple[frozenset[str], bool], Active] = {}

    def copy(self) -> Self:
        other = copy(self)
        other.rules = dict(self.rules)
        other.anchors = dict(self.anchors)
        return other

    @property
    def layout(self) -> _Layout:
        if self._layout is None:
            self._layout = _Layout(self.rules, self.table)
        return self._layout

    def apply(self, change: changes.Change) -> None:
        """Make a change that concerns the constraints."""
        if type(change) is changes.SetTarget:
            if rule := self.rules.get(change.name):
                self.rules[change.name] = rule.aimed(change.target)
        elif type(change) is changes.SetContext:
            self.context = frozenset(change.words)
        else:
            self._alter(change, self.rules.get(getattr(change, "name", "")))

    def _alter(self, change: changes.Change, rule: Rule | None) -> None:
        match change:
            case changes.SetWeight(name, weight) if rule:
                self.rules[name] = replace(rule, weight=amount(weight))
                self._active = {}
            case changes.SetBalance(local, global_):
                self.balance = {"local": amount(local), "global": amount(global_), "fixed": 1.0}
                self._active = {}
            case changes.SetAnchor(name, value) if _carries(rule):
                if value is None or math.isnan(value):
                    self.anchors.pop(name, None)
                else:
                    self.anchors[name] = clamp(float(value))
            case changes.SetMix(name, mix) if isinstance(rule, Distance | Continuity):
                if isinstance(rule.map, Crossfade):
                    self.rules[name] = replace(rule, map=replace(rule.map, mix=amount(mix, 1.0)))
            case changes.SetScope(name, scope) if rule:
                self.rules[name] = replace(rule, scope=scope)
                self._forget_layout()
            case changes.Add(new):
                old = self.rules.get(new.name)
                if not _carries(new) or getattr(old, "column", "") != getattr(new, "column", ""):
                    self.anchors.pop(new.name, None)
                self.rules[new.name] = new
                self._forget_layout()
            case changes.Remove(name) if rule:
                del self.rules[name]
                self.anchors.pop(name, None)
                self._forget_layout()

    def _forget_layout(self) -> None:
        self._layout = None
        self._active = {}

    def active(self, anchored: bool = True) -> Active:
        """What counts now. If `anchored`, each continuity with `carry` is a distance from its anchor."""
        active = self._active.get((self.context, anchored))
        if active is None:
            if len(self._active) >= _KEPT_CONTEXTS:
                self._active = {}
            active = self._find_active(anchored)
            self._active[self.context, anchored] = active
        return active

    def _find_active(self, anchored: bool) -> Active:
        active = Active({}, [], [])
        context = {"", *map(str.casefold, self.context)}
        for name, group, when in self.layout.awake:
            rule = self.rules[name]
            weight = rule.weight * self.balance[group]
            if when not in context or not weight > 0:
                continue
            active.weights[name] = weight
            aimed = type(rule) is Distance or (anchored and _carries(rule))
            if aimed and not (rule.map or rule.scope.where or rule.scope.bad):
                term = distance_term(self.table[rule.column], rule.shape == "squared", weight)
                active.plain.append((name, *term))
            else:
                active.others.append((name, weight))
        active.others.sort(key=self._quickest_then_heaviest)
        return active

    def _quickest_then_heaviest(self, weighted: tuple[str, float]) -> tuple[int, float]:
        name, weight = weighted
        return EFFORT.get(type(self.rules[name]), SLOWEST_EFFORT), -weight

    def step(self, first: bool = True) -> Step:
        """The constraints for a variable. After the `first` open one, a missing anchor is the last unit."""
        rules = self.rules.copy()
        layout = self.layout
        anchored = True
        for name, _, _, _ in layout.carried:
            if first or name in self.anchors:
                rules[name] = rules[name].carried(self.anchors.get(name))
            else:
                anchored = False
        return Step(rules, self.active(anchored), layout.watched)

    def glide(self, unit: int | None) -> None:
        """Move each anchor to the weighted mean of itself and its column's active targets."""
        weights = self.active().weights
        rules = self.rules
        for name, column, group, pulling in self.layout.carried:
            anchor = self.anchors.get(name)
            origin = anchor or 0.0
            pull = 0.0
            total = 0.0
            for other in pulling:
                target = rules[other].target
                if other not in weights or target is None:
                    continue
                if rules[other].map:
                    away = 0.0 if anchor is None else anchor - target
                    target += nearest_floor(curve_of(rules[other].map, column.deviation), away)
                pull += weights[other] * (target - origin)
                total += weights[other]
            if total:
                hold = 0.0 if anchor is None else rules[name].weight * self.balance[group]
                self.anchors[name] = origin + pull / (total + hold)
            elif anchor is None and unit is not None:
                self.anchors[name] = column.values[unit]
