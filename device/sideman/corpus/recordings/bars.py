"""A recording as bars of slices, ready for a corpus."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path

from sideman.base.errors import SidemanError
from sideman.corpus.kinds import kinds
from sideman.corpus.recordings.analysis import Analysis, analyse
from sideman.corpus.recordings.barlines import Measure
from sideman.corpus.recordings.hints import Hints
from sideman.corpus.recordings.level import levelled
from sideman.corpus.recordings.strokes import strokes_of
from sideman.corpus.recordings.verdicts import advice
from sideman.corpus.slices import Cut, cut_slices
from sideman.corpus.stroke_table import StrokeTable, beat_of
from sideman.corpus.styles import style_in
from sideman.corpus.units import Bar
from sideman.dsp.audiofile import stream_audio
from sideman.dsp.sounds import Sounds

__all__ = ["Hints", "bars_from_recording"]

STYLE = "recorded"
KEPT_SECONDS = 300
"""The most that one recording gives to a corpus."""


_PHRASE_BARS = 8


_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Plan:
    """The bars, where each lies in the recording, and where to cut each of their slices."""

    bars: list[Bar]
    places: list[Measure]
    cuts: list[Cut]


def bars_from_recording(path: Path, source: str, hints: Hints) -> tuple[list[Bar], Sounds]:
    """The bars in which drums play alone, and their slices. Raises `SidemanError` if there are none."""
    found = analyse(path, hints)
    plan = plan_bars(found, source, replace(hints, style=hints.style or style_in(path.stem)))
    if not plan.bars:
        raise SidemanError(f"{path}: {found.problem or 'has no strokes in its bars'}")
    if (seconds := _seconds(found.count.runs)) > KEPT_SECONDS:
        _log.warning(
            "%s: has %.0f s of drums; keeping %d s from all through it", source, seconds, KEPT_SECONDS
        )
    if doubt := advice(found.count.telling):
        _log.warning("%s: its bar lines are %s", source, doubt)
    del found  # an hour's measurements are as large as the slices to come
    return plan.bars, levelled(cut_slices(stream_audio(path), plan.cuts), plan.cuts)


def plan_bars(found: Analysis, source: str, hints: Hints) -> Plan:
    """Units that start on a later beat are numbered after the true bars, so each still leads to the next."""
    plan = Plan([], [], [])
    style = hints.style or STYLE
    runs = [(run, *strokes_of(found, run, plan.cuts)) for run in _within_limit(found.count.runs)]
    number = 0
    for shift in range(found.count.metre if hints.cut == "beat" else 1):
        bars = []
        end = 0.0
        for run, positions, strokes in runs:
            skipped = (run[0].start - end) / (run[0].end - run[0].start)
            if end or shift:
                number += max(round(skipped), 1)
            else:
                number += int(skipped + 0.25)
            in_beat = beat_of(positions)
            whole = run[:-1] if shift else run  # a unit that starts late in the last bar would be cut short
            for i, place in enumerate(whole):
                first = i * place.beats + shift
                rows = slice(*in_beat.searchsorted([first, first + place.beats]))
                own = strokes[rows].copy()
                own["position"] = positions[rows] - first
                if len(own):
                    bars.append(Bar(source, number + i, style, "groove", place.bpm, place.beats, own))
                    plan.places.append(replace(place, start=place.start + shift * 60 / place.bpm))
            number += len(run)
            end = run[-1].end
        plan.bars.extend(_with_fills(bars))
    return plan


def _seconds(runs: list[list[Measure]]) -> float:
    return sum(run[-1].end - run[0].start for run in runs)


def _within_limit(runs: list[list[Measure]]) -> list[list[Measure]]:
    """Of more than the limit, phrases from all through the recording."""
    seconds = _seconds(runs)
    if seconds <= KEPT_SECONDS:
        return runs
    phrases = [run[i : i + _PHRASE_BARS] for run in runs for i in range(0, len(run), _PHRASE_BARS)]
    count = max(int(len(phrases) * KEPT_SECONDS / seconds), 1)
    return [phrases[i * len(phrases) // count] for i in range(count)]


def _with_fills(bars: list[Bar]) -> list[Bar]:
    """A fill is known by how it departs from the bars around it, so most bars are never fills."""
    if len(bars) < 2:
        return bars
    fills = [kind == "fill" for kind in kinds(StrokeTable(bars))]
    if all(fills):
        return bars
    return [replace(bar, role="fill") if fill else bar for bar, fill in zip(bars, fills, strict=True)]
