"""Plans a phrase: which bars are steady, which vary and which end in a fill.

How drummers move between these is learned from the corpus. Each phrase is then drawn from that model
under constraints, and drawn again from the current bar when the player or the pedal asks, or when the phrase
is heard to be shorter or longer than was planned.
"""

from itertools import product

import numpy as np

from sideman.corpus.units import Corpus
from sideman.solver.markov.generate import Allow, Constraint, Forbid, generate
from sideman.solver.markov.model import BREAK, Model

KINDS = ("steady", "variation", "fill")
STEADY, VARIATION, FILL = range(3)
_ORDER = 2
_LINE_BARS = 4
_LONGEST_BARS = 16
_CLOSING_CHANCES = (0.9, 0.65, 0.5, *[0.42] * 8, *[0.3] * 4, 0.0)
"""What it takes to close a phrase in its first bar, its second, and so on."""


def learn_phrasing(corpus: Corpus) -> Model:
    """Count the kinds of bar along each performance; a little weight keeps every move possible."""
    states = np.array([KINDS.index(kind) for kind in corpus.kinds])
    states[np.array(corpus.roles) == "fill"] = BREAK
    gaps = np.flatnonzero(np.diff(corpus.measures["bar"]) != 1) + 1
    model = Model(_ORDER)
    model.learn(np.insert(states, gaps, BREAK))
    model.learn([state for run in product(range(3), repeat=_ORDER + 1) for state in (*run, BREAK)], 0.1)
    model.table(len(KINDS))
    return model


class PhrasePlan:
    """The current phrase's plan. `bar` counts from 0 within it."""

    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        self._model = model
        self._rng = rng
        self.plan: list[int] = []
        self.bar = 0
        self._fills = True
        self._is_heard = False
        self._before = [STEADY]

    @property
    def kind(self) -> int:
        return self.plan[self.bar]

    @property
    def closing(self) -> bool:
        return self.bar == len(self.plan) - 1

    def abandon(self) -> None:
        """Make the next bar open a new phrase."""
        del self.plan[self.bar + 1 :]

    def next_bar(self, bars: int, fills: bool, is_heard: bool = False) -> None:
        """Step on; at the end of the plan, draw a new one of `bars`. One that is heard has no early fill."""
        self.bar += 1
        has_changed = (fills, is_heard) != (self._fills, self._is_heard)
        self._is_heard = is_heard
        if self.bar >= len(self.plan):
            self._before = (self._before + self.plan)[-_ORDER:]
            self.plan = [STEADY] * bars
            self.bar = 0
            self._fills = fills
            self._draw(0)
        elif has_changed:
            self._fills = fills
            self._draw(self.bar)

    def reopen(self, bars: int) -> None:
        """Before stepping on: this bar has turned out to be the first of a phrase, of `bars`."""
        self._before = (self._before + self.plan[: self.bar])[-_ORDER:]
        self.plan = [STEADY] * bars
        self.bar = 0
        self._draw(1)

    def hear(self, closes: float, trust: float) -> None:
        """Weigh the heard chance that this bar closes the phrase against the count, and go by the result."""
        chance = trust * closes + (1 - trust) * self.closing
        is_last = chance >= _CLOSING_CHANCES[min(self.bar, _LONGEST_BARS - 1)]
        if is_last != self.closing:
            more_bars = 0 if is_last else _LINE_BARS
            self.plan[self.bar + 1 :] = [STEADY] * more_bars
            self._draw(self.bar)

    def fill_now(self) -> None:
        """This bar has a fill in it, planned or not: draw the rest again. It ends a heard phrase."""
        if self._is_heard:
            self.abandon()
        if self.kind != FILL:
            self.plan[self.bar] = FILL
            self._draw(self.bar + 1)

    def settle(self) -> None:
        """The player has come down: stay steady for two bars, unless the phrase closes."""
        self._draw(self.bar, steady_bars=2)

    def _draw(self, start: int, steady_bars: int = 0) -> None:
        bars = len(self.plan)
        history = (self._before + self.plan[:start])[-_ORDER:]
        rules: list[Constraint] = []
        for at, bar in enumerate(range(start, bars)):
            if self._is_heard and bar < bars - 1:
                rules.append(Allow(at, (STEADY, VARIATION), priority=5))
            elif not self._fills or (bar + 1) % _LINE_BARS:
                rules.append(Allow(at, (STEADY, VARIATION), priority=1 if self._fills else 5))
            if bar == bars - 1:
                if self._fills:
                    rules.append(Allow(at, (FILL,), priority=2))
            else:
                rules.append(Forbid(at, ((FILL, FILL),), priority=4))
                if bar == 0 or at < steady_bars:
                    rules.append(Allow(at, (STEADY,), priority=3))
        if history[-1] == FILL and start < bars and not self._is_heard:
            rules.append(Allow(0, (STEADY, VARIATION), priority=4))
        self.plan[start:] = generate(self._model, bars - start, rules, self._rng, history)
