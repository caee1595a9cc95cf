"""The onsets in a run of bars as strokes, each with the cut that makes its slice."""

import numpy as np
from numpy.typing import NDArray

from sideman.corpus.recordings.analysis import Analysis
from sideman.corpus.recordings.barlines import Measure
from sideman.corpus.slices import SLOWEST, Cut
from sideman.corpus.units import EARLY_BEATS, SILENT_SLICE, STROKE
from sideman.dsp.bands import EDGES_PER_SECOND
from sideman.dsp.beats import Floats
from sideman.dsp.sounds import RATE

_EARLIEST_SECONDS = 0.054  # the drummer cannot play a stroke further ahead of its beat than this
_MARGIN_SECONDS = 0.002  # an attack is cut this early, so that none of it is left in the slice before
_SMEAR_MS = 16
_SHORTEST_FRAMES = RATE // 100
_REST_BEATS = 0.6  # after a beat's last slice may come any bar, and that one may begin with a rest


def strokes_of(found: Analysis, run: list[Measure], cuts: list[Cut]) -> tuple[Floats, NDArray[np.void]]:
    """A run's strokes and their positions in beats from its start. Adds their slices to `cuts`."""
    periods = np.repeat([60 * RATE / bar.bpm for bar in run], run[0].beats)
    count = len(periods)
    periods = np.append(periods, periods[-1])
    lines = run[0].start * RATE + np.cumsum(periods) - periods
    hits = found.hits.between((lines[0] - 0.12 * periods[0]) / RATE, (lines[-1] + periods[-1]) / RATE)
    frames = np.rint((_feet(found, hits.times) - _MARGIN_SECONDS) * RATE).clip(0)
    beats = (lines + (1 - EARLY_BEATS - 0.001) * periods).searchsorted(frames).clip(0, count)

    # A slice too far ahead of its beat to be played with it is cut earlier, and goes with the beat before.
    allowed = np.minimum(_EARLIEST_SECONDS * RATE, (EARLY_BEATS - 0.002) * periods)
    if found.loop:  # no bar follows the last
        allowed[-1] = _SHORTEST_FRAMES
    early = (lines[beats] - frames > allowed[beats]) & (beats > 0)
    beats[early] -= 1
    frames[early] = np.floor(lines + (1 - EARLY_BEATS - 0.002) * periods)[beats[early]]
    positions = beats + (frames - lines[beats]) / periods[beats]

    distinct = np.diff(np.maximum.accumulate(frames), prepend=-RATE) > _SHORTEST_FRAMES
    chosen = np.flatnonzero(distinct & (beats < count)).tolist()
    last = frames[beats == count].min(initial=_last_frame(found, run[-1]))
    rows = []
    for hit, following in zip(chosen, [*chosen[1:], None], strict=False):
        end = max(last, frames[hit] + _SHORTEST_FRAMES) if following is None else frames[following]
        ring_frames = 0
        if following is None or beats[following] > beats[hit]:
            ring_frames = int(_REST_BEATS * periods[beats[hit]] / SLOWEST)
        cuts.append((int(frames[hit]), int(end), ring_frames))
        for i, (drum, velocity) in enumerate(hits.drums(hit)):
            rows.append((positions[hit], drum, velocity, SILENT_SLICE if i else len(cuts) - 1))
    return np.array([row[0] for row in rows], np.float64), np.array(rows, STROKE)


def _feet(found: Analysis, times: Floats) -> Floats:
    """Where each attack leaves the floor: MP3 and its kin smear a faint copy over the moments before."""
    places = np.rint(times * EDGES_PER_SECOND).astype(np.intp)[:, None] - np.arange(1, 2 * _SMEAR_MS)
    treble = found.bands.edges[places.clip(0), 1]
    raised = (
        treble[:, :_SMEAR_MS] + treble[:, 1 : _SMEAR_MS + 1]
        > 4 * np.median(treble[:, _SMEAR_MS:], 1)[:, None]
    )
    return times - raised.cumprod(axis=1).sum(axis=1) / EDGES_PER_SECOND


def _last_frame(found: Analysis, bar: Measure) -> int:
    """Where a run's last slice ends at the latest: at the bar line, or before it if the band comes in."""
    solo_end = min((end for _, end in found.solos if end > bar.end - 0.3), default=bar.end)
    seconds = min(bar.end, found.bands.seconds)
    if solo_end < min(bar.end + 0.3, found.bands.seconds):
        seconds -= 0.02
    return round(RATE * seconds)
