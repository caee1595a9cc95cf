"""One call from a model and constraints to a sequence."""

from collections.abc import Sequence

import numpy as np

from sideman.solver.markov.chain import Chain
from sideman.solver.markov.constraints import Allow, Constraint, Forbid
from sideman.solver.markov.model import Model

__all__ = ["Allow", "Constraint", "Forbid", "generate", "warm_up"]


def generate(
    models: Model | Sequence[Model],
    length: int,
    constraints: Sequence[Constraint],
    rng: np.random.Generator,
    history: Sequence[int] = (),
) -> list[int]:
    """Draw `length` states that go on from `history`, giving up as little as possible if it must.

    `generate(model, 4, [Allow(3, {FILL})], rng)` is four states that end on a fill.
    """
    if not length:
        return []
    return Chain(models, length, constraints, history).sample(rng)


def warm_up() -> None:
    """Compile or load the kernels, so that the first real call is quick."""
    model = Model()
    model.learn([0, 1, 0])
    generate(model, 2, [Allow(0, [0]), Forbid(0, [(0, 0)])], np.random.default_rng(0))
