"""Finds the tempo, beats and whole bars of a recording.

Each solo and each stretch between is counted by itself, since an edit may lie at any edge. They share only
the metre and a preference for one tempo.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sideman.corpus.recordings import metre
from sideman.corpus.recordings.barlines import Measure, whole_bars
from sideman.corpus.recordings.hints import Hints
from sideman.corpus.recordings.hits import Hits
from sideman.corpus.recordings.pulse import find_beats
from sideman.corpus.recordings.solos import Span
from sideman.dsp.beats import Floats, snapped

_EDGE_SECONDS = 0.22  # how far out the edge of a solo may be
_START_ODDS = 4.0
_BREAK_ODDS = 16.0


@dataclass(frozen=True)
class Count:
    """Times are in seconds."""

    bpm: float | None
    metre: int
    beats: Floats
    downbeats: Floats
    runs: list[list[Measure]]
    """The whole bars of drums alone; those in one run follow on from each other."""


def inside(bar: Measure, solo: Span) -> bool:
    return solo[0] - _EDGE_SECONDS <= bar.start and bar.end <= solo[1] + _EDGE_SECONDS


def count_bars(hits: Hits, solos: list[Span], seconds: float, hints: Hints) -> Count:
    stretches = list(pairwise([0.0, *(edge for solo in solos for edge in solo), seconds]))
    spans = [(max(start - _EDGE_SECONDS / 2, 0), end) for start, end in stretches]
    tracks = find_beats(hits, spans, [span in solos for span in stretches], hints.bpm)
    tracked = [(span, track) for span, track in zip(stretches, tracks, strict=True) if len(track) > 1]
    if not tracked:
        return Count(hints.bpm, hints.beats or 4, np.zeros(0), np.zeros(0), [])
    telling = [track for span, track in tracked if span in solos] or [track for _, track in tracked]
    length = hints.beats or metre.find_metre(metre.pattern(hits, max(telling, key=len)))

    beats: list[float] = []
    downbeats: list[float] = []
    runs: list[list[Measure]] = []
    for (start, end), track in tracked:
        own = hits.between(track[0] - 0.1, end)
        track = _carried_on(track, end)
        if hints.downbeat is not None and start - _EDGE_SECONDS <= hints.downbeat < end - _EDGE_SECONDS:
            track, numbers = _counted_from(hints.downbeat, track, own, length)
        else:
            odds = _START_ODDS
            if (start, end) in solos and _is_break(start, end, track, length):
                odds = _BREAK_ODDS
            numbers = metre.count(metre.pattern(own, track), length, odds)
        earliest = beats[-1] + 0.2 if beats else -1
        shown = (track < end - _EDGE_SECONDS / 2) & (track > earliest)
        beats += track[shown].tolist()
        downbeats += track[shown & (numbers == 0) & (track > (hints.downbeat or 0) - 0.1)].tolist()
        if (start, end) in solos:
            wanted = (max(start, hints.downbeat or 0), end)
            runs += [
                [bar for bar in run if inside(bar, wanted)] for run in whole_bars(track, numbers, length)
            ]
    runs = [run for run in runs if run]
    return Count(hints.bpm or _usual_bpm(runs, telling), length, np.array(beats), np.array(downbeats), runs)


def _is_break(start: float, end: float, beats: Floats, beats_a_bar: int) -> bool:
    """A band that drops out on a beat for a few whole bars has almost surely done so on a downbeat."""
    bars = (end - start) / np.median(np.diff(beats)) / beats_a_bar
    whole = bars < 4.5 and abs(bars - round(bars)) * beats_a_bar < 0.5
    return bool(whole and start > 0 and abs(beats[0] - start) < _EDGE_SECONDS)


def _usual_bpm(runs: list[list[Measure]], tracks: list[Floats]) -> float:
    if tempi := sorted(bar.bpm for run in runs for bar in run):
        return tempi[len(tempi) // 2]
    gaps = np.sort(np.concatenate([np.diff(track) for track in tracks]))
    return round(60 / float(gaps[np.abs(gaps / gaps[len(gaps) // 2] - 1) < 0.15].mean()), 2)


def _carried_on(beats: Floats, end: float) -> Floats:
    """Up to three beats past the last stroke, since the line that closes the last bar may have none."""
    period = np.median(np.diff(beats[-9:]))
    more = beats[-1] + period * np.arange(1, 4)
    return np.concatenate([beats, more[more < end + _EDGE_SECONDS]])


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
