"""Finds the tempo, beats and whole bars of a recording.

Each solo and each stretch between is counted by itself, since an edit may lie at any edge. They share the
metre, a preference for one tempo, and a preference for carrying on the count where their beats line up.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sideman.corpus.recordings import metre
from sideman.corpus.recordings.barlines import Measure, whole_bars
from sideman.corpus.recordings.downbeats import count_beats
from sideman.corpus.recordings.hints import Hints
from sideman.corpus.recordings.hits import Hits
from sideman.corpus.recordings.pulse import find_beats
from sideman.corpus.recordings.solos import Span
from sideman.corpus.recordings.verdicts import Counted, Verdict, verdict_at
from sideman.dsp.beats import Floats, snapped

_EDGE_SECONDS = 0.22  # how far out the edge of a solo may be
_BREAK_ODDS = 4.0


@dataclass(frozen=True)
class Count:
    """Times are in seconds."""

    bpm: float | None
    metre: int
    beats: Floats
    downbeats: Floats
    runs: list[list[Measure]]
    """The whole bars of drums alone; those in one run follow on from each other."""
    verdicts: tuple[Verdict, ...] = ()
    """How sure the bar lines are, stretch by stretch, whether or not the drums are alone."""

    def verdict_on(self, bar: Measure) -> Verdict:
        if not self.verdicts:
            return Verdict(bar.start, bar.end, 1.0)
        return verdict_at(self.verdicts, (bar.start + bar.end) / 2)

    @property
    def telling(self) -> list[Verdict]:
        """The verdicts on the whole bars, or all of them if there are no such bars."""
        on_bars = dict.fromkeys(self.verdict_on(bar) for run in self.runs for bar in run)
        return list(on_bars or self.verdicts)

    @property
    def confidence(self) -> float | None:
        """The share of the telling bar lines that can be expected to be right."""
        telling = self.telling
        if not telling:
            return None
        seconds = [each.end - each.start for each in telling]
        return float(np.average([each.confidence for each in telling], weights=seconds))


def inside(bar: Measure, solo: Span) -> bool:
    return solo[0] - _EDGE_SECONDS <= bar.start and bar.end <= solo[1] + _EDGE_SECONDS


def count_bars(hits: Hits, solos: list[Span], seconds: float, hints: Hints) -> Count:
    stretches = list(pairwise([0.0, *(edge for solo in solos for edge in solo), seconds]))
    spans = [(max(start - _EDGE_SECONDS / 2, 0), end) for start, end in stretches]
    tracks = find_beats(hits, spans, [span in solos for span in stretches], hints.bpm)
    tracked = [(span, track) for span, track in zip(stretches, tracks, strict=True) if len(track) > 1]
    if not tracked:
        return Count(hints.bpm, hints.beats or 4, np.zeros(0), np.zeros(0), [])
    telling = [i for i, (span, _) in enumerate(tracked) if span in solos] or range(len(tracked))
    main = max(telling, key=lambda i: len(tracked[i][1]))
    length = hints.beats or metre.find_metre(metre.pattern(hits, tracked[main][1]))
    counts = _counted_outwards(hits, tracked, main, solos, length, 1.0 if hints.bpm else None)

    beats: list[float] = []
    downbeats: list[float] = []
    runs: list[list[Measure]] = []
    verdicts: list[Verdict] = []
    for ((start, end), track), own in zip(tracked, counts, strict=True):
        own = _carried_on(own, end, length)
        if hints.downbeat is not None and start - _EDGE_SECONDS <= hints.downbeat < end - _EDGE_SECONDS:
            given = _counted_from(hints.downbeat, own.beats, hits.between(track[0] - 0.1, end), length)
            own = Counted(*given, [Verdict(hints.downbeat, end, 1.0)])
        earliest = beats[-1] + 0.2 if beats else -1
        shown = (own.beats < end - _EDGE_SECONDS / 2) & (own.beats > earliest)
        beats += own.beats[shown].tolist()
        downbeats += own.beats[
            shown & (own.numbers == 0) & (own.beats > (hints.downbeat or 0) - 0.1)
        ].tolist()
        if (start, end) in solos:
            wanted = (max(start, hints.downbeat or 0), end)
            whole = whole_bars(own.beats, own.numbers, length)
            runs += [[bar for bar in run if inside(bar, wanted)] for run in whole]
        verdicts += own.verdicts
    runs = [run for run in runs if run]
    bpm = hints.bpm or _usual_bpm(runs, counts[main].beats)
    return Count(bpm, length, np.array(beats), np.array(downbeats), runs, tuple(verdicts))


def _counted_outwards(
    hits: Hits,
    tracked: list[tuple[Span, Floats]],
    main: int,
    solos: list[Span],
    beats_a_bar: int,
    speed: float | None,
) -> list[Counted]:
    """The main stretch first. Those at its tempo take its speed, and each leans on the one nearer to it."""
    counts: dict[int, Counted] = {}
    for i in sorted(range(len(tracked)), key=lambda i: abs(i - main)):
        span, track = tracked[i]
        if counts:
            speed = counts[main].speed if _same_tempo(track, tracked[main][1]) else 1.0
        odds = _BREAK_ODDS if span in solos and _is_break(*span, track, beats_a_bar) else 0.0
        neighbour = counts.get(i - 1) or counts.get(i + 1)
        own = hits.between(track[0] - 0.1, span[1])
        counts[i] = count_beats(own, track, span, beats_a_bar, odds, speed, neighbour)
    return [counts[i] for i in range(len(tracked))]


def _same_tempo(beats: Floats, others: Floats) -> bool:
    return bool(abs(np.median(np.diff(beats)) / np.median(np.diff(others)) - 1) < 0.15)


def _is_break(start: float, end: float, beats: Floats, beats_a_bar: int) -> bool:
    """A band that drops out on a beat for a few whole bars has almost surely done so on a downbeat."""
    bars = (end - start) / np.median(np.diff(beats)) / beats_a_bar
    whole = bars < 4.5 and abs(bars - round(bars)) * beats_a_bar < 0.5
    return bool(whole and start > 0 and abs(beats[0] - start) < _EDGE_SECONDS)


def _usual_bpm(runs: list[list[Measure]], beats: Floats) -> float:
    if tempi := sorted(bar.bpm for run in runs for bar in run):
        return tempi[len(tempi) // 2]
    gaps = np.sort(np.diff(beats))
    return round(60 / float(gaps[np.abs(gaps / gaps[len(gaps) // 2] - 1) < 0.15].mean()), 2)


def _carried_on(counted: Counted, end: float, beats_a_bar: int) -> Counted:
    """Up to three beats past the last stroke, since the line that closes the last bar may have none."""
    period = np.median(np.diff(counted.beats[-9:]))
    steps = np.arange(1, 4)
    steps = steps[counted.beats[-1] + period * steps < end + _EDGE_SECONDS]
    beats = np.append(counted.beats, counted.beats[-1] + period * steps)
    numbers = np.append(counted.numbers, (counted.numbers[-1] + steps) % beats_a_bar)
    return replace(counted, beats=beats, numbers=numbers)


def _counted_from(
    downbeat: float, beats: Floats, hits: Hits, beats_a_bar: int
) -> tuple[Floats, NDArray[np.intp]]:
    """The beats moved so that one falls on the user's downbeat, and their numbers from there."""
    period = float(np.median(np.diff(beats)))
    before = round((beats[0] - downbeat) / period)
    if 0 < before <= beats_a_bar:  # the bar opens with a rest
        beats = np.concatenate([beats[0] - period * np.arange(before, 0, -1), beats])
    elif before > 0:
        return beats, (np.arange(len(beats)) + before) % beats_a_bar
    first = int(np.abs(beats - downbeat).argmin())
    if abs(beats[first] - downbeat) > 0.12 * period:
        beats = snapped(np.append(beats, beats[-1] + period) + downbeat - beats[first], hits.times, 0.03)
    return beats.clip(0), (np.arange(len(beats)) - first) % beats_a_bar
