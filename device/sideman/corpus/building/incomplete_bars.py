"""Leaving out the bars that would sound like the drummer stopping.

A take starts with a count-in or a pickup, has breaks, and ends on a lone crash or in mid-bar. Each of
these is quiet on paper, so the engine would choose it whenever the player played softly.
"""

import numpy as np

from sideman.corpus.drums import Drum
from sideman.corpus.stroke_table import CRASHES, Floats, beat_of
from sideman.corpus.units import Bar

_STRAY_SHARE = 0.25
"""A stroke with less than this share of a take's strong velocity does not count as playing."""


def whole_grooves(bars: list[Bar]) -> list[Bar]:
    """The bars that are played through as fully as the take usually is."""
    if not bars:
        return []
    floor = _STRAY_SHARE * np.percentile(np.concatenate([bar.strokes["velocity"] for bar in bars]), 90)
    played = [_beats_played(bar, floor) or _beats_played(bar, 0) for bar in bars]
    rests = np.array([bar.beats - len(beats) for bar, beats in zip(bars, played, strict=True)])
    tails = np.array([bar.beats - 1 - max(beats) for bar, beats in zip(bars, played, strict=True)])
    usual_rests, usual_tail = np.percentile([rests, tails], 50, axis=1, method="lower")
    numbers = {bar.bar for bar in bars}
    kept = []
    for bar, beats, rest, tail in zip(bars, played, rests, tails, strict=True):
        starts = bar.bar - 1 not in numbers
        stops = bar.bar + 1 not in numbers
        allowed_rests = usual_rests
        if not starts and not stops:
            allowed_rests = usual_rests + 1
        holed = rest > allowed_rests or (len(beats) < 2 < bar.beats + usual_rests)
        if not (holed or (stops and tail > usual_tail) or (starts and _is_count_in(bar, bars))):
            kept.append(bar)
    if len(bars) == 1 and tails[0] * 2 >= bars[0].beats:
        return []
    return kept


def _is_count_in(bar: Bar, bars: list[Bar]) -> bool:
    drums = set(bar.strokes["drum"].tolist())
    bare = len(drums) == 1 and len(bar.strokes) <= bar.beats + 2
    return bare and bar is bars[0] and len(bars) > 1 and set(bars[1].strokes["drum"].tolist()) != drums


def end_on_bar_line(position: Floats, drums: Floats, velocities: Floats, beats: int) -> Floats:
    """Move a fill by whole beats so that it runs up to a bar line, and its landing falls on that line."""
    heard = (velocities >= _STRAY_SHARE * velocities.max()) & (drums != Drum.HAT_PEDAL)
    if not heard.any():
        return position
    end = position[heard].max()
    last_beat = int(beat_of(np.array(end)))
    closing = drums[heard & (position > last_beat - 0.125)]
    beat_in_bar = last_beat % beats
    accented = np.isin(closing, (*CRASHES, Drum.KICK)).any()
    lands = end - last_beat < 0.125 and (beat_in_bar == 0 or (beat_in_bar < beats - 1 and accented))
    landing_beat = last_beat if lands else last_beat + 1
    return position + (-landing_beat) % beats


def whole_fills(bars: list[Bar]) -> list[Bar]:
    """The bars that lead into the next one. Only the last may start late, as a short fill does."""
    kept: list[Bar] = []
    for bar in reversed(bars):
        played = _beats_played(bar, 0)
        hands = bar.strokes[bar.strokes["drum"] != Drum.HAT_PEDAL]
        leads_in = len(hands) > 1 and beat_of(hands["position"]).max() == bar.beats - 1
        if leads_in and (not kept or len(played) == bar.beats):
            kept.append(bar)
    return kept[::-1]


def _beats_played(bar: Bar, least_velocity: float) -> set[int]:
    return set(beat_of(bar.strokes["position"][bar.strokes["velocity"] >= least_velocity]).tolist())
