"""Fits a network of one hidden layer to few examples. It needs scikit-learn, which the package does not."""

import numpy as np
from sklearn.neural_network import MLPClassifier

from sideman.corpus.recordings.nets import Layers
from sideman.listen.sixteenths import Singles

_BATCH = 256
_NOISE_ROWS = 4096


def fit_net(
    features: Singles, labels: np.ndarray, hidden: int, passes: int, noise: float, members: int = 1
) -> Layers:
    """Several `members` are fitted apart and joined into one network, which gives their mean log odds.

    `noise`, in standard deviations of each feature, keeps them from learning the examples by rote.
    """
    centre = features.mean(axis=0)
    spread = features.std(axis=0) + 0.05
    scaled = ((features - centre) / spread).astype(np.float32)
    fitted = [_fit_member(scaled, labels, hidden, passes, noise, seed) for seed in range(members)]
    inner, outer, inner_biases, outer_biases = zip(*fitted, strict=True)
    weights = np.concatenate(inner, axis=1) / spread[:, None]
    biases = np.concatenate(inner_biases) - centre @ weights
    return [(weights, biases), (np.concatenate(outer) / members, np.mean(outer_biases, axis=0))]


def _fit_member(
    features: Singles, labels: np.ndarray, hidden: int, passes: int, noise: float, seed: int
) -> list[Singles]:
    """The mean of the weights over the later passes, which is steadier than those of any one."""
    rng = np.random.default_rng(seed)
    net = MLPClassifier((hidden,), alpha=0.15, batch_size=_BATCH, learning_rate_init=0.003, random_state=seed)
    classes = np.arange(labels.shape[1] if labels.ndim > 1 else 2)
    noises = noise * rng.standard_normal((_NOISE_ROWS, features.shape[1]), np.float32)
    later = []
    for turn in range(passes):
        noisy = features + noises[rng.integers(_NOISE_ROWS, size=len(features))]
        net.partial_fit(noisy, labels.astype(int), classes=classes)
        if turn >= passes // 2:
            later.append([each.copy() for each in (*net.coefs_, *net.intercepts_)])
    return [np.mean(steps, axis=0) for steps in zip(*later, strict=True)]
