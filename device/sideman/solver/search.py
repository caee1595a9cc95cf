"""Adaptive search (Codognet and Diaz, as Ringomatic uses it) over several open variables.

Start from the choices that would be made one at a time. Then take the worst variable that is not tabu,
and give it the unit that makes the whole sequence cheapest. One that cannot be improved is tabu until
its time is up or a neighbour moves. When all are tabu the search is in a local minimum: it keeps that,
or goes back to the best so far, with odds that depend on how much worse it is and on how long the best
has stood. Then it jolts a short run of variables out of place, or rearranges one.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from random import Random

from sideman.solver.curves import WALL
from sideman.solver.domain import Domain, Pick
from sideman.solver.picker import Picker
from sideman.solver.sequence import VariableSequence

_BEST = Pick()
_JOLT_UNITS = 8
_JOLT_RUN = 4
_MOVED_RUN = 8
_TENURE = 4
"""A variable stays tabu for this many iterations for each open variable."""


class Search:
    def __init__(
        self, sequence: VariableSequence, domains: Sequence[Domain], picker: Picker, dice: Random
    ) -> None:
        self._sequence = sequence
        self._domains = domains
        self._picker = picker
        self._dice = dice
        self._count = len(domains)
        self._paid: list[dict[str, float]] = [{} for _ in domains]
        self._costs = [0.0] * self._count
        self._tabu_until = [0] * self._count
        self._clock = 0
        self._fruitless = 0
        """How many local minima there have been since the best was found."""
        self.cost = math.inf
        self.best: list[int] = []

    def run(self, iterations: int, expired: Callable[[], bool]) -> None:
        """Leave the cheapest sequence found in `best`. An iteration is one search of a domain."""
        self._start(expired)
        self._keep()
        while self._clock < iterations and self.cost > 0 and not expired():
            free = [step for step, until in enumerate(self._tabu_until) if until <= self._clock]
            if free:
                self._improve(max(free, key=self._badness))
            else:
                self._escape()
            self._keep()

    def _start(self, expired: Callable[[], bool]) -> None:
        """Once time is up, a variable repeats the last unit that was chosen from its domain."""
        sequence = self._sequence
        last = {}
        for step, domain in enumerate(self._domains):
            if domain not in last or not expired():
                last[domain] = self._choose(step, _BEST, ahead=False)
            sequence.units[sequence.first + step] = last[domain]
            self._charge(step, None)

    def _choose(self, step: int, pick: Pick, ahead: bool) -> int:
        write = partial(self._sequence.write, self._sequence.first + step, ahead=ahead)
        return self._picker.choose(self._domains[step], write, pick, self._throw(2**31))[1]

    def _throw(self, sides: int) -> int:
        return int(self._dice.random() * sides)

    def _charge(self, step: int, names: Sequence[str] | None) -> None:
        """Work out again what a variable pays the named constraints, or all."""
        sequence = self._sequence
        paid = self._paid[step]
        rules = sequence.steps[step].rules
        weights = sequence.steps[step].active.weights
        sequence.judge(sequence.first + step)
        if names is None:
            names = list(weights)
        for name in names:
            if name in weights:
                cost = sequence.paid(rules[name], sequence.first + step)
                paid[name] = cost * weights[name] if cost < WALL else cost
        self._costs[step] = math.fsum(paid.values())

    def _assign(self, step: int, unit: int) -> None:
        """Set a variable, and charge again only the later ones that can see it."""
        sequence = self._sequence
        sequence.units[sequence.first + step] = unit
        self._charge(step, None)
        if step + 1 == self._count:
            return
        reach = {}
        for name, rule in sequence.steps[step + 1].rules.items():
            sees = rule.sees()
            if rule.scope.bad:
                reach[name] = self._count
            elif sees and rule.scope.where:
                reach[name] = min(rule.span(sequence.memory), self._count)
            elif sees:
                reach[name] = min(rule.span(sequence.memory), sees)
        furthest = step + max(reach.values(), default=0)
        for later in range(step + 1, min(furthest + 1, self._count)):
            self._charge(later, [name for name, far in reach.items() if later - step <= far])

    def _badness(self, step: int) -> float:
        """A variable's own cost, twice, and the next one's, which includes the join between them."""
        return sum(self._costs[step : step + 2]) + self._costs[step]

    def _improve(self, step: int) -> None:
        self._clock += 1
        self._tabu_until[step] = self._clock + _TENURE * self._count
        old = self._sequence.units[self._sequence.first + step]
        new = self._choose(step, _BEST, ahead=True)
        if new == old:
            return
        before = self._costs.copy()
        self._assign(step, new)
        if math.fsum([*self._costs, *(-cost for cost in before)]) < 0:
            self._free(step - 1, step + 1)
        else:
            self._assign(step, old)

    def _free(self, *steps: int) -> None:
        for step in steps:
            if 0 <= step < self._count:
                self._tabu_until[step] = 0

    def _keep(self) -> None:
        cost = math.fsum(self._costs)
        if cost < self.cost or not self.best:
            self.cost = cost
            self.best = self._sequence.units[self._sequence.first :]
            self._fruitless = 0

    def _escape(self) -> None:
        sequence = self._sequence
        self._fruitless += 1
        tolerance = self.cost % WALL / self._count * self._dice.random() * self._fruitless / self._count
        if math.fsum(self._costs) > self.cost + tolerance:
            for step, unit in enumerate(self.best):
                if sequence.units[sequence.first + step] != unit:
                    self._assign(step, unit)
        if self._throw(2) or not self._rearrange():
            self._jolt()

    def _rearrange(self) -> bool:
        """Reverse or rotate a run that shares a domain: a good one may only be in the wrong place."""
        length = min(2 + self._throw(_MOVED_RUN - 1), self._count)
        start = self._throw(self._count - length + 1)
        old = self._sequence.units[self._sequence.first + start :][:length]
        backwards = old[::-1]
        rotated_left = old[1:] + old[:1]
        rotated_right = old[-1:] + old[:-1]
        new = (backwards, rotated_left, rotated_right)[self._throw(3)]
        if new == old or len(set(self._domains[start : start + length])) > 1:
            return False
        self._clock += 1
        for step, unit in enumerate(new, start):
            self._assign(step, unit)
        self._free(start - 1, start, start + length - 1, start + length)
        return True

    def _jolt(self) -> None:
        """Give a bad variable one of many good units, and choose the next few afresh to follow it."""
        start = max(self._throw(self._count), self._throw(self._count), key=self._badness)
        stop = min(start + 1 + self._throw(_JOLT_RUN), self._count)
        for step in range(start, stop):
            self._clock += 1
            pick = _BEST
            if step == start:
                pick = Pick(k=_JOLT_UNITS << self._throw(4))
            self._assign(step, self._choose(step, pick, ahead=False))
        self._free(start - 1, *range(start + 1, stop + 1))
        self._tabu_until[start] = self._clock + 2
