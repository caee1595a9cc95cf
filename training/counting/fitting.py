"""What both networks share: their shape, where their examples come from, the fitting, and the saving.

This needs torch, which nothing else does. It reads the tuning parts of POP909, Freedoom, the jazz trios
and the Groove dataset, has MMA play in its styles, and makes parts of its own.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.optim.lr_scheduler import LambdaLR

from sideman.listen.counting.network import FORMAT
from sideman.listen.tempo.model import Floats
from training.counting.made_parts import made_part
from training.counting.parts import Part
from training.counting.public_parts import drummed_rhythms, public_parts
from training.counting.styled_parts import styled_parts

STYLED = "styled"
EXAMPLES = 12_000
BATCH = 48

Example = tuple[Floats, Floats]
"""Features and answers, with a row of each for every step."""


class Network(nn.Module):
    def __init__(self, features: int, width: int, outputs: int) -> None:
        super().__init__()
        self.entry = nn.Linear(features, width)
        self.memory = nn.LSTM(width, width, 2, batch_first=True)
        self.exit = nn.Linear(2 * width, outputs)

    def forward(self, features: Tensor) -> Tensor:
        entered = self.entry(features).relu()
        return self.exit(torch.cat([self.memory(entered)[0], entered], dim=-1))


def drawer(
    example: Callable[[np.random.Generator, Part, float], Example], shares: dict[str, float]
) -> Callable[[], Example]:
    """`shares` says how many examples are cut from each public set, or are `STYLED`. The rest are made."""
    rng = np.random.default_rng(0)
    sets = {name: styled_parts() if name == STYLED else public_parts(name) for name in shares}
    beats = {name: np.cumsum([min(len(part.beats), 400) for part in sets[name]]) for name in shares}
    drummed = drummed_rhythms()
    made: list[Part] = []

    def draw() -> Example:
        chance = rng.random()
        for name, share in shares.items():
            chance -= share
            if chance < 0:
                part = sets[name][np.searchsorted(beats[name], rng.integers(beats[name][-1]))]
                return example(rng, part, 0.15)
        if not made:
            made.extend([made_part(rng, drummed, bars=24)] * 2)
        return example(rng, made.pop(), 0.3)

    return draw


def save(network: Network, path: Path) -> None:
    """Each layer as one matrix, whose last column is its bias."""
    values = {name: value.detach().numpy() for name, value in network.state_dict().items()}
    layers = {name: [values[f"{name}.weight"], values[f"{name}.bias"]] for name in ("entry", "exit")}
    for i in range(2):
        bias = values[f"memory.bias_ih_l{i}"] + values[f"memory.bias_hh_l{i}"]
        layers[f"memory{i}"] = [values[f"memory.weight_ih_l{i}"], values[f"memory.weight_hh_l{i}"], bias]
    matrices = {name: np.column_stack(parts).astype(np.float16) for name, parts in layers.items()}
    np.savez(path, allow_pickle=False, format=FORMAT, **matrices)


def fit(
    network: Network,
    draw: Callable[[], Example],
    loss_of: Callable[[Tensor, Tensor], Tensor],
    epochs: int,
    rate: float,
    path: Path,
) -> None:
    """A quarter of the examples are drawn afresh for each epoch. `loss_of` takes outputs and answers."""
    shapes = [each.shape for each in draw()]
    features = torch.zeros(EXAMPLES, *shapes[0], dtype=torch.bfloat16)
    answers = torch.zeros(EXAMPLES, *shapes[1])
    matrices = [each for each in network.parameters() if each.ndim == 2 and each is not network.exit.weight]
    others = [network.exit.weight, *(each for each in network.parameters() if each.ndim == 1)]
    optimisers = (
        torch.optim.Muon(matrices, rate, weight_decay=0.05, ns_steps=4, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, rate, betas=(0.9, 0.98), weight_decay=0.02, fused=True),
    )
    steps = epochs * (EXAMPLES // BATCH)
    schedules = [LambdaLR(each, lambda step: min((step + 1) / 40, 1 - step / steps)) for each in optimisers]
    for epoch in range(epochs):
        for i in range(epoch % 4, EXAMPLES, 4) if epoch else range(EXAMPLES):
            features[i], answers[i] = map(torch.from_numpy, draw())
        losses = []
        for batch in torch.randperm(EXAMPLES).reshape(-1, BATCH):
            with torch.autocast("cpu", dtype=torch.bfloat16):
                outputs = network(features[batch])
            loss = loss_of(outputs.flatten(0, 1).float(), answers[batch].flatten(0, 1))
            network.zero_grad()
            loss.backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            for each in (*optimisers, *schedules):
                each.step()
            losses.append(loss.item())
        print(f"epoch {epoch + 1}: loss {np.mean(losses):.3f}", flush=True)
        save(network, path)
