"""How sure the bar lines of a recording are, and what to tell the user when they are doubtful."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sideman.dsp.beats import Floats

DOUBTFUL_BELOW = 0.85


@dataclass(frozen=True)
class Verdict:
    """On the bar lines from `start` to `end`, in seconds."""

    start: float
    end: float
    confidence: float
    """The chance that they are right."""
    other_downbeat: float | None = None
    """The first bar line of the next likeliest reading."""
    other_bpm: float | None = None
    """That reading's tempo, if it is another."""

    @property
    def doubtful(self) -> bool:
        return self.confidence < DOUBTFUL_BELOW


@dataclass(frozen=True)
class Counted:
    """The beats of one stretch, in seconds, and how they fall into bars."""

    beats: Floats
    numbers: NDArray[np.intp]
    """Each beat's number in its bar, from 0."""
    verdicts: list[Verdict]
    speed: float = 1.0
    """The tempo over the tracked one."""


def shares(log_odds: Floats) -> Floats:
    """The chance of each of several readings, of which just one is true."""
    return np.exp(log_odds - np.logaddexp.reduce(log_odds, axis=None))


def verdict_at(verdicts: Sequence[Verdict], seconds: float) -> Verdict:
    """The one that covers a time, or else the nearest."""
    return min(verdicts, key=lambda each: max(each.start - seconds, seconds - each.end))


def advice(verdicts: Sequence[Verdict]) -> str | None:
    """What is doubtful and how to put it right, or None if nothing is."""
    doubted = [each for each in verdicts if each.doubtful]
    if not doubted:
        return None
    longest = max(doubted, key=lambda each: each.end - each.start)
    words = "doubtful"
    if len(doubted) < len(verdicts):
        words += f" from {longest.start:.1f} to {longest.end:.1f} s"
        if len(doubted) > 1:
            words += " and elsewhere"
    words += f" ({int(100 * longest.confidence)}% sure); if they are wrong, give --downbeat SECONDS"
    if longest.other_downbeat is None:
        return words
    options = f"--downbeat {longest.other_downbeat:.2f}"
    if longest.other_bpm:
        options += f" --bpm {longest.other_bpm:.4g}"
    return f"{words}, perhaps {options}"
