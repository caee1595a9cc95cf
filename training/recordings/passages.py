"""Passages of drumming in 4/4 to fit `readings` on, each cut as a user's file might be and then heard."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from bench.support import splits
from bench.support.groove_parts import DrumPart, groove_parts, sequenced_part
from bench.support.written_parts import written_part
from sideman.corpus.drums import Drum
from sideman.corpus.recordings import readings
from sideman.corpus.recordings.grids import grids
from sideman.corpus.recordings.hits import Hits, find_hits
from sideman.dsp.bands import measure_audio
from sideman.dsp.beats import FASTEST_BPM, SLOWEST_BPM, Floats, snapped
from sideman.dsp.sounds import Audio
from training.recordings.drum_parts import misheard, played, varied
from training.recordings.made_kits import RATE, Random, between
from training.recordings.made_rooms import in_a_room, mastered
from training.recordings.reading_net import Example

_FIRST_BEATS = (0, 1, 2, 3, 0.5, 1.5, 2.5, 3.5)
_FIRST_BEAT_CHANCES = (0.62, 0.09, 0.12, 0.11, 0.01, 0.01, 0.015, 0.025)


@dataclass(frozen=True)
class Passage:
    """Times are in seconds."""

    hits: Hits
    beats: Floats
    downbeats: Floats


@cache
def _sources() -> list[tuple[list[DrumPart], Floats]]:
    """Groove's performances and Freedoom's parts, each with its chance: more if long or of a rare style."""
    performances = groove_parts(splits.TUNING)
    sequenced = [sequenced_part(path) for path in splits.files("songs/freedoom", splits.TUNING)]
    sources = []
    for found in (performances, sequenced):
        parts = [part for part in found if part and part.metre == 4]
        styles = [part.style.split("/")[0] for part in parts]
        odds = np.array([min(part.positions[-1], 500) ** 0.6 for part in parts])
        odds /= np.array([styles.count(style) for style in styles]) ** 0.2
        sources.append((parts, odds / odds.sum()))
    return sources


def _cut(random: Random, seconds: float) -> tuple[DrumPart, float]:
    """Some whole bars at a new tempo, and the beat of their first bar at which the file begins."""
    source = random.choice(3, p=[0.65, 0.06, 0.29])
    if source == 2:
        part = written_part(random)
    else:
        parts, chances = _sources()[source]
        part = parts[random.choice(len(parts), p=chances)]
    bpm = float(np.clip(part.bpm * np.exp(random.normal(0, 0.09)), SLOWEST_BPM + 2, FASTEST_BPM - 5))
    bars = max(round(seconds * bpm / 240), 3)
    first_bar = 0
    if random.random() > 0.2:
        first_bar = random.integers(max(int(part.positions[-1] / 4) - bars, 0) + 1)
    part = varied(random, replace(part.beats(4 * first_bar, 4 * bars), bpm=bpm), bars)
    first = float(random.choice(_FIRST_BEATS, p=_FIRST_BEAT_CHANCES))
    last = part.positions.max(initial=0) - random.uniform(0, 4)
    part = part.only((part.positions > first - 0.12) & (part.positions < last))
    if len(part.drums) < 12 or np.ptp(part.positions) < 6:
        return _cut(random, seconds)
    return part.only(np.argsort(part.positions)), first


def passage(random: Random, kit: dict[Drum, Audio] | None = None) -> Passage:
    """With a kit it is played in a room and heard by `find_hits`. Without, the mistakes are made up."""
    part, first = _cut(random, between(random, 7, 40 if kit else 55))
    period = 60 / part.bpm
    silence = random.uniform(0, 0.06) if random.random() < 0.7 else random.uniform(0.06, 2)
    offset = silence - min(first * period, part.times[0])
    times = part.times + offset
    if kit:
        audio = mastered(random, in_a_room(random, played(random, part, times, kit, times[-1] + 0.3)))
        hits = find_hits(measure_audio(audio, RATE, tones=False))
    else:
        hits = misheard(random, part, times)
    beats = offset + period * np.arange(int(part.positions[-1] + 1.1))
    return Passage(hits, beats[beats > times[0] - 0.06], beats[::4])


def example(random: Random, heard: Passage) -> Example | None:
    """The readings on offer if the tracker was right, or at times on the offbeat, or at the wrong speed."""
    period = heard.beats[1] - heard.beats[0]
    ways = [heard.beats] * 7 + [heard.beats[:-1] + period / 2]
    if 120 / period < FASTEST_BPM:
        ways.append(np.arange(heard.beats[0], heard.beats[-1], period / 2))
    if 30 / period > SLOWEST_BPM:
        ways.append(heard.beats[random.integers(2) :: 2])
    tracked = snapped(ways[random.integers(len(ways))], heard.hits.times, min(0.035, 0.1 * period))
    if len(tracked) < readings.BEATS or len(heard.hits) < 6:
        return None
    start = 0.0 if random.random() < 0.85 else None
    offered = grids(heard.hits, tracked)
    matches = [
        _match(grid.beats[first :: readings.BEATS], heard.downbeats[heard.downbeats > heard.beats[0] - 0.01])
        for grid in offered
        for first in range(readings.BEATS)
    ]
    if max(matches) < 0.8:
        return None
    tables, summaries = zip(
        *(readings.features(heard.hits, grid.beats, start) for grid in offered), strict=True
    )
    halved = [table.astype(np.float16) for table in tables]
    return Example(halved, np.concatenate(summaries), int(np.argmax(matches)))


def _match(found: Floats, true: Floats) -> float:
    """The F-measure, with bar lines that are within 50 ms taken as the same."""
    return 2 * int((np.abs(found[:, None] - true) < 0.05).sum()) / (len(found) + len(true))
