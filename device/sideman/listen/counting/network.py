"""Runs the fitted network, one chord at a time: a dense layer, two LSTM layers, and a dense layer.

From a chord's description and its memory of those before, it gives the odds of each place in each metre, of
each tempo and of each feel. `training.counting.fit` makes the weights.
"""

import math
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sideman.base.errors import SidemanError
from sideman.base.jit import kernel
from sideman.listen.counting.places import FIRST_FEEL, FIRST_TEMPO, OUTPUTS, SWING
from sideman.listen.tempo.model import Floats

FORMAT = 1
WEIGHTS_PATH = Path(__file__).with_name("network.npz")
WIDTH = 128

Singles = NDArray[np.float32]


@cache
def _layers() -> tuple[Singles, ...]:
    with np.load(WEIGHTS_PATH) as stored:
        if stored["format"] != FORMAT:
            raise SidemanError(f"{WEIGHTS_PATH}: has format {stored['format']}, and only {FORMAT} can be read")
        names = ("entry", "memory0", "memory1", "exit")
        return tuple(np.ascontiguousarray(stored[name], np.float32) for name in names)


@kernel(fastmath=True)
def _dense(layer: Singles, values: Singles) -> Singles:
    """The layer's last column is its bias."""
    out = np.empty(len(layer), np.float32)
    for row in range(len(layer)):
        total = np.float32(0)
        for column in range(len(values)):
            total += layer[row, column] * values[column]
        out[row] = total + layer[row, len(values)]
    return out


@kernel(fastmath=True)
def _gate(value: float) -> float:
    return 1 / (1 + math.exp(-min(max(value, -30.0), 30.0)))


@kernel(fastmath=True)
def _remember(layer: Singles, values: Singles, hidden: Singles, cells: Singles) -> None:
    gates = _dense(layer, np.concatenate((values, hidden)))
    for i in range(WIDTH):
        fresh = _gate(gates[i]) * math.tanh(gates[2 * WIDTH + i])
        cells[i] = _gate(gates[WIDTH + i]) * cells[i] + fresh
        hidden[i] = _gate(gates[3 * WIDTH + i]) * math.tanh(cells[i])


@kernel(fastmath=True)
def _to_chances(odds: Floats) -> None:
    most = odds.max()
    for i in range(len(odds)):
        odds[i] = math.exp(odds[i] - most)
    odds /= odds.sum()


@kernel(fastmath=True)
def _step(layers: tuple[Singles, ...], memory: Singles, features: Floats, out: Floats) -> None:
    entered = np.maximum(_dense(layers[0], features.astype(np.float32)), np.float32(0))
    _remember(layers[1], entered, memory[0], memory[1])
    _remember(layers[2], memory[0], memory[2], memory[3])
    for i, value in enumerate(_dense(layers[3], np.concatenate((memory[2], entered)))):
        out[i] = value
    _to_chances(out[:FIRST_TEMPO])
    _to_chances(out[FIRST_TEMPO:FIRST_FEEL])
    _to_chances(out[FIRST_FEEL:SWING])


class Network:
    def __init__(self) -> None:
        self._layers = _layers()
        self._memory = np.zeros((4, WIDTH), np.float32)

    def judge(self, features: Floats) -> Floats:
        """The chances for the next chord, laid out as `places` says."""
        chances = np.empty(OUTPUTS)
        _step(self._layers, self._memory, features, chances)
        return chances
