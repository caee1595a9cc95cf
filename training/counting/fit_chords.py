"""Fits the chord network and writes it into the package: `python -m training.counting.fit_chords`."""

import torch
from torch import Tensor
from torch.nn.functional import cross_entropy

from sideman.listen.counting.features import FEATURES
from sideman.listen.counting.network import CHORDS_PATH
from sideman.listen.counting.places import FIRST_FEEL, FIRST_TEMPO, OUTPUTS, STRAIGHT, SWING, TEMPI
from training.counting.examples import NO_ANSWER, example
from training.counting.fitting import STYLED, Network, drawer, fit

SHARES = {"songs/pop909": 0.32, "songs/freedoom": 0.07, "performances/jazz": 0.035, STYLED: 0.23}
WIDTH = 128
EPOCHS = 12
RATE = 6e-3


def loss_of(outputs: Tensor, answers: Tensor) -> Tensor:
    place, tempo, feel, swing = answers.T
    on_place = cross_entropy(outputs[:, :FIRST_TEMPO], place.long(), ignore_index=NO_ANSWER)
    near = (-((torch.arange(TEMPI) - tempo[:, None]) ** 2)).softmax(1) * (tempo != NO_ANSWER)[:, None]
    on_tempo = -(near * outputs[:, FIRST_TEMPO:FIRST_FEEL].log_softmax(1)).sum(1).mean()
    on_feel = cross_entropy(outputs[:, FIRST_FEEL:SWING], feel.long(), ignore_index=NO_ANSWER)
    on_swing = ((outputs[:, SWING] - swing) ** 2 * (feel > STRAIGHT)).mean()
    return on_place + 0.35 * on_tempo + 0.3 * on_feel + 2 * on_swing


if __name__ == "__main__":
    torch.manual_seed(0)
    fit(Network(FEATURES, WIDTH, OUTPUTS), drawer(example, SHARES), loss_of, EPOCHS, RATE, CHORDS_PATH)
