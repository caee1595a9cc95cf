"""Drum parts to fit on: varied excerpts of Groove's tuning part and of the built-in grooves."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from bench.support.groove_parts import DrumPart, groove_parts, onsets_of
from bench.support.splits import TUNING
from sideman.corpus.builtin import builtin_corpus
from sideman.corpus.drums import Drum
from sideman.corpus.recordings import hits
from sideman.corpus.stroke_table import HATS
from sideman.dsp.beats import Floats
from sideman.dsp.sounds import Audio
from training.recordings.made_kits import RATE, Random, between, coloured


@cache
def _built_in_parts() -> list[DrumPart]:
    """Each built-in groove bar, played three times and then varied."""
    corpus = builtin_corpus()
    parts = []
    for unit, (bpm, metre) in enumerate(corpus.measures[["bpm", "beats"]].tolist()[:-1]):
        alike = (
            corpus.sources[unit] == corpus.sources[unit + 1] and corpus.measures["beats"][unit + 1] == metre
        )
        if corpus.roles[unit] == "groove" and metre in (3, 4) and alike:
            bars = [corpus.strokes_of(each) for each in (unit, unit, unit, unit + 1) * 3]
            positions = np.concatenate([bar["position"] + float(i * metre) for i, bar in enumerate(bars)])
            strokes = np.concatenate(bars)
            drums = strokes["drum"].astype(np.intp)
            velocities = strokes["velocity"].astype(float)
            parts.append(
                DrumPart(positions.astype(float), drums, velocities, bpm, metre, corpus.styles[unit])
            )
    return parts


@cache
def _odds() -> Floats:
    """Long performances are drawn more often, and those of rare styles."""
    parts = groove_parts(TUNING)
    styles = [part.style.split("/")[0] for part in parts]
    lengths = [min(part.positions[-1], 400) for part in parts]
    odds = np.array(
        [beats**0.6 / styles.count(style) ** 0.2 for beats, style in zip(lengths, styles, strict=True)]
    )
    return odds / odds.sum()


def excerpt(random: Random, seconds: float) -> DrumPart:
    """A few bars at a new tempo, varied."""
    if random.random() < 0.2 and _built_in_parts():
        part = _built_in_parts()[random.integers(len(_built_in_parts()))]
    else:
        part = groove_parts(TUNING)[random.choice(len(_odds()), p=_odds())]
    bpm = float(np.clip(part.bpm * np.exp(random.normal(0.02, 0.14)), 55, 245))
    bars = int(part.positions[-1] / part.metre)
    length = max(round(seconds * bpm / 60 / part.metre), 2)
    first = random.integers(max(bars - length, 0) + 1)
    part = replace(part.beats(first * part.metre, length * part.metre), bpm=bpm)
    part = varied(random, part, length)
    if len(part.drums) < 8:
        return excerpt(random, seconds)
    return part


def varied(random: Random, part: DrumPart, bars: int) -> DrumPart:
    """These bars, at times plainer, tighter, looped or on other cymbals."""
    if random.random() < 0.2:
        loop = part.metre * random.integers(1, 3)
        bar = part.beats(0, loop)
        passes = math.ceil(bars * part.metre / loop)
        part = bar.only(np.tile(np.arange(len(bar.drums)), passes))
        part = replace(part, positions=part.positions + np.repeat(np.arange(passes) * loop, len(bar.drums)))
    positions = part.positions
    drums = part.drums.copy()
    if random.random() < 0.3 and not part.style.startswith(("jazz", "blues")):
        misses = np.rint(positions * 4) / 4 - positions
        positions = positions + np.where(np.abs(misses) < 0.07, misses, 0) * random.uniform(0.5, 1)
    if random.random() < 0.2:
        keeping_time = np.isin(drums, (Drum.HAT_CLOSED, Drum.HAT_OPEN, Drum.RIDE))
        drums[keeping_time] = random.choice(
            [Drum.HAT_CLOSED, Drum.HAT_OPEN, Drum.RIDE, Drum.RIDE, Drum.CRASH]
        )
    kept = part.velocities >= (random.uniform(40, 75) if random.random() < 0.35 else 22)
    kept &= (drums != Drum.HAT_PEDAL) | (random.random() < 0.5)
    kept &= (drums < Drum.HAT_CLOSED) | (drums == Drum.CRASH) | (random.random() < 0.93)
    part = replace(part, positions=positions, drums=drums).only(kept)
    return part.only(np.argsort(part.positions))


def thinned(random: Random, part: DrumPart) -> DrumPart:
    """At times with some or all of its cymbals left out, so that they are heard and not assumed."""
    share = random.uniform(0.6, 3) if random.random() < 0.9 else 0.03
    kept = (part.drums < Drum.HAT_CLOSED) | (random.random(len(part.drums)) < share)
    return part.only(kept) if kept.sum() >= 4 else part


def played(random: Random, part: DrumPart, times: Floats, kit: dict[Drum, Audio], seconds: float) -> Audio:
    """The part on a kit whose hi-hat strokes cut each other off."""
    out = np.zeros(int(seconds * RATE), np.float32)
    starts = (times * RATE).astype(int).clip(0, len(out))
    hats = np.append(starts[np.isin(part.drums, HATS)], len(out))
    curve = random.uniform(1.0, 2.0)
    fade = np.linspace(1, 0, RATE // 40, dtype=np.float32)
    takes = {
        drum: [kit[Drum(drum)], coloured(random, kit[Drum(drum)], 1.5)] for drum in np.unique(part.drums)
    }
    for start, drum, velocity in zip(starts, part.drums, part.velocities, strict=True):
        force = np.float32((velocity / 100) ** curve * between(random, 0.85, 1.15))
        sound = takes[drum][random.integers(2)][: len(out) - start] * force
        if drum in HATS and len(sound):
            ring = hats[hats.searchsorted(start, "right")] - start
            sound = sound[: ring + len(fade)]
            sound[ring:] *= fade[: len(sound[ring:])]
        out[start : start + len(sound)] += sound
    return out


def misheard(random: Random, part: DrumPart, times: Floats) -> hits.Hits:
    """What `find_hits` might make of a part, with its kinds of mistake: far faster than by way of sound."""
    times, velocities = onsets_of(part, times)
    for column in velocities.T:
        if column.any():
            column *= between(random, 85, 110) / max(np.percentile(column[column > 0], 80), 60)
    velocities *= np.exp(random.normal(0, 0.13, velocities.shape))
    chances = (velocities > 0) * random.uniform(0.7, 1.15, velocities.shape).clip(0, 1)
    chances[velocities[:, :3].max(axis=1) > 70, hits.HAT :] *= random.uniform(0, 2.0, 4).clip(0, 1)  # masked
    for _ in range(random.integers(4)):
        alike = range(3) if random.random() < 0.4 else range(3, 7)  # drums, or cymbals
        real, taken = random.choice(alike, 2, replace=False)
        moved = chances[:, real] * between(random, 0.1, 0.7) * random.uniform(0.3, 1.4, len(times))
        chances[:, real] -= moved
        chances[:, taken] += moved
        velocities[:, taken] = np.maximum(velocities[:, taken], velocities[:, real])
    chances += random.random(chances.shape) ** between(random, 6, 60) * 0.6
    velocities = np.where(velocities > 0, velocities, random.uniform(30, 90, velocities.shape)).clip(12, 127)
    heard = random.random(len(times)) > random.uniform(0, 0.06)
    tables = (table[heard].astype(np.float32) for table in (chances.clip(0, 1), velocities, velocities[:, 0]))
    return hits.Hits(times[heard], *tables)
