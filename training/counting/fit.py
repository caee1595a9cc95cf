"""Fits the counting network and writes it into the package: `python -m training.counting.fit [EPOCHS]`.

It needs torch, which nothing else does. It reads the tuning parts of POP909, Freedoom, the jazz trios and the
Groove dataset, and makes parts of its own. A quarter of the examples are made afresh for each epoch.
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from sideman.listen.counting.features import FEATURES
from sideman.listen.counting.network import FORMAT, WEIGHTS_PATH, WIDTH
from sideman.listen.counting.places import FIRST_FEEL, FIRST_TEMPO, OUTPUTS, STRAIGHT, SWING, TEMPI
from sideman.listen.tempo.model import Floats
from training.counting.examples import ANSWERS, CHORDS, NO_ANSWER, example
from training.counting.made_parts import made_part
from training.counting.made_rhythms import Rhythm
from training.counting.parts import Part
from training.counting.public_parts import drummed_rhythms, public_parts

SHARES = {"songs/pop909": 0.36, "songs/freedoom": 0.07, "performances/jazz": 0.04}
"""Of the examples. The rest are cut from made parts."""
EXAMPLES = 12_000
BATCH = 32
RATE = 4e-3

Draw = Callable[[], tuple[Floats, Floats]]


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.entry = nn.Linear(FEATURES, WIDTH)
        self.memory = nn.LSTM(WIDTH, WIDTH, 2, batch_first=True)
        self.exit = nn.Linear(2 * WIDTH, OUTPUTS)

    def forward(self, features: Tensor) -> Tensor:
        entered = self.entry(features).relu()
        return self.exit(torch.cat([self.memory(entered)[0], entered], dim=-1))


def loss_of(outputs: Tensor, answers: Tensor) -> tuple[Tensor, Tensor]:
    """The loss on the place in the bar, and the loss on everything else."""
    outputs = outputs.flatten(0, 1).float()
    place, tempo, feel, swing = answers.flatten(0, 1).T
    on_place = functional.cross_entropy(outputs[:, :FIRST_TEMPO], place.long(), ignore_index=NO_ANSWER)
    near = (-((torch.arange(TEMPI) - tempo[:, None]) ** 2)).softmax(1) * (tempo != NO_ANSWER)[:, None]
    on_tempo = -(near * outputs[:, FIRST_TEMPO:FIRST_FEEL].log_softmax(1)).sum(1).mean()
    on_feel = functional.cross_entropy(outputs[:, FIRST_FEEL:SWING], feel.long(), ignore_index=NO_ANSWER)
    on_swing = ((outputs[:, SWING] - swing) ** 2 * (feel > STRAIGHT)).mean()
    return on_place, 0.35 * on_tempo + 0.3 * on_feel + 2 * on_swing


def drawer(rng: np.random.Generator, sets: dict[str, list[Part]], drummed: list[tuple[Rhythm, Rhythm]]) -> Draw:
    made: list[Part] = []

    def draw() -> tuple[Floats, Floats]:
        chance = rng.random()
        for name, share in SHARES.items():
            chance -= share
            if chance < 0:
                return example(rng, sets[name][rng.integers(len(sets[name]))], 0.12)
        if not made:
            made.extend([made_part(rng, drummed, bars=24)] * 2)
        return example(rng, made.pop(), 0.3)

    return draw


def save(network: Network, path: Path) -> None:
    """Each layer as one matrix, whose last column is its bias."""
    values = {name: value.detach().numpy() for name, value in network.state_dict().items()}
    layers = {name: np.column_stack([values[f"{name}.weight"], values[f"{name}.bias"]]) for name in ("entry", "exit")}
    for i in range(2):
        bias = values[f"memory.bias_ih_l{i}"] + values[f"memory.bias_hh_l{i}"]
        layers[f"memory{i}"] = np.column_stack([values[f"memory.weight_ih_l{i}"], values[f"memory.weight_hh_l{i}"], bias])
    np.savez(path, allow_pickle=False, format=FORMAT, **{name: each.astype(np.float16) for name, each in layers.items()})


def fit(network: Network, draw: Draw, epochs: int, path: Path, rate: float = RATE) -> None:
    features = torch.zeros(EXAMPLES, CHORDS, FEATURES, dtype=torch.bfloat16)
    answers = torch.zeros(EXAMPLES, CHORDS, ANSWERS)
    optimiser = torch.optim.AdamW(network.parameters(), rate, betas=(0.9, 0.98), weight_decay=0.05, fused=True)
    steps = epochs * (EXAMPLES // BATCH)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, rate, total_steps=steps, pct_start=0.05, anneal_strategy="linear", cycle_momentum=False
    )
    for epoch in range(epochs):
        for i in range(epoch % 4, EXAMPLES, 4) if epoch else range(EXAMPLES):
            features[i], answers[i] = map(torch.from_numpy, draw())
        losses = []
        for batch in torch.randperm(EXAMPLES).reshape(-1, BATCH):
            with torch.autocast("cpu", dtype=torch.bfloat16):
                outputs = network(features[batch])
            on_place, on_rest = loss_of(outputs, answers[batch])
            optimiser.zero_grad()
            (on_place + on_rest).backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimiser.step()
            schedule.step()
            losses.append((on_place.item(), on_rest.item()))
        print(f"epoch {epoch + 1}: losses {np.mean(losses, axis=0).round(3)}", flush=True)
        save(network, path)


def main(epochs: int) -> None:
    torch.manual_seed(0)
    sets = {name: public_parts(name) for name in SHARES}
    fit(Network(), drawer(np.random.default_rng(0), sets, drummed_rhythms()), epochs, WEIGHTS_PATH)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 14)
