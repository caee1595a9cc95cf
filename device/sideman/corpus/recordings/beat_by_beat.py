"""Bar lines and their verdicts from `metre`'s evidence alone: for metres other than 4/4, or few beats."""

from itertools import pairwise

import numpy as np

from sideman.corpus.recordings import metre
from sideman.corpus.recordings.hits import Hits
from sideman.corpus.recordings.solos import Span
from sideman.corpus.recordings.verdicts import Counted, Verdict, shares
from sideman.dsp.beats import Floats

USUAL_START_ODDS = 4.0

_BEAT_ODDS = 3.0  # `metre` adds up its evidence beat by beat, so its log odds are about this much too large


def count_beat_by_beat(hits: Hits, beats: Floats, span: Span, beats_a_bar: int, start_odds: float) -> Counted:
    """`start_odds` is added to the log odds of opening on a downbeat."""
    odds = USUAL_START_ODDS + _BEAT_ODDS * start_odds
    numbers = metre.count(metre.pattern(hits, beats), beats_a_bar, odds)
    verdicts = []
    restarts = np.flatnonzero((np.diff(numbers) - 1) % beats_a_bar) + 1
    edges = pairwise([span[0], *beats[restarts].tolist(), span[1]])
    for part, own, counts in zip(edges, np.split(beats, restarts), np.split(numbers, restarts), strict=True):
        if len(own) <= beats_a_bar:
            verdicts.append(Verdict(*part, 1 / beats_a_bar))
            continue
        chances = first_beat_chances(hits, own, beats_a_bar, start_odds if part[0] == span[0] else 0)
        first = -counts[0] % beats_a_bar
        confidence = float(chances[first])
        chances[first] = -1
        verdicts.append(Verdict(*part, confidence, float(own[chances.argmax()])))
    return Counted(beats, numbers, verdicts)


def first_beat_chances(hits: Hits, beats: Floats, beats_a_bar: int, start_odds: float) -> Floats:
    """The chance that bars start on each of the first beats, by `metre`'s evidence."""
    evidence = metre.evidence(metre.pattern(hits, beats), beats_a_bar)
    rows = np.arange(len(beats))
    scores = np.array([evidence[rows, (rows - first) % beats_a_bar].sum() for first in range(beats_a_bar)])
    scores /= max(np.sqrt(len(beats)), _BEAT_ODDS)
    scores[0] += USUAL_START_ODDS / _BEAT_ODDS + start_odds
    return shares(scores)
