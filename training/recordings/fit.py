"""Fit the classifiers in `corpus/recordings/models/`: `python -m training.recordings.fit [NAME...]`.

They learn from the Groove MIDI Dataset (Google LLC, CC BY 4.0) and our own grooves, played on made-up kits
beside a made-up band, and from the CC0 sounds of sonic-pi-samples. `readings` also learns from the drums of
the Freedoom project's music (BSD). No recording under a non-commercial licence is read, nor any Hydrogen kit,
nor any held-out part: those are for `bench.recordings`.
"""

import sys
from collections.abc import Callable
from itertools import chain

import numpy as np
from sklearn.neural_network import MLPClassifier

from bench.support.measuring import report
from sideman.corpus.recordings import nets
from training.recordings.examples import (
    Examples,
    downbeat_examples,
    lone_examples,
    pulse_examples,
    solo_examples,
    stroke_examples,
)
from training.recordings.made_kits import Random, random_kit
from training.recordings.passages import example, passage
from training.recordings.reading_net import fitted

_READING_KITS = 110
_MISHEARD_PASSAGES = 22_000
_READING_PASSES = 3

# Each classifier's examples, hidden layers and passes, and the noise that keeps it from learning by rote.
RECIPES: dict[str, tuple[Callable[[Random], Examples], tuple[int, ...], int, float]] = {
    "strokes": (stroke_examples, (160, 64), 24, 0.2),
    "solos": (solo_examples, (64, 32), 14, 0.3),
    "lone": (lone_examples, (64,), 60, 0.25),
    "pulse": (pulse_examples, (160, 64), 14, 0.12),
    "downbeats": (downbeat_examples, (96, 32), 10, 0.2),
}


def fit(name: str) -> None:
    examples, hidden, passes, noise = RECIPES[name]
    random = np.random.default_rng(1)
    pairs = ((features.astype(np.float16), labels) for features, labels in examples(random))
    features, labels = (np.concatenate(column) for column in zip(*pairs, strict=True))
    labels = labels[:, 0] if labels.shape[1] == 1 else labels
    classes = np.arange(labels.shape[1] if labels.ndim > 1 else 2)
    learnt = len(features) * 19 // 20
    net = MLPClassifier(
        hidden, alpha=0.02, batch_size=256, learning_rate_init=0.0015, random_state=0, shuffle=False
    )
    noises = noise * random.standard_normal((30_000, features.shape[1]), np.float32)
    recent = []
    for turn in range(passes):
        for rows in np.array_split(random.permutation(learnt), learnt // 20_000 + 1):
            first = random.integers(len(noises) - len(rows))
            net.partial_fit(
                features[rows] + noises[first : first + len(rows)], labels[rows].astype(int), classes=classes
            )
            if turn >= 0.7 * passes:  # the mean of the last steps is steadier than any one of them
                recent.append([each.copy() for each in (*net.coefs_, *net.intercepts_)])
    means = [np.mean(steps, axis=0) for steps in zip(*recent, strict=True)]
    nets.save(
        nets.FOLDER / f"{name}.npz",
        list(zip(means[: len(hidden) + 1], means[len(hidden) + 1 :], strict=True)),
    )
    said = nets.logits(name, features[learnt:]) > 0
    true = labels[learnt:].reshape(len(features) - learnt, -1)
    report(
        f"{name}: F-measure on the last 5% of {len(features)} examples",
        2 * (said & true).sum() / (said.sum() + true.sum()),
    )


def fit_readings() -> None:
    """The networks `bar_lines` and `readings`. A passage that was really heard is worth using more often."""
    heard = []
    for seed in range(_READING_KITS):
        random = np.random.default_rng(seed)
        kit = random_kit(random)
        heard += [passage(random, kit) for _ in range(6)]
    random = np.random.default_rng(1)
    passages = chain(heard * 3, (passage(random) for _ in range(_MISHEARD_PASSAGES)))
    examples = [made for each in passages if (made := example(random, each))]
    for name, layers in zip(
        ("bar_lines", "readings"), fitted(random, examples, _READING_PASSES), strict=True
    ):
        nets.save(nets.FOLDER / f"{name}.npz", layers)
    report("readings: passages fitted on", len(examples))


if __name__ == "__main__":
    for chosen in sys.argv[1:] or [*RECIPES, "readings"]:
        if chosen == "readings":
            fit_readings()
        else:
            fit(chosen)
