"""Chooses all the bars of a drum track of a fixed length together.

Live, each choice can only look back. Here adaptive search also sees what is coming, so it can pick a
groove that will still fit when the track gets louder. The constraints are a personality's own.
"""

import math
from collections.abc import Sequence

import numpy as np
from msgspec import structs

from sideman.drummer.choosing.chooser import CONTEXTS, Chooser, local_share
from sideman.drummer.choosing.decision import Choice, DecisionRequest
from sideman.drummer.choosing.personality.controllers import Capture
from sideman.drummer.choosing.personality.personality import Personality
from sideman.drummer.choosing.personality.runner import PersonalityRunner
from sideman.drummer.choosing.personality.signals import Signals
from sideman.drummer.setup.repertoire import Repertoire
from sideman.solver.changes import Add, SetBalance
from sideman.solver.constraints import Constraint, Pattern, Same
from sideman.solver.problem import Problem

MAX_BARS = 512
_ITERATIONS_PER_BAR = 6


def energies(shape: Sequence[float], bars: int) -> list[float]:
    """A level for each bar, on straight lines through points that are spread evenly over the track."""
    return np.interp(np.linspace(0, len(shape) - 1, bars), range(len(shape)), shape).tolist()


class Composer(Chooser):
    """Stands in for the live chooser: grooves come from the plan, and fills are chosen as they come."""

    def __init__(self, repertoire: Repertoire, seed: int, levels: list[float]) -> None:
        super().__init__(repertoire, seed)
        self._levels = levels
        self._seed = seed
        self._plan: list[int] = []

    def choose(self, request: DecisionRequest) -> Choice:
        bar = min(request.cue.bar, len(self._levels) - 1)
        level = self._levels[bar]
        player = request.player._replace(energy=level, density=level)
        live = super().choose(request._replace(player=player))
        if request.cue.role != "groove":
            return live
        if not self._plan:
            self._plan = self._search(request)
        return Choice(self._plan[bar], live.targets)

    def _search(self, request: DecisionRequest) -> list[int]:
        bars = len(self._levels)
        personality = request.personality
        problem = Problem(self._repertoire.table, memory=16, seed=self._seed)
        runner = PersonalityRunner(personality, problem)
        for constraint in _looking_back(personality):
            problem.post(Add(constraint))
        share = local_share(request.reactivity)
        problem.post(SetBalance(share, 1 - share))
        swing = request.domain.swing if request.swing is None else request.swing
        targets: dict[str, list[object]] = {}
        for bar, level in enumerate(self._levels):
            signals: Signals = {"energy": level, "density": level, "pitch": 0.5, "rest": 0.0, "swing": swing}
            runner.step(signals | {"tempo": math.log2(request.bpm), "bar": bar + 1.0, "beat": 1.0})
            for name, target in runner.aims.items():
                targets.setdefault(name, [None] * bars)[bar] = target
        return problem.plan(
            bars,
            iterations=_ITERATIONS_PER_BAR * bars,
            targets=targets,
            domains=[request.domain.query | runner.domain] * bars,
            contexts=[CONTEXTS["groove", True, True]] * bars,
            times=[bar * request.cue.beats * 60 / request.bpm for bar in range(bars)],
        )


def _looking_back(personality: Personality) -> list[Constraint]:
    """Live, the bar before arrives as a signal. In a plan it is the variable before."""
    named = {each.name: each for each in personality.constraint}
    found: list[Constraint] = []
    for controller in personality.controller:
        if isinstance(controller, Capture) and controller.signal in ("groove", "home", "time", "source"):
            old = named[controller.constraint]
            if isinstance(old, Pattern):
                found.append(structs.replace(old, follow=True))
            else:
                found.append(Same(name=old.name, column="source", weight=old.weight, group=old.group))
    return found
