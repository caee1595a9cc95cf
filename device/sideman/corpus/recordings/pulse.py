"""Tempo and beats, from the pattern and not from loudness, so that syncopation does not lead them astray.

Given a tempo to try, a classifier looks at four beats of kick, snare, toms and cymbals on each side of an
onset, and says on which twelfth of a beat the onset falls, or that the tempo is wrong. The tempo that it
believes most wins, and then every onset votes for the beats on either side of it.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sideman.corpus.recordings import nets
from sideman.corpus.recordings.hits import CRASH, HAT, KICK, OPEN_HAT, PARTS, RIDE, SNARE, TOM, Hits
from sideman.corpus.recordings.solos import Span
from sideman.dsp.beats import CURVE_RATE, Floats, curve, likely_periods, snapped, tempo_path, track
from sideman.dsp.sounds import Audio

TWELFTHS = 12
WINDOW_SECONDS = 12.0

_REACH_BEATS = 4
_OFFSETS = np.arange(-_REACH_BEATS * TWELFTHS, _REACH_BEATS * TWELFTHS + 1) / TWELFTHS
_USUAL_PERIOD = 60 / 115
_BAND_SAY = 0.25
_VOICES = np.zeros((len(PARTS), 5), np.float32)
_VOICES[[KICK, SNARE, TOM, HAT, OPEN_HAT, RIDE, OPEN_HAT, CRASH], [0, 1, 2, 3, 3, 3, 4, 4]] = 1
_VOICES[OPEN_HAT, 4] = 0.4


def voices(hits: Hits) -> Audio:
    """How strong each onset is in kick, snare, toms, timekeeping and accents: about 1 for a firm stroke."""
    return np.matmul(hits.chances * hits.velocities / 100, _VOICES, dtype=np.float32)


def features(hits: Hits, chosen: NDArray[np.intp] | slice, period: float) -> Audio:
    """The pattern around each chosen onset, in beats of `period` seconds."""
    start = hits.times[0] - 0.1
    times = hits.times - start
    places = np.rint((times[chosen, None] + _OFFSETS * period) * CURVE_RATE).astype(np.intp)
    curves = np.stack([curve(times, each, times[-1] + 0.2, period / 22) for each in voices(hits).T], axis=1)
    curves[[0, -1]] = 0
    pattern = curves.astype(np.float32)[places.clip(0, len(curves) - 1)].reshape(len(places), -1)
    return np.hstack(
        [2 * pattern, np.full((len(places), 1), 4 * np.log2(period / _USUAL_PERIOD), np.float32)]
    )


def placings(hits: Hits, span: Span, period: float) -> tuple[Floats, Audio]:
    """The onsets in a span, and each one's chance of being on each twelfth of a beat at this tempo."""
    near = hits.between(span[0] - _REACH_BEATS * period, span[1] + _REACH_BEATS * period)
    chosen = slice(*near.times.searchsorted(span))
    if not len(near.times[chosen]):
        return np.zeros(0), np.zeros((0, TWELFTHS), np.float32)
    return near.times[chosen], nets.chances(nets.logits("pulse", features(near, chosen, period)))


def belief(hits: Hits, span: Span, period: float) -> float:
    """From 0 to 1, how much the span sounds like drumming at this tempo."""
    chances = placings(hits, span, period)[1]
    return float(chances.sum(axis=1).clip(0, 1).sum() / max(len(chances), 1)) * plausibility(period)


def plausibility(period: float) -> float:
    """Where two readings are equally good, people count the one nearer a walking pace."""
    return float(np.exp(-0.5 * (np.log2(period / _USUAL_PERIOD) / 0.9) ** 2))


def find_beats(hits: Hits, spans: Sequence[Span], alone: Sequence[bool], bpm: float | None) -> list[Floats]:
    """The beats of each span. The band's spans have a small say in the tempo of the drums' own."""
    parts = [hits.between(start - 0.05, end) for start, end in spans]
    windows = [_windows(span) for span in spans]
    if bpm:
        periods = np.full(sum(map(len, windows)), 60 / bpm)
    else:
        options = []
        costs = []
        for part, own, solo in zip(parts, windows, alone, strict=True):
            say = 1 if solo else _BAND_SAY
            options += [_options(part, window, say) for window in own]
            costs += [0.08] + [0.6 * say] * (len(own) - 1)
        periods = tempo_path(options, costs)
    shares = np.split(periods, np.cumsum([len(own) for own in windows])[:-1])
    return [_beats(*each) for each in zip(parts, windows, shares, strict=True)]


def _windows(span: Span) -> list[Span]:
    count = max(round((span[1] - span[0]) / WINDOW_SECONDS), 1)
    return list(pairwise(np.linspace(max(span[0] - 0.05, 0), span[1], count + 1).tolist()))


def _options(hits: Hits, window: Span, say: float) -> tuple[Floats, Floats]:
    inside = hits.between(*window)
    if len(inside) < 3:
        return np.array([_USUAL_PERIOD]), np.zeros(1)
    strengths = voices(inside)
    columns = (*strengths.T, strengths.max(axis=1))
    periods = likely_periods(
        [curve(inside.times - window[0], c, window[1] - window[0], 0.015) for c in columns]
    )
    return periods, say * np.array([belief(hits, window, period) for period in periods])


def _beats(hits: Hits, windows: list[Span], periods: Floats) -> Floats:
    if len(hits) < 3:
        return np.zeros(0)
    start = hits.times[0] - 0.1
    end = min(windows[-1][1], hits.times[-1] + 0.1)
    phases = np.arange(TWELFTHS) / TWELFTHS
    votes = []
    weights = []
    for window, period in zip(windows, periods.tolist(), strict=True):
        times, chances = placings(hits, window, period)
        chances = (chances + 1e-4) / (chances.sum(axis=1, keepdims=True) + 0.05)
        for distances in (-phases, 1 - phases):
            votes.append((times[:, None] + distances * period - start).ravel())
            weights.append((chances * (1.1 - np.abs(distances)) ** 2).ravel())
    evidence = curve(np.concatenate(votes), np.concatenate(weights), end - start, 0.02)
    evidence /= 0.5 + 0.5 * np.percentile(evidence, 97)
    evidence += curve(hits.times - start, 0.15 * voices(hits).max(axis=1), end - start, 0.015)
    window_of = np.searchsorted(
        [window[1] for window in windows[:-1]], start + np.arange(len(evidence)) / CURVE_RATE
    )
    beats = track(evidence, periods[window_of]) + start
    beats = snapped(beats, hits.times, min(0.035, 0.1 * periods.min()))
    return beats[beats >= max(hits.times[0] - 0.06, 0)]
