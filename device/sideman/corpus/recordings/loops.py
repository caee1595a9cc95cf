"""Recognising a loop: a file that starts on a downbeat and is a whole number of bars at one tempo.

Its length then gives the tempo more exactly than any beat tracker, and one bar is enough.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sideman.corpus.recordings import metre, pulse
from sideman.corpus.recordings.downbeats import opening_chance
from sideman.corpus.recordings.hits import Hits
from sideman.corpus.recordings.verdicts import Verdict
from sideman.dsp.beats import FASTEST_BPM, SLOWEST_BPM, Floats

LONGEST_SECONDS = 66.0

_BAR_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
_SLACK_SECONDS = 0.06  # an MP3 encoder's padding
_LAGS = np.arange(-0.01, 0.032, 0.004)  # attacks come a little after the line where a loop was cut
_TIGHT = 0.75
_ON_GRID = 0.45
_BARELY_ON_GRID = 0.15
_CUT_SECONDS = 1e-4
_WANDER_SECONDS = 0.03
_SHORT_BARS = 4
# Added to the log odds that a file opens on a downbeat, if it is surely or probably cut to whole bars.
_EXACT_ODDS = 4.0
_LIKELY_ODDS = 1.0


@dataclass(frozen=True)
class RecordedLoop:
    bpm: float
    metre: int
    bars: int


def stated_loop(hits: Hits, seconds: float, bpm: float, beats: int | None) -> RecordedLoop | None:
    """A file with a known tempo is a loop if it keeps to that grid from its first sample. It may ring on."""
    period = 60 / bpm
    fit = _fit(hits, period)[0]
    count = round(seconds / period)
    if abs(seconds - count * period) < _SLACK_SECONDS and fit > _BARELY_ON_GRID and count:
        for each in _metres(hits, period, count, beats):
            if (
                count % each == 0
                and seconds <= LONGEST_SECONDS
                and _starts_a_bar(hits, period, count, each, _EXACT_ODDS)
            ):
                return RecordedLoop(bpm, each, count // each)
    count = int((seconds + _SLACK_SECONDS) / period)
    each = _metres(hits, period, count, beats)[0]
    bars = min(count // each, int(hits.times[-1] / period / each + 0.6))
    if (
        bars
        and fit > _ON_GRID
        and hits.times[0] < 0.05
        and _starts_a_bar(hits, period, bars * each, each, _LIKELY_ODDS)
    ):
        return RecordedLoop(bpm, each, bars)
    return None


def find_loop(
    hits: Hits, seconds: float, beats: int | None, numbers: Sequence[float], rival_bpm: float | None
) -> RecordedLoop | None:
    """The best whole number of bars, if it is nearly as believable as the tempo that tracking found."""
    if seconds > LONGEST_SECONDS:
        return None
    passes = range(-int(5 / seconds) - 1, int(5 / seconds) + 2)
    tables = (np.concatenate([t] * len(passes)) for t in (hits.chances, hits.velocities, hits.pitches_hz))
    looped = Hits(np.concatenate([hits.times + i * seconds for i in passes]), *tables)
    found = None
    best = 0.55 * pulse.belief(hits, (0, seconds), 60 / (rival_bpm or 120))
    metres = [beats] if beats else [4, 3, 5, 7]
    for count in sorted({bars * each for bars in _BAR_COUNTS for each in metres}):
        period = seconds / count
        named = [n for n in numbers if n and abs(count * 60 / n - seconds) < 0.02]
        fit, lag = _fit(hits, period)
        cut = _cut_to_a_whole_tempo(seconds, count)
        if cut:
            least_fit = 0.0
        elif named:
            least_fit = _BARELY_ON_GRID
        else:
            least_fit = _ON_GRID
        if not SLOWEST_BPM <= 60 / period <= FASTEST_BPM or fit < least_fit:
            continue
        each = _metres(hits, period, count, beats)[0]
        if count % each and count in (3, 6) and not beats:
            each = 3
        if count % each or count // each not in _BAR_COUNTS:
            continue
        tracked = rival_bpm and abs(rival_bpm * period / 60 - 1) < 0.003 and hits.times[0] < 0.03
        score = _agreement(looped, seconds, period, lag)
        if cut or (tracked and fit > _TIGHT):
            score += 0.7
        score *= pulse.plausibility(period)
        if named:
            score = 3 * score + 0.3
        elif each != 4 and count < 12 and not beats:
            score *= 0.6
        if score > best and _starts_a_bar(hits, period, count, each, _LIKELY_ODDS):
            whole = named[0] if named else round(60 / period)
            exact = abs(count * 60 / whole - seconds) < (0.02 if named else 0.001)
            bpm = float(whole) if exact else 60 / period
            found = RecordedLoop(bpm, each, count // each)
            best = score
    return found


def _cut_to_a_whole_tempo(seconds: float, count: int) -> bool:
    """Such a length is no accident, unless it is a round number of seconds too."""
    whole = count * 60 / max(round(count * 60 / seconds), 1)
    return abs(whole - seconds) < _CUT_SECONDS < abs(round(2 * seconds) / 2 - seconds)


def keeps_to(loop: RecordedLoop, tracked: Floats) -> bool:
    """A long take that is a whole number of bars is still no loop if its beats wander from the grid."""
    if loop.bars <= _SHORT_BARS or len(tracked) < 8:
        return True
    step = 30 / loop.bpm
    misses = (tracked + step / 2) % step - step / 2
    return bool(np.abs(np.convolve(misses, np.ones(4) / 4, "valid")).max() < _WANDER_SECONDS)


def _fit(hits: Hits, period: float) -> tuple[float, float]:
    """From -1 to 1, how well firm strokes keep to sixteenths or triplets, and how late they all are."""
    weights = pulse.voices(hits).max(axis=1) ** 2
    turns = 2 * np.pi * (hits.times - _LAGS[:, None]) / period
    fits = np.maximum(np.cos(4 * turns) @ weights, np.cos(3 * turns) @ weights) / weights.sum()
    return float(fits.max()), float(_LAGS[fits.argmax()])


def _agreement(looped: Hits, seconds: float, period: float, lag: float) -> float:
    """How far the classifier puts each onset where this grid does, give or take a twelfth."""
    times, chances = pulse.placings(looped, (0, seconds), period)
    twelfths = (times[:, None] - lag) / period * pulse.TWELFTHS
    misses = (twelfths - np.arange(pulse.TWELFTHS) + 6) % pulse.TWELFTHS - 6
    return float((chances * (np.abs(misses) < 1.3)).sum(axis=1).clip(0, 1).mean())


def _metres(hits: Hits, period: float, count: int, beats: int | None) -> list[int]:
    """The metres to try, likeliest first."""
    if beats:
        return [beats]
    heard = metre.find_metre(metre.pattern(hits, np.arange(max(count, 2), dtype=float) * period))
    return [heard, 3] if count in (3, 6) else [heard]


def _starts_a_bar(hits: Hits, period: float, count: int, beats: int, odds: float) -> bool:
    """A long take may be a whole number of bars by chance; a short file is given the benefit of the doubt."""
    if count <= _SHORT_BARS * beats:
        return True
    return opening_chance(hits, np.arange(count, dtype=float) * period, beats, odds) > 0.5


def verdict_on_loop(loop: RecordedLoop, hits: Hits, seconds: float) -> Verdict:
    """A file that was cut to whole bars was most likely cut at a bar line."""
    beats = np.arange(max(loop.bars * loop.metre, 2), dtype=float) * 60 / loop.bpm
    odds = _EXACT_ODDS if loop.bars <= _SHORT_BARS else _LIKELY_ODDS
    return Verdict(0.0, seconds, opening_chance(hits, beats, loop.metre, odds))
