"""Fits the watcher's vote and writes it into the package: `python -m training.counting.fit_vote`.

Run it after either network has been fitted again. Half of the takes are band parts, which neither network
has heard, so that the vote learns how they err on new music. The first round of takes is played by a
drummer who knows the truth. Later ones are played with the vote so far, which learns from its own errors.
"""

from collections import defaultdict
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from sideman.listen.counting.network import FORMAT, read_layers
from sideman.listen.counting.vote import FEATURES, VOTE_PATH, vote
from training.counting.band_parts import band_songs
from training.counting.made_parts import made_part
from training.counting.public_parts import drummed_rhythms, public_parts
from training.counting.styled_parts import styled_parts
from training.counting.vote_examples import Example, vote_examples

SHARES = {
    "band": 0.48,
    "songs/pop909": 0.2,
    "songs/freedoom": 0.05,
    "performances/jazz": 0.07,
    "styled": 0.08,
}
"""Of the takes. The rest are made."""
ROUNDS = (400, 700, 700)
FROM_TOP = 0.25
WIDTH = 24
STEPS = 1500
BATCH = 256
RATE = 0.01
DECAY = 0.3


def _by_length_of_bar(examples: list[Example]) -> list[tuple[Tensor, Tensor]]:
    groups = defaultdict(list)
    for example in examples:
        groups[len(example[1])].append(example)
    stacked = (map(np.array, zip(*group, strict=True)) for group in groups.values())
    return [(torch.from_numpy(features), torch.from_numpy(is_right)) for features, is_right in stacked]


def loss_of(scores: Tensor, is_right: Tensor) -> Tensor:
    return (scores.logsumexp(1) - scores.masked_fill(~is_right, -1e4).logsumexp(1)).mean()


def fit(examples: list[Example], path: Path) -> nn.Module:
    torch.manual_seed(0)
    layers = {"entry": nn.Linear(FEATURES, WIDTH), "exit": nn.Linear(WIDTH, 1)}
    network = nn.Sequential(layers["entry"], nn.ReLU(), layers["exit"], nn.Flatten())
    optimiser = torch.optim.AdamW(network.parameters(), RATE, weight_decay=DECAY)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1.0, 0.0, STEPS)
    groups = _by_length_of_bar(examples)
    sizes = torch.tensor([float(len(features)) for features, _ in groups])
    for group in torch.multinomial(sizes, STEPS, replacement=True):
        features, is_right = groups[group]
        batch = torch.randint(len(features), (BATCH,))
        optimiser.zero_grad()
        loss_of(network(features[batch].float()), is_right[batch]).backward()
        optimiser.step()
        schedule.step()
    matrices = {name: torch.column_stack([each.weight, each.bias]).detach() for name, each in layers.items()}
    np.savez(
        path, allow_pickle=False, format=FORMAT, **{name: each.numpy() for name, each in matrices.items()}
    )
    return network


def main() -> None:
    rng = np.random.default_rng(0)
    sets = {"band": [part for song in band_songs() for part in song], "styled": styled_parts()}
    sets |= {name: public_parts(name) for name in SHARES if name not in sets}
    drummed = drummed_rhythms()
    examples: list[Example] = []
    for takes in ROUNDS:
        voter = vote if examples else None
        for name in rng.choice([*SHARES, "made"], takes, p=[*SHARES.values(), 1 - sum(SHARES.values())]):
            part = (
                sets[name][rng.integers(len(sets[name]))]
                if name in sets
                else made_part(rng, drummed, bars=24)
            )
            examples += vote_examples(rng, part, FROM_TOP, voter)
        fit(examples, VOTE_PATH)
        read_layers.cache_clear()
        print(f"fitted to {len(examples)} beats", flush=True)


if __name__ == "__main__":
    main()
