"""The incremental constraint problem of Ringomatic: one current variable after a frozen past.

    problem.post(Add(Distance(name="energy", column="energy", target=0.8)))
    unit = problem.solve()
    problem.increment(unit)

Any thread may `post`, `check` and read. One thread prepares, solves, plans and increments, and it commits the
posted changes in order of arrival before each of those, so a search never sees the problem move.
"""

from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from random import Random
from typing import Any

import numpy as np

from sideman.base.errors import SidemanError
from sideman.solver import changes, constraints
from sideman.solver.compiled.tree import TREE_UNITS
from sideman.solver.cost_terms import CostTerms
from sideman.solver.domain import Domain, Domains, Pick
from sideman.solver.picker import Picker
from sideman.solver.rulebook import Rulebook
from sideman.solver.rules import Rule
from sideman.solver.search import Search
from sideman.solver.sequence import Active, Step, VariableSequence
from sideman.solver.table import Query, Table

_BEST = Pick()
_UNWATCHED = Step({}, Active({}, [], []), [])


class Problem:
    """`memory` is how many past variables constraints can see; `seed` decides every random pick."""

    def __init__(self, table: Table, memory: int = 64, seed: int = 0, pick: Pick = _BEST) -> None:
        self.table = table
        self.pick = pick
        self.query: Query = {}
        self.cost = 0.0
        """Of the last solve, or the whole of the last plan. From `curves.WALL` up, it was excluded."""
        self.dice = Random(seed)
        self._posted: deque[changes.Change] = deque()
        self._book = Rulebook(table)
        self._sequence = VariableSequence(table, memory)
        self._picker = Picker(table)
        self._domains = Domains(table)
        self._domain: Domain | None = None
        self._time = -1.0
        """When the last frozen variable played."""
        self._gap = 1.0
        """How long after the one before it."""

    @property
    def constraints(self) -> Mapping[str, Any]:
        """Each constraint by name, as of the last commit."""
        return self._book.rules.copy()

    @property
    def memory(self) -> int:
        return self._sequence.memory

    @property
    def balance(self) -> Mapping[str, float]:
        """Of each group, as of the last commit."""
        return self._book.balance

    @property
    def past(self) -> list[int]:
        """The remembered units, oldest first."""
        return self._sequence.units[: self._sequence.first]

    @property
    def comparisons(self) -> int:
        """How many units and boxes the last solve priced."""
        return self._picker.comparisons

    def anchor(self, name: str) -> float | None:
        return self._book.anchors.get(name)

    def check(self, constraint: Rule) -> None:
        """Raise `SidemanError` if it is unfit. `constraints.check_together` checks a set's scopes."""
        constraints.check(constraint, self.table)

    def check_domain(self, query: Query) -> None:
        """Raise `SidemanError` if the query is unfit, or no unit passes it."""
        self._domains.check(query)

    def prepare(self, query: Query) -> int:
        """Gather a domain now, so that the first choice from it is as quick as the rest. Gives its size.

        Post the constraints first: they guide its tree.
        """
        self.commit()
        return self._get(query).count

    def forget(self) -> None:
        self.post(changes.Forget())

    def set_balance(self, local: float, global_: float) -> None:
        self.post(changes.SetBalance(local, global_))

    def post(self, change: changes.Change) -> None:
        """Queue a change. One that names a column that the table lacks raises here, never in `solve`."""
        kind = type(change)
        if kind is not changes.SetTarget and kind is not changes.SetContext:  # the commonest need no check
            if isinstance(change, changes.Add):
                change.constraint.check(self.table)
            elif isinstance(change, changes.SetDomain):
                self.table.tests(change.query)
            elif isinstance(change, changes.SetScope):
                self.table.tests(change.scope.where)
        self._posted.append(change)

    def aim(self, name: str, target: float | int | str | None) -> None:
        self.post(changes.SetTarget(name, target))

    def weigh(self, name: str, weight: float) -> None:
        self.post(changes.SetWeight(name, weight))

    def set_anchor(self, name: str, value: float | None) -> None:
        self.post(changes.SetAnchor(name, value))

    def set_context(self, words: frozenset[str]) -> None:
        self.post(changes.SetContext(words))

    def set_domain(self, query: Query) -> None:
        self.post(changes.SetDomain(query))

    def commit(self) -> None:
        """Make the changes posted so far."""
        for _ in range(len(self._posted)):
            change = self._posted.popleft()
            if type(change) is changes.SetDomain:
                self.query = change.query
                self._domain = None
            elif type(change) is changes.SetPick:
                self.pick = change.pick
            elif type(change) is changes.Forget:
                self._sequence = VariableSequence(self.table, self._sequence.memory)
                self._book.anchors.clear()
            else:
                self._book.apply(change)
                if type(change) is changes.Add:
                    self._domain = None

    def _time_or_next(self, time: float | None) -> float:
        """The given time, or the next at the pace so far."""
        if time is None:
            return self._time + self._gap
        return time

    def _open(self, time: float | None) -> VariableSequence:
        if self._posted:
            self.commit()
        self._sequence.open([self._book.step()], (self._time_or_next(time),))
        return self._sequence

    def _get(self, query: Query) -> Domain:
        return self._domains.get(query, self._book.layout.index)

    def domain_for(self, query: Query, index: Mapping[str, float]) -> Domain:
        """A domain, with a tree that splits on these numbers."""
        return self._domains.get(query, index)

    def _current(self) -> Domain:
        if self._domain is None:
            self._domain = self._get(self.query)
        return self._domain

    def solve(self, time: float | None = None) -> int:
        """Choose a unit for the current variable, to play at `time`: by default, at the pace so far."""
        sequence = self._open(time)
        salt = int(self.dice.random() * 2**31)
        write = partial(sequence.write, sequence.first)
        self.cost, unit = self._picker.choose(self._current(), write, self.pick, salt)
        return unit

    def choose(self, time: float) -> int:
        """Solve, and freeze the unit as played at `time`."""
        unit = self.solve()
        self.increment(unit, time)
        return unit

    def explain(self, unit: int, time: float | None = None) -> dict[str, float]:
        """What each active constraint would charge a unit as the current variable, weighted."""
        sequence = self._open(time)
        sequence.units[-1] = unit
        sequence.judge(sequence.first)
        rules = sequence.steps[0].rules
        weights = sequence.steps[0].active.weights
        weigh = CostTerms(self.table).weigh
        return {
            name: weigh(sequence.paid(rules[name], sequence.first), weight)
            for name, weight in weights.items()
        }

    def increment(self, unit: int, time: float | None = None) -> None:
        """Freeze the current variable as `unit`, played at `time`, and open the next."""
        if not 0 <= unit < len(self.table):
            raise IndexError(f"the table has no unit {unit}")
        if self._posted:
            self.commit()
        sequence = self._sequence
        now = self._time_or_next(time)
        step = self._book.step() if self._book.layout.watched else _UNWATCHED
        sequence.open([step], (now,))
        if sequence.played and now > self._time:
            self._gap = now - self._time
        elif now < self._time:  # the clock was set back: keep every age as it was
            sequence.played = {
                each: then + now - self._gap - self._time for each, then in sequence.played.items()
            }
        self._time = now
        sequence.freeze(int(unit))
        self._book.glide(unit)

    def plan(
        self,
        steps: int,
        *,
        iterations: int,
        expired: Callable[[], bool] | None = None,
        targets: Mapping[str, Sequence[Any]] | None = None,
        domains: Sequence[Query] | None = None,
        contexts: Sequence[Iterable[str]] | None = None,
        times: Sequence[float] | None = None,
    ) -> list[int]:
        """Choose the next `steps` units together, and leave the problem as it was.

        `targets` (by constraint), `domains`, `contexts` and `times` give a value for each step in place
        of the present one. The search ends after `iterations`, or once `expired()`, with its best so far.
        """
        sequence = self.lay_out(steps, targets=targets, contexts=contexts, times=times)
        chosen = self._domains_of_plan(steps, domains)
        search = Search(sequence, chosen, self._picker, Random(self.dice.random()))
        search.run(iterations, expired or _never)
        self.cost = search.cost
        return search.best

    def _domains_of_plan(self, steps: int, queries: Sequence[Query] | None) -> list[Domain]:
        if queries is None:
            return [self._current()] * steps
        if len(queries) != steps:
            raise SidemanError(f"a plan of {steps} steps needs as many domains")
        return [self._get(query) for query in queries]

    def lay_out(
        self,
        steps: int,
        *,
        targets: Mapping[str, Sequence[Any]] | None = None,
        contexts: Sequence[Iterable[str]] | None = None,
        times: Sequence[float] | None = None,
    ) -> VariableSequence:
        """The past and `steps` open variables, as `plan` sees them."""
        self.commit()
        targets = targets or {}
        for each in (contexts, times, *targets.values()):
            if each is not None and len(each) != steps:
                raise SidemanError(f"a plan of {steps} steps needs as many targets, contexts and times")
        book = self._book.copy()
        laid = []
        for step in range(steps):
            for name, values in targets.items():
                book.apply(changes.SetTarget(name, values[step]))
            if contexts is not None:
                book.apply(changes.SetContext(frozenset(contexts[step])))
            laid.append(book.step(first=step == 0))
            book.glide(None)
        if times is None:
            times = [self._time + self._gap * (step + 1) for step in range(steps)]
        self._sequence.open(laid, times)
        return self._sequence


def _never() -> bool:
    return False


def warm_up() -> None:
    """Load every kernel, so that no later decision waits for one."""
    table = Table({"x": np.arange(TREE_UNITS)})
    domain = Domain(table, np.arange(TREE_UNITS), {"x": 1.0})
    picker = Picker(table)
    terms = CostTerms(table)
    picker.best(domain, picker.load(terms), tree=True)
    picker.best(domain, picker.load(terms), tree=False)
    picker.costs(domain, terms)
