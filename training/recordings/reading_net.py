"""Fits the two networks of `readings` as one, to pick the true reading of each passage out of all of them.

scikit-learn cannot fit through the pooling between the two, so the gradients are written out here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sideman.corpus.recordings import nets, readings
from sideman.corpus.recordings.readings import BEATS
from sideman.dsp.sounds import Audio
from training.recordings.made_kits import Random

_LINE_LAYERS = (64, 24)
_READING_LAYERS = (128, 48, 1)
_BATCH = 24
_RATE = 0.002
_DECAY = 0.2
_DROPPED = 0.25
_MISLABELLED = 0.03  # some performances are half a bar from their click, and should not be learnt by rote


@dataclass(frozen=True)
class Example:
    """One passage: what `readings.features` gives for each of its grids, and which reading is true."""

    tables: list[Audio]
    summaries: Audio
    true: int


class _Stack:
    """Layers with ReLU between, which keep what they saw in order to find their gradients."""

    def __init__(self, random: Random, sizes: Sequence[int]) -> None:
        self.layers = [
            (random.normal(0, rows**-0.5, (rows, columns)).astype(np.float32), np.zeros(columns, np.float32))
            for rows, columns in pairwise(sizes)
        ]
        self.gradients: list[Audio] = []
        self._seen: list[Audio] = []

    def forward(self, values: Audio) -> Audio:
        self._seen = []
        for weights, biases in self.layers:
            if self._seen:
                values = np.maximum(values, 0)
            self._seen.append(values)
            values = values @ weights + biases
        return values

    def backward(self, slopes: Audio, inputs: int) -> Audio:
        """Set `gradients`, and return the slopes of the first so many inputs."""
        self.gradients = []
        for i in reversed(range(len(self.layers))):
            self.gradients[:0] = [self._seen[i].T @ slopes, slopes.sum(axis=0)]
            if i:
                slopes = slopes @ self.layers[i][0].T * (self._seen[i] > 0)
        return slopes @ self.layers[0][0][:inputs].T


def fitted(random: Random, examples: Sequence[Example], passes: int) -> tuple[nets.Layers, nets.Layers]:
    """The layers of `bar_lines` and of `readings`, by AdamW with a rate that falls to nothing."""
    lines = _Stack(random, (2 * BEATS * examples[0].tables[0].shape[1], *_LINE_LAYERS))
    head = _Stack(random, (2 * _LINE_LAYERS[-1] + examples[0].summaries.shape[1], *_READING_LAYERS))
    values = [each for layer in (*lines.layers, *head.layers) for each in layer]
    means = [np.zeros_like(each) for each in values]
    squares = [np.zeros_like(each) for each in values]
    order = np.concatenate([random.permutation(len(examples)) for _ in range(passes)])
    batches = np.array_split(order, len(order) // _BATCH)
    for step, batch in enumerate(batches, 1):
        _find_gradients(random, lines, head, [examples[i] for i in batch])
        rate = _RATE * min(step / 100, 1) * (1 - step / len(batches))
        gradients = lines.gradients + head.gradients
        for value, gradient, mean, square in zip(values, gradients, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 + 1e-16 - square)
            value -= rate * (mean / np.sqrt(square / (1 - 0.99**step)) + _DECAY * value)
    return lines.layers, head.layers


def _find_gradients(random: Random, lines: _Stack, head: _Stack, batch: list[Example]) -> None:
    """Of the cross-entropy of each passage's true reading."""
    tables = [table for example in batch for table in example.tables]
    ends = np.cumsum([len(table) for table in tables])
    groups = [
        np.arange(end - len(table) + first, end - 2 * BEATS, BEATS)
        for table, end in zip(tables, ends, strict=True)
        for first in range(BEATS)
    ]
    sizes = np.array([len(group) for group in groups])
    firsts = np.cumsum(sizes) - sizes
    counts = sizes[:, None].astype(np.float32)
    rows = _thinned(random, np.concatenate(tables, dtype=np.float32))
    said = lines.forward(readings.windows(rows, np.concatenate(groups)))
    highest = np.maximum.reduceat(said, firsts)
    summaries = _thinned(random, np.concatenate([example.summaries for example in batch], dtype=np.float32))
    scores = head.forward(np.hstack([np.add.reduceat(said, firsts) / counts, highest, summaries]))

    slopes = []
    ends = np.cumsum([len(example.summaries) for example in batch])
    for example, own in zip(batch, np.split(scores, ends[:-1]), strict=True):
        chances = np.exp((own - own.max()).clip(-25))
        chances /= chances.sum()
        wanted = np.zeros_like(chances)
        wanted[example.true] = 1
        wanted[example.true ^ 2] = _MISLABELLED  # the same grid, two beats on
        wanted *= chances
        slopes.append(chances - wanted / wanted.sum())
    of_mean, of_highest = np.hsplit(head.backward(np.concatenate(slopes), 2 * said.shape[1]), 2)
    is_highest = said == highest.repeat(sizes, axis=0)
    lines.backward(
        (of_mean / counts).repeat(sizes, axis=0) + is_highest * of_highest.repeat(sizes, axis=0), 0
    )


def _thinned(random: Random, values: Audio) -> Audio:
    """Dropout, which keeps the networks from learning performances by rote."""
    return values * (random.random(values.shape, np.float32) > _DROPPED) / np.float32(1 - _DROPPED)
