"""A model and its constraints, compiled into a new Markov chain whose matrices change with the position.

It yields exactly the sequences that meet the constraints, in the proportions that the model gave them.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sideman.solver.markov import passes
from sideman.solver.markov.constraints import Constraint, order_price, price
from sideman.solver.markov.model import MAX_ORDER, MAX_STATES, Model

Context = tuple[int, ...]


class Chain:
    """`models` is one model, or the one that chooses each position's state. `history` is what came before.

    A model sees no further back than the one before it did, plus the state which that one chose.
    """

    def __init__(
        self,
        models: Model | Sequence[Model],
        length: int,
        constraints: Sequence[Constraint] = (),
        history: Sequence[int] = (),
    ) -> None:
        distinct = [models] if isinstance(models, Model) else list(dict.fromkeys(models))
        if length < 1 or not (isinstance(models, Model) or len(models) == length):
            raise ValueError("a chain needs a length of 1 or more, and one model or one for each position")
        recent = [int(state) for state in history[-MAX_ORDER:]]
        if not all(0 <= state < MAX_STATES for state in recent):
            raise ValueError(f"states must be from 0 to {MAX_STATES - 1}")
        order = max(model.order for model in distinct)
        size = max(1, *(model.size for model in distinct), *(state + 1 for state in recent))
        prices = price(constraints, length, size, order)
        self.length = length
        self.size = len(prices.named)

        tables = [model.table(self.size) for model in distinct]
        legs = np.empty(len(distinct), passes.LEG)
        start = 0
        for number, (model, (rows, contexts)) in enumerate(zip(distinct, tables, strict=True)):
            legs[number] = (start, contexts, model.order, model.leap)
            start += len(rows)
        if len(distinct) == 1:
            rows = tables[0].rows
            legs = legs.repeat(length)
        else:
            assert not isinstance(models, Model)
            # Joined as bytes: numpy copies records field by field, twenty times slower.
            rows = np.concatenate([table.rows.view(np.uint8) for table in tables]).view(rows.dtype)
            numbers = {model: number for number, model in enumerate(distinct)}
            legs = legs.take([numbers[model] for model in models])

        key = 0
        for state in recent:
            key = key << 8 | state + 1
        contexts = max(table.contexts for table in tables)
        cost = np.zeros((length + 1, contexts))
        mass = np.zeros((length + 1, contexts))
        mass[length] = 1
        self._trellis = passes.Trellis(rows, legs, *prices, cost, mass)
        for strict in (True, False):
            self._start, dropped, self._log_scale = passes.weigh(self._trellis, key, strict)
            if cost[0, self._start] <= order_price(order, length):
                break
        self.relaxed = bool(dropped or cost[0, self._start])
        """Whether nothing met every constraint at the model's full order."""
        self._onwards = np.empty(self.size * (order + 1), np.int64)
        self._weights = np.empty(len(self._onwards))

    def sample(self, rng: np.random.Generator) -> list[int]:
        dice = rng.random(self.length)
        return passes.walk(self._trellis, self._start, dice, self._onwards, self._weights).tolist()

    @property
    def mass(self) -> float:
        """The chance that the model alone would have met the constraints."""
        return 0.0 if self.relaxed else self._trellis.mass[0, self._start] * math.exp(self._log_scale)

    def probability(self, sequence: Sequence[int]) -> float:
        """The chance that `sample` returns this sequence."""
        if len(sequence) != self.length:
            return 0.0
        reached = {self._start: 1.0}
        for position, wanted in enumerate(sequence[: self.length]):
            following: dict[int, float] = defaultdict(float)
            for context, so_far in reached.items():
                for state, onward, chance in self._ways_on(position, context):
                    if state == wanted:
                        following[onward] += so_far * chance
            reached = following
        return sum(reached.values())

    def transitions(self) -> list[dict[Context, dict[int, float]]]:
        """For each position, the chance of each state after each context that can occur there."""
        steps = []
        reached = {self._start}
        for position in range(self.length):
            step: dict[Context, dict[int, float]] = {}
            following = set()
            for context in reached:
                key = self._key(position, context)
                states = tuple(byte - 1 for byte in key.to_bytes(8, "big").lstrip(b"\0"))
                row: dict[int, float] = {}
                step[states] = row
                for state, onward, chance in self._ways_on(position, context):
                    row[state] = row.get(state, 0.0) + chance
                    following.add(onward)
            steps.append(step)
            reached = following
        return steps

    def domains(self) -> list[set[int]]:
        """The arc-consistent domains: the states that some solution has at each position."""
        return [set().union(*step.values()) for step in self.transitions()]

    def matrices(self) -> list[NDArray[np.float64]]:
        """A first-order chain as the paper prints it: the prior, then a matrix for each step."""
        if self._trellis.legs["order"].max() > 1:
            raise ValueError("only a first-order chain has square matrices; use transitions()")
        dense = np.zeros((self.length, self.size, self.size))
        for position, step in enumerate(self.transitions()):
            for context, row in step.items():
                before = context[0] if position else 0
                dense[position, before, list(row)] = list(row.values())
        return [dense[0, 0], *dense[1:]]

    def _key(self, position: int, context: int) -> int:
        start = self._trellis.legs["start"][min(position, self.length - 1)]
        return int(self._trellis.rows["key"][start + context])

    def _ways_on(self, position: int, context: int) -> list[tuple[int, int, float]]:
        count = passes.choose(self._trellis, position, context, self._onwards, self._weights)
        chances = self._weights[:count] / self._weights[:count].sum()
        return [
            ((self._key(position + 1, onward) & 255) - 1, onward, chance)
            for onward, chance in zip(self._onwards[:count].tolist(), chances.tolist(), strict=True)
        ]
