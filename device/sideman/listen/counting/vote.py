"""Weighs the evidence on where the player is, with a small network that `training.counting.fit_vote` makes.

The same network scores every place, so it serves a bar of any length.
"""

from functools import cache
from pathlib import Path

import numpy as np

from sideman.listen.counting.beat_features import STEPS
from sideman.listen.counting.evidence import CIRCUMSTANCES, SPANS_BEATS, WITNESSES
from sideman.listen.counting.network import read_layers
from sideman.listen.tempo.model import Floats

VOTE_PATH = Path(__file__).with_name("vote.npz")

MEANS = len(SPANS_BEATS) * WITNESSES
KINDS = 5
FEATURES = 2 * MEANS + KINDS + CIRCUMSTANCES
"""Of a place: what is said of it, what is said of the drummer's place, its kind, and the circumstances."""


@cache
def _kinds(places: int) -> Floats:
    """Whether each is the drummer's own, half a bar from it, on a beat, on an eighth, or between those."""
    ahead = np.arange(places)
    is_kind = [ahead == 0, 2 * ahead == places, ahead % STEPS == 0, ahead % STEPS == 2, ahead % 2 == 1]
    return np.column_stack(is_kind).astype(float)


def describe_places(means: Floats, circumstances: Floats) -> Floats:
    """A row of features for the player being 0, 1, 2 and so on sixteenths ahead."""
    said = means.reshape(MEANS, -1).T
    features = np.empty((len(said), FEATURES))
    features[:, :MEANS] = said
    features[:, MEANS : 2 * MEANS] = said[0]
    features[:, 2 * MEANS : -CIRCUMSTANCES] = _kinds(len(said))
    features[:, -CIRCUMSTANCES:] = circumstances
    return features


def vote(features: Floats, path: Path = VOTE_PATH) -> Floats:
    """The log odds of each place against the drummer's own."""
    entry, exit_ = read_layers(path, ("entry", "exit"))
    hidden = np.maximum(np.einsum("pf,fh->ph", features, entry[:-1]) + entry[-1], 0.0)
    scores = (hidden * exit_[:-1, 0]).sum(axis=1)
    return scores - scores[0]
