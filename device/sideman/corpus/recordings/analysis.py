"""Everything that is found in a recording: its strokes, its solos, its beats and its whole bars."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sideman.base.errors import SidemanError
from sideman.corpus.recordings.barlines import Measure
from sideman.corpus.recordings.counting import Count, count_bars, inside
from sideman.corpus.recordings.hints import Hints, numbers_in, stated_bpm
from sideman.corpus.recordings.hits import Hits, find_hits
from sideman.corpus.recordings.loops import RecordedLoop, find_loop, keeps_to, stated_loop, verdict_on_loop
from sideman.corpus.recordings.solos import Span, drum_odds, find_solos
from sideman.corpus.recordings.verdicts import Verdict
from sideman.dsp.audiofile import stream_audio
from sideman.dsp.bands import BANDS_RATE, Bands, measure
from sideman.dsp.sounds import Audio

LIMIT_HOURS = 2

_SILENT_DB = -80
_MOSTLY = 0.7
_BREAK_BARS = 1.6
_BREAK_SECONDS = 3.0


@dataclass(frozen=True)
class Analysis:
    """Times are in seconds."""

    bands: Bands
    hits: Hits
    odds: Audio
    """What `drum_odds` said."""
    solos: list[Span]
    count: Count
    loop: bool = False

    @property
    def problem(self) -> str | None:
        """Why there are no bars, if there are none."""
        if self.count.runs:
            return None
        if self.bands.levels.max() < _SILENT_DB:
            return "is silent"
        if self.bands.seconds < 1:
            return f"is too short for a bar, at {self.bands.seconds:.2f} s"
        if len(self.hits) < 3:
            return "has no drum break: it has hardly any strokes"
        if not self.solos:
            return "has no drum break: the drums never play alone for two bars"
        longest = max(end - start for start, end in self.solos)
        return f"has {longest:.1f} s of drums alone, but no whole, steady bar; try --bpm and --downbeat"


def analyse(path: Path, hints: Hints) -> Analysis:
    """Read a file once, from start to end. Raises `SidemanError` only if it cannot be read."""
    bands = measure(stream_audio(path, BANDS_RATE, mono=True, max_seconds=LIMIT_HOURS * 3600))
    if hints.downbeat is not None and hints.downbeat >= bands.seconds:
        raise SidemanError(
            f"{path}: is {bands.seconds:.1f} s long, so --downbeat {hints.downbeat:g} is past its end"
        )
    return analyse_bands(bands, replace(hints, bpm=hints.bpm or stated_bpm(path)), numbers_in(path))


def analyse_bands(bands: Bands, hints: Hints, numbers: Sequence[float] = ()) -> Analysis:
    """`numbers` are those in the file's name, of which one may be its tempo."""
    hits = find_hits(bands)
    odds = drum_odds(bands)
    if bands.levels.max() < _SILENT_DB:
        hits = hits.between(0, 0)
    solo_odds = np.full_like(odds, np.inf) if hints.all_drums else odds
    solos = find_solos(bands, solo_odds, hits.times)
    count = count_bars(hits, solos, bands.seconds, hints)
    alone = sum(end - start for start, end in solos)
    if solos and not hints.downbeat and alone > _MOSTLY * (hits.times[-1] - hits.times[0]):
        if hints.bpm:
            loop = stated_loop(hits, bands.seconds, hints.bpm, hints.beats)
        else:
            loop = find_loop(hits, bands.seconds, hints.beats, numbers, count.bpm)
        if loop and keeps_to(loop, count.beats):
            return _looped(Analysis(bands, hits, odds, solos, count), loop, given=hints.downbeat is not None)
    if count.bpm and alone < _MOSTLY * bands.seconds:  # in a song, one bar's fill is not a break
        shortest = min(_BREAK_BARS * count.metre * 60 / count.bpm, _BREAK_SECONDS)
        solos = [(start, end) for start, end in solos if end - start >= shortest]
        runs = [run for run in count.runs if any(inside(run[0], solo) for solo in solos)]
        count = replace(count, runs=runs)
    return Analysis(bands, hits, odds, solos, count)


def _looped(found: Analysis, loop: RecordedLoop, given: bool) -> Analysis:
    """`given` is whether the user said that it opens on a downbeat."""
    seconds = found.bands.seconds
    period = 60 / loop.bpm
    bars = [Measure(i * loop.metre * period, loop.bpm, loop.metre) for i in range(loop.bars)]
    end = min(bars[-1].end, seconds)
    solos = found.solos
    if (
        len(solos) == 1
        and solos[0][0] < found.hits.times[0] + 0.5
        and solos[0][1] > found.hits.times[-1] - 0.5
    ):
        solos = [(0.0, max(solos[0][1], end))]
    runs = [run for solo in solos if (run := [bar for bar in bars if inside(bar, solo)])]
    beats = np.arange(int(seconds / period + 0.8), dtype=float) * period
    verdict = Verdict(0.0, seconds, 1.0) if given else verdict_on_loop(loop, found.hits, seconds)
    count = Count(loop.bpm, loop.metre, beats, beats[:: loop.metre], runs, (verdict,))
    return replace(found, solos=solos, count=count, loop=True)
