"""Chooses the bar lines of a stretch of tracked beats, and says how sure they are.

In 4/4 the choice is among the readings of every grid, so it can also move the beat to its offbeat, or double
or halve it.
"""

from collections.abc import Sequence

import numpy as np

from sideman.corpus.recordings.beat_by_beat import count_beat_by_beat, first_beat_chances
from sideman.corpus.recordings.grids import EARLY_SECONDS, Grid, grids, places_in_beats
from sideman.corpus.recordings.hits import Hits
from sideman.corpus.recordings.part_scores import IMPOSSIBLE, part_scores, parts_of
from sideman.corpus.recordings.readings import BEATS
from sideman.corpus.recordings.solos import Span
from sideman.corpus.recordings.verdicts import Counted, Verdict, shares, verdict_at
from sideman.dsp.beats import Floats

_CARRY_ODDS = 3.0
_CARRY_BEATS = 12
_ON_BEAT = 0.12  # of a beat
_APART_BEATS = 0.4


def count_beats(
    hits: Hits,
    beats: Floats,
    span: Span,
    beats_a_bar: int,
    start_odds: float,
    speed: float | None,
    neighbour: Counted | None = None,
) -> Counted:
    """Choose among the grids of one `speed`, or among all of them if it is None.

    `start_odds` is added to the log odds of opening on a downbeat. `neighbour` is an adjoining stretch.
    """
    if beats_a_bar != BEATS or len(beats) <= BEATS or not len(hits):
        return count_beat_by_beat(hits, beats, span, beats_a_bar, start_odds)
    offered = grids(hits, beats)
    if speed is not None:
        offered = [grid for grid in offered if grid.speed == speed] or offered[:1]
    parts = parts_of(hits, offered, span, beats)
    scores = [part_scores(hits, offered, part, opening=part[0] == span[0]) for part in parts]
    scores[0][:, 0] += start_odds * np.array([abs(grid.beats[0] - beats[0]) < 0.1 for grid in offered])
    if neighbour:
        side = 0 if neighbour.beats[0] < beats[0] else -1
        scores[side] += _carried_over(offered, neighbour, span[side])
    longest = scores[int(np.diff(parts).argmax())]
    speed = offered[int(longest.max(axis=1).argmax())].speed
    other_speed = np.array([grid.speed != speed for grid in offered])

    last = max(beats[-1], hits.times[-1])
    times: list[float] = []
    numbers: list[int] = []
    verdicts = []
    for part, own in zip(parts, scores, strict=True):
        index, first = divmod(int((own + IMPOSSIBLE * other_speed[:, None]).argmax()), BEATS)
        grid = offered[index]
        kept = grid.beats > (times[-1] + _APART_BEATS * 60 / grid.bpm if times else -1)
        kept &= grid.beats < (part[1] if part[1] < span[1] else last + EARLY_SECONDS)
        times += grid.beats[kept].tolist()
        numbers += ((np.flatnonzero(kept) - first) % BEATS).tolist()
        verdicts.append(_verdict(offered, own, index, first, part))
    return Counted(np.array(times), np.array(numbers, np.intp), verdicts, speed)


def opening_chance(hits: Hits, beats: Floats, beats_a_bar: int, start_odds: float) -> float:
    """The chance that the first of these beats opens a bar, if the beats themselves are right."""
    if beats_a_bar != BEATS or len(beats) < BEATS:
        return float(first_beat_chances(hits, beats, beats_a_bar, start_odds)[0])
    scores = part_scores(hits, [Grid(beats, 1.0)], (0, 2 * beats[-1] - beats[-2]), opening=True)[0]
    scores[0] += start_odds
    return float(shares(scores)[0])


def _carried_over(offered: Sequence[Grid], neighbour: Counted, edge: float) -> Floats:
    """What to add to the readings that carry on a neighbour's count, as far as that count is sure."""
    added = np.zeros((len(offered), BEATS))
    near = np.abs(neighbour.beats - edge).argsort()[:BEATS]
    sureness = max(2 * verdict_at(neighbour.verdicts, edge).confidence - 1, 0)
    for row, grid in zip(added, offered, strict=True):
        firsts = places_in_beats(neighbour.beats[near], grid.beats) - neighbour.numbers[near]
        first = round(firsts[0])
        in_step = np.abs((firsts - first + 2) % BEATS - 2).mean() < _ON_BEAT
        if in_step and -_CARRY_BEATS < first < len(grid.beats) + _CARRY_BEATS:
            row[first % BEATS] = _CARRY_ODDS * sureness
    return added


def _verdict(offered: Sequence[Grid], scores: Floats, index: int, first: int, part: Span) -> Verdict:
    chances = shares(scores)
    confidence = float(chances[index, first])
    chances[index, first] = -1
    other_index, other_first = divmod(int(chances.argmax()), BEATS)
    other = offered[other_index]
    lines = other.beats[other_first::BEATS]
    line = float(lines[min(int(lines.searchsorted(part[0] - EARLY_SECONDS)), len(lines) - 1)])
    return Verdict(*part, confidence, line, None if other.speed == offered[index].speed else other.bpm)
