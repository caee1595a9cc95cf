"""Scores every reading of a part of a recording in 4/4, and finds where one reading gives way to another.

One reading holds throughout, unless the count seems to break (at an odd bar, or where the tracker slipped)
and the parts on each side of the break insist on different readings.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from sideman.corpus.recordings import metre, readings
from sideman.corpus.recordings.beat_by_beat import USUAL_START_ODDS
from sideman.corpus.recordings.grids import EARLY_SECONDS, Grid
from sideman.corpus.recordings.hits import Hits
from sideman.corpus.recordings.readings import BEATS
from sideman.corpus.recordings.solos import Span
from sideman.dsp.beats import Floats

IMPOSSIBLE = -1e3

_PASSAGE_SECONDS = 42.0
_SHORTEST_PART_BEATS = 12
_UNEVEN = 0.22
_CHANGE_COST = 3.0
_OTHER_SPEED_COST = 1.5  # this and the next are the say of the tracker, which is a second opinion
_OFFBEAT_COST = 1.0
_TRUST = 0.8  # the networks are surer of music that they were fitted on than they should be of any other


def parts_of(hits: Hits, offered: Sequence[Grid], span: Span, tracked: Floats) -> list[Span]:
    """The span, cut where its reading changes."""
    return list(pairwise([span[0], *_changes(hits, offered, span, _breaks(hits, tracked)), span[1]]))


def part_scores(hits: Hits, offered: Sequence[Grid], part: Span, opening: bool) -> Floats:
    """`(grids, 4)`: the log odds that bars start on each grid's beat 0, 1, 2 or 3, and every fourth after."""
    passages = max(round((part[1] - part[0]) / _PASSAGE_SECONDS), 1)
    total = np.zeros((len(offered), BEATS))
    for start, end in pairwise(np.linspace(*part, passages + 1).tolist()):
        opens = opening and start == part[0]
        edges = [-1 if opens else start - EARLY_SECONDS, end - EARLY_SECONDS]
        heard = hits.between(*edges)
        if not len(heard):
            continue
        for row, grid in zip(total, offered, strict=True):
            first, last = grid.beats.searchsorted(edges)
            if last - first < BEATS:
                row += IMPOSSIBLE
            else:
                row += np.roll(
                    readings.scores(heard, grid.beats[first:last], start if opens else None), first
                )
    # The passages of one part tend to make the same mistake, so together they count as two at most.
    total *= _TRUST / max(np.sqrt(passages), passages / 2)
    for index, grid in enumerate(offered):
        if grid.speed != 1:
            total[index] -= _OTHER_SPEED_COST
        elif index:
            total[index] -= _OFFBEAT_COST
    return total


def _breaks(hits: Hits, beats: Floats) -> list[float]:
    """The times at which counting beat by beat starts afresh, or the beat stumbles."""
    numbers = metre.count(metre.pattern(hits, beats), BEATS, USUAL_START_ODDS)
    gaps = np.diff(beats)
    stumbles = np.append(False, np.abs(gaps[1:] / gaps[:-1] - 1) > _UNEVEN)
    kept = [0]
    for beat in (np.flatnonzero(stumbles | (np.diff(numbers) % BEATS != 1)) + 1).tolist():
        if min(beat - kept[-1], len(beats) - beat) >= _SHORTEST_PART_BEATS:
            kept.append(beat)
    return (beats[kept[1:]] - EARLY_SECONDS).tolist()


def _changes(hits: Hits, offered: Sequence[Grid], span: Span, breaks: list[float]) -> list[float]:
    """The breaks at which the best path through the readings changes from one to another."""
    if not breaks:
        return []
    total = np.zeros(len(offered) * BEATS)
    origins = []
    for part in pairwise([span[0], *breaks, span[1]]):
        afresh = total.max() - _CHANGE_COST
        origins.append(np.where(total >= afresh, np.arange(len(total)), total.argmax()))
        total = (
            np.maximum(total, afresh) + part_scores(hits, offered, part, opening=part[0] == span[0]).ravel()
        )
    reading = total.argmax()
    changes = []
    for time, origin in zip(reversed(breaks), reversed(origins), strict=False):
        if origin[reading] != reading:
            changes.append(time)
        reading = origin[reading]
    return changes[::-1]
