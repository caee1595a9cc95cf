"""A keyboard part whose beats are known, which is what every example is cut from."""

from dataclasses import dataclass

import numpy as np

from sideman.listen.counting.places import FOUR, STRAIGHT
from sideman.listen.tempo.model import Floats


@dataclass(frozen=True)
class Part:
    notes: Floats
    """Rows of seconds, pitch and velocity."""
    beats: Floats
    """Rows of seconds, and the beat in the bar from 0."""
    metre: int = FOUR
    feel: int = STRAIGHT
    swing: float = 0.0
    """0 is straight, and 1 is triplet swing."""
    by_hand: bool = False
    """Whether its timing is a person's already."""

    @property
    def beat_s(self) -> float:
        return float(np.median(np.diff(self.beats[:, 0])))

    @property
    def downbeats(self) -> Floats:
        return self.beats[self.beats[:, 1] == 0, 0]


def moved(rows: Floats, start_s: float, end_s: float, by_s: float) -> Floats:
    """The notes or beats of one stretch, moved in time. A note just ahead of a beat goes with that beat."""
    kept = rows[(rows[:, 0] >= start_s - 0.05) & (rows[:, 0] < end_s - 0.05)]
    kept[:, 0] += by_s
    return kept
