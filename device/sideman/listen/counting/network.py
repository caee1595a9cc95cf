"""Runs a fitted network, one step at a time: a dense layer, two LSTM layers, and a dense layer.

`chords.npz` judges each chord's place, tempo and feel. `bars.npz` judges each beat's place in the bar.
`training.counting` makes both.
"""

import math
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sideman.base.errors import SidemanError
from sideman.base.jit import kernel
from sideman.listen.tempo.model import Floats

FORMAT = 1
CHORDS_PATH = Path(__file__).with_name("chords.npz")
BARS_PATH = Path(__file__).with_name("bars.npz")

Singles = NDArray[np.float32]


@cache
def read_layers(path: Path, names: tuple[str, ...]) -> tuple[Singles, ...]:
    """Each has a row for each value that it takes, and last its bias."""
    with np.load(path) as stored:
        if stored["format"] != FORMAT:
            raise SidemanError(f"{path}: has format {stored['format']}, and only {FORMAT} can be read")
        return tuple(np.ascontiguousarray(stored[name].T, np.float32) for name in names)


@kernel
def _dense(layer: Singles, values: Singles) -> Singles:
    """The layer has a row for each value, and last its bias. Whole rows vectorise without fastmath."""
    out = layer[len(values)].copy()
    for i in range(len(values)):
        value = values[i]
        if value != 0:
            row = layer[i]
            for j in range(len(out)):
                out[j] += value * row[j]
    return out


@kernel
def _gate(value: float) -> float:
    return 1 / (1 + math.exp(-min(max(value, -30.0), 30.0)))


@kernel
def _remember(layer: Singles, values: Singles, hidden: Singles, cells: Singles) -> None:
    gates = _dense(layer, np.concatenate((values, hidden)))
    width = len(hidden)
    for i in range(width):
        fresh = _gate(gates[i]) * math.tanh(gates[2 * width + i])
        cells[i] = _gate(gates[width + i]) * cells[i] + fresh
        hidden[i] = _gate(gates[3 * width + i]) * math.tanh(cells[i])


@kernel
def _step(layers: tuple[Singles, ...], memory: Singles, features: Floats) -> Floats:
    entered = np.maximum(_dense(layers[0], features.astype(np.float32)), np.float32(0))
    _remember(layers[1], entered, memory[0], memory[1])
    _remember(layers[2], memory[0], memory[2], memory[3])
    return _dense(layers[3], np.concatenate((memory[2], entered))).astype(np.float64)


@kernel
def to_chances(odds: Floats) -> None:
    """Turn log odds into chances that add up to 1, in place."""
    most = odds.max()
    for i in range(len(odds)):
        odds[i] = math.exp(odds[i] - most)
    odds /= odds.sum()


class Network:
    def __init__(self, path: Path) -> None:
        self._layers = read_layers(path, ("entry", "memory0", "memory1", "exit"))
        self._memory = np.zeros((4, self._layers[0].shape[1]), np.float32)

    def judge(self, features: Floats) -> Floats:
        """The outputs for the next step."""
        return _step(self._layers, self._memory, features)
