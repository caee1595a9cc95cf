"""Runs a personality: puts its constraints in a problem, and lets its controllers change them each beat."""

from math import isnan
from typing import Any

from sideman.corpus.units import DESCRIPTORS
from sideman.drummer.choosing.personality.controllers import Capture, Effects, Target
from sideman.drummer.choosing.personality.personality import Personality
from sideman.drummer.choosing.personality.signals import SOLVER, Signals
from sideman.solver.changes import Add, Remove, SetScope
from sideman.solver.constraints import Continuity, Distance
from sideman.solver.domain import Pick
from sideman.solver.problem import Problem
from sideman.solver.program import Program

_NO_TARGETS: dict[str, Any] = dict.fromkeys(DESCRIPTORS)


class PersonalityRunner:
    def __init__(self, personality: Personality, problem: Problem | Program) -> None:
        self.personality = personality
        self._problem = problem
        self.domain = personality.domain
        self.stopped = False
        self._constraints = {each.name: each for each in personality.constraint}
        self._memories: list[Any] = [None] * len(personality.controller)
        self._steps = [
            (each.signal, each.constraint, each.invert, 0)
            if isinstance(each, Capture) and each.is_plain
            else ("", "", False, number)
            for number, each in enumerate(personality.controller)
        ]
        """A plain capture's signal, constraint and inversion, or any other controller's number."""
        self.watches_solver = any(
            getattr(each, "signal", SOLVER[0]) in SOLVER for each in personality.controller
        )
        """Whether a controller may read the signals of the last choice."""
        self.aims: dict[str, Target] = {}
        self._aimed = [
            (each.column, each.name)
            for each in sorted(personality.constraint, key=lambda each: each.weight)
            if isinstance(each, Distance) and each.column in DESCRIPTORS
        ]
        self.wired = problem if isinstance(problem, Program) and problem.is_wired else None
        """The program, if its wires do the controllers' work. `step` is then not needed."""
        self._cells = self.wired.cells if self.wired else ()
        self._aimed_cells = [(each, self.wired.target_cell(name)) for each, name in self._aimed if self.wired]
        self._glides = {
            each.column: each.name
            for each in personality.constraint
            if isinstance(each, Continuity) and each.carry
        }
        problem.pick = personality.pick or Pick()
        waiting = personality.waiting
        self.act(Effects(add=tuple(name for name in self._constraints if name not in waiting)))
        self._first_aims = self.aims.copy()
        if isinstance(problem, Program):
            problem.mark()

    def restart(self, personality: Personality) -> bool:
        """Begin this same compiled personality afresh, after `forget`. If False, it takes a new runner."""
        if personality is not self.personality or not isinstance(self._problem, Program):
            return False
        if self.wired:
            return True  # each beat sets all that its controllers can change
        self._problem.rewind()
        self.aims = self._first_aims.copy()
        self.domain = personality.domain
        self.stopped = False
        self._memories = [None] * len(self._memories)
        return True

    def dismiss(self) -> None:
        """Take this personality's constraints out of the problem."""
        self.act(Effects(remove=tuple(self._constraints)))

    def step(self, signals: Signals) -> None:
        aims = self.aims
        for signal, constraint, invert, number in self._steps:
            if not signal:
                controller = self.personality.controller[number]
                self._memories[number] = controller.step(signals, self, self._memories[number])
                continue
            target = signals.get(signal)
            if invert and isinstance(target, float):
                target = 1 - target
            if aims.get(constraint, target) != target:
                aims[constraint] = target
                self._problem.aim(constraint, target)

    def targets(self) -> dict[str, float | None]:
        """What each descriptor is being pulled towards."""
        found = _NO_TARGETS.copy()
        if self.wired:
            for column, cell in self._aimed_cells:
                if not isnan(self._cells[cell]):
                    found[column] = self._cells[cell]
            return found
        for column, name in self._aimed:
            target = self.aims.get(name)
            if target is not None:
                found[column] = target
        return found

    def levels(self) -> dict[str, float]:
        """Where each gliding descriptor stands."""
        anchors = {column: self._problem.anchor(name) for column, name in self._glides.items()}
        return {column: anchor for column, anchor in anchors.items() if anchor is not None}

    def set_levels(self, levels: dict[str, float]) -> None:
        for column, name in self._glides.items():
            if column in levels:
                self._problem.set_anchor(name, levels[column])

    def act(self, actions: Effects) -> None:
        for name in actions.add:
            self._problem.post(Add(self._constraints[name]))
            self.aims[name] = getattr(self._constraints[name], "target", None)
        for name in actions.remove:
            self._problem.post(Remove(name))
            self.aims.pop(name, None)
        for name, weight in actions.weights.items():
            self.weigh(name, weight)
        for name, target in actions.targets.items():
            self.aim(name, target)
        for name, scope in actions.scopes.items():
            self._problem.post(SetScope(name, scope))
        if actions.domain is not None:
            self.domain = self.personality.domain | actions.domain
        if actions.stop:
            self.stopped = True

    def aim(self, constraint: str, target: Target) -> None:
        if self.aims.get(constraint, target) != target:
            self.aims[constraint] = target
            self._problem.aim(constraint, target)

    def weigh(self, constraint: str, weight: float) -> None:
        self._problem.weigh(constraint, weight)
