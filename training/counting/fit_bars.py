"""Fits the bar network and writes it into the package: `python -m training.counting.fit_bars`."""

import torch
from torch import Tensor
from torch.nn.functional import cross_entropy

from sideman.listen.counting.beat_features import FEATURES, STEPS
from sideman.listen.counting.network import BARS_PATH
from sideman.listen.counting.places import ROWS
from training.counting.beat_examples import beat_example
from training.counting.examples import NO_ANSWER
from training.counting.fitting import STYLED, Network, drawer, fit

SHARES = {"songs/pop909": 0.36, "songs/freedoom": 0.08, "performances/jazz": 0.015, STYLED: 0.22}
WIDTH = 96
EPOCHS = 12
RATE = 8e-3


def loss_of(outputs: Tensor, answers: Tensor) -> Tensor:
    return cross_entropy(outputs, answers[:, 0].long(), ignore_index=NO_ANSWER)


if __name__ == "__main__":
    torch.manual_seed(0)
    network = Network(FEATURES, WIDTH, int(ROWS.sum()) * STEPS)
    fit(network, drawer(beat_example, SHARES), loss_of, EPOCHS, RATE, BARS_PATH)
