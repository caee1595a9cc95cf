"""The small classifiers in `models/`: plain layers with ReLU between. Scripts in `training/` fit them."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from sideman.base.errors import SidemanError
from sideman.base.files import replacing
from sideman.dsp.sounds import Audio

FORMAT = 1
FOLDER = Path(__file__).with_name("models")

Layers = Sequence[tuple[Audio, Audio]]
"""Each layer's weights and biases."""


def logits(name: str, features: Audio) -> Audio:
    """A row of log odds for each row of features."""
    return run(load(FOLDER / f"{name}.npz"), features)


def run(layers: Layers, features: Audio) -> Audio:
    """The last layer's row of values for each row of features."""
    *hidden, (weights, biases) = layers
    values = features.astype(np.float32, copy=False)
    for inner_weights, inner_biases in hidden:
        values = np.maximum(values @ inner_weights + inner_biases, 0)
    return values @ weights + biases


def chances(log_odds: Audio) -> Audio:
    """The chance of each label, where any number of them may hold at once."""
    return 1 / (1 + np.exp(-log_odds.clip(-30, 30)))


@cache
def load(path: Path) -> Layers:
    with np.load(path) as stored:
        if stored["format"] > FORMAT:
            raise SidemanError(f"{path}: was fitted for a newer Sideman; install again")
        return [
            (stored[f"weights{i}"].astype(np.float32), stored[f"biases{i}"])
            for i in range(len(stored.files) // 2)
        ]


def save(path: Path, layers: Layers) -> None:
    arrays: dict = {"format": FORMAT}
    for i, (weights, biases) in enumerate(layers):
        arrays |= {f"weights{i}": weights.astype(np.float16), f"biases{i}": biases.astype(np.float32)}
    with replacing(path) as draft:
        np.savez_compressed(draft, **arrays)
    load.cache_clear()
