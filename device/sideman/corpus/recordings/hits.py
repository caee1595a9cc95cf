"""Finds the strokes of a recording: which drum was struck, when, and how hard.

Every small rise in level is a suspect. A classifier sees the bands just before and after it, measured
against the loudest that each band gets nearby, so that neither level nor tone controls matter, and says
whether it is a stroke and which parts of the kit are in it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sideman.corpus.drums import Drum
from sideman.corpus.recordings import nets
from sideman.corpus.recordings.repeats import log_odds_from_repeats
from sideman.dsp.bands import BAND_HZ, LEVELS_PER_SECOND, SILENCE_DB, Bands, measure_audio
from sideman.dsp.onsets import apart, attacks, peaks, rise
from sideman.dsp.sounds import Audio

PARTS = (Drum.KICK, Drum.SNARE, Drum.TOM_MID, Drum.HAT_CLOSED, Drum.HAT_OPEN, Drum.RIDE, Drum.CRASH)
"""What can be told apart in a whole kit."""
KICK, SNARE, TOM, HAT, OPEN_HAT, RIDE, CRASH = range(len(PARTS))

ALONE = (*PARTS, Drum.STICK, Drum.CLAP, Drum.COWBELL)
"""What can be told apart when it is heard alone."""

_HEARD_HZ = (
    (30, 130),
    (150, 5000),
    (70, 400),
    (5000, 15_000),
    (4000, 15_000),
    (3000, 15_000),
    (2000, 15_000),
)
_HEARD_IN = np.array([(low <= BAND_HZ) & (high >= BAND_HZ) for low, high in _HEARD_HZ], np.float32).T
# A part's firm strokes get this velocity, if they come within so many dB of the recording's loudest band.
_FIRM_VELOCITY = np.array([100, 108, 100, 85, 90, 85, 105])
_FIRM_WITHIN_DB = np.array([12, 10, 8, 36, 30, 32, 22])
_DB_PER_DECADE = 37.4  # of velocity, as the kits play it

_PATCH = np.array([-9, -5, -3, -2, -1, 0, 1, 2, 3, 5, 8, 13])
_PATCH_ALONE = np.array([0, 1, 2, 3, 5, 8, 12, 18, 26, 40])
_RANGE_DB = 70
_SUSPECT_DB = 0.45
_PASSAGE = 20 * LEVELS_PER_SECOND
_CONTEXT = 8 * LEVELS_PER_SECOND
_SURE = 0.5
_HOPELESS_LOG_ODDS = -4.5
_FLAM_SECONDS = 0.045


@dataclass(frozen=True)
class Hits:
    """A row for each onset; the tables have a column for each of `PARTS`."""

    times: NDArray[np.float64]
    chances: Audio
    velocities: Audio
    """What each part's velocity is, if it is there."""
    pitches_hz: Audio
    """The strongest new low band, which tells one tom from another."""

    def __len__(self) -> int:
        return len(self.times)

    def between(self, start: float, end: float) -> "Hits":
        rows = slice(*self.times.searchsorted([start, end]))
        return Hits(self.times[rows], self.chances[rows], self.velocities[rows], self.pitches_hz[rows])

    def drums(self, hit: int) -> list[tuple[Drum, int]]:
        """The drums of one onset with their velocities, at least one, and a drum before a cymbal."""
        chances = self.chances[hit]
        parts = [part for part in (SNARE, KICK, TOM) if chances[part] > _SURE]
        if chances[HAT:].sum() > _SURE:
            parts.append(HAT + int(chances[HAT:].argmax()))
        if not parts:
            parts.append(int(chances.argmax()))
        drums = []
        for part in parts:
            drum = tom(self.pitches_hz[hit]) if part == TOM else PARTS[part]
            drums.append((drum, round(self.velocities[hit, part].item())))
        return drums


def tom(pitch_hz: float) -> Drum:
    if pitch_hz < 100:
        return Drum.TOM_LOW
    if pitch_hz < 145:
        return Drum.TOM_MID
    return Drum.TOM_HIGH


def find_hits(bands: Bands) -> Hits:
    """Every stroke of a recording."""
    found = []
    for frames, features in suspects(bands):
        odds = nets.logits("strokes", features)
        possible = odds[:, 0] > _HOPELESS_LOG_ODDS
        found.append((frames[possible], attacks(bands, frames[possible]), odds[possible]))
    frames, times, odds = (np.concatenate(column) for column in zip(*found, strict=True))
    chances = nets.chances(odds)
    real = np.flatnonzero(odds[:, 0] + log_odds_from_repeats(times, chances[:, 0]) > 0)
    kept = real[apart(times[real], odds[real, 0])]
    frames = frames[kept]
    times = times[kept]
    chances = chances[kept, 1:]

    before = 10 ** (_at(bands.levels, frames - 3) / 10)
    after = [10 ** (_at(bands.levels, frames + step) / 10) for step in (1, 2, 3)]
    heard = np.maximum.reduce(after)
    gained = np.maximum(heard - before, 0.1 * heard)
    # Two hands that land a little apart make one onset, so that no change of tempo pulls them apart.
    firsts = apart(times, np.ones_like(times), _FLAM_SECONDS)
    chances = np.maximum.reduceat(chances, firsts)
    gained = np.maximum.reduceat(gained, firsts)
    return Hits(times[firsts], chances, _velocities(gained, chances), BAND_HZ[gained[:, :9].argmax(axis=1)])


def _velocities(gained: Audio, chances: Audio) -> Audio:
    if not len(gained):
        return chances
    levels = 10 * np.log10(gained @ _HEARD_IN)
    firm = np.percentile(10 * np.log10(gained.max(axis=1)), 95) - _FIRM_WITHIN_DB
    for part, there in enumerate((chances > _SURE).T):
        if there.any():
            firm[part] = max(firm[part], np.percentile(levels[there, part], 80))
    return (_FIRM_VELOCITY * 10 ** ((levels - firm) / _DB_PER_DECADE)).clip(12, 127).astype(np.float32)


def suspects(bands: Bands) -> Iterator[tuple[NDArray[np.intp], Audio]]:
    """Passage by passage, the frames that may hold a stroke, and what the classifier sees of each."""
    loudest = float(bands.levels.max())
    for start in range(0, len(bands.levels), _PASSAGE):
        first = max(start - _CONTEXT, 0)
        levels = bands.levels[first : start + _PASSAGE + _CONTEXT]
        ceiling = np.percentile(levels, 98, axis=0).astype(np.float32)
        ceiling += max(loudest - 30 - ceiling.max(), 0)  # a rest's hiss is not turned up into strokes
        floor = ceiling.max() - _RANGE_DB
        ceiling = np.maximum(ceiling, floor + 15)
        frames, _ = peaks(rise(levels, floor), _SUSPECT_DB)
        frames = frames[(frames >= start - first) & (frames < start - first + _PASSAGE)]
        patches = (np.maximum(_at(levels, frames[:, None] + _PATCH), floor) - ceiling).clip(-50, 15)
        # Each frame is given as its change from just before the stroke, which is the third.
        before = patches[:, 2].copy()
        patches = np.tanh((patches - before[:, None]) / 24) * 2.5
        patches[:, 2] = before / 15 + 1.3
        tone = np.broadcast_to((ceiling - ceiling.max()) / 25 + 1, before.shape)
        peak = (np.maximum(_at(levels, frames + 2), floor) - ceiling).clip(-50, 15) / 12 + 1
        yield (
            frames + first,
            np.hstack([patches.reshape(len(frames), _PATCH.size * BAND_HZ.size), peak, tone]),
        )


def _at(levels: Audio, frames: NDArray[np.intp]) -> Audio:
    """Levels at any frames: silence before the start, and the last frame after the end."""
    return np.where(frames[..., None] < 0, np.float32(SILENCE_DB), levels[frames.clip(0, len(levels) - 1)])


def lone_features(mono: Audio, rate: int) -> Audio:
    """The first 0.4 s of a single hit, against its own loudest band."""
    size = np.abs(mono)
    start = int((size >= 0.1 * size.max()).argmax()) if len(mono) else 0
    head = mono[start : start + rate // 2]
    levels = measure_audio(np.pad(head, (0, rate // 2 - len(head))), rate, tones=False).levels[_PATCH_ALONE]
    return ((levels - levels.max()).clip(-60) / 20 + 1.5).ravel()


def classify_hit(mono: Audio, rate: int) -> Drum:
    """The drum that a single hit sounds most like."""
    features = lone_features(mono, rate)
    drum = ALONE[int(nets.logits("lone", features[None]).argmax())]
    pitch_hz = BAND_HZ[features.reshape(len(_PATCH_ALONE), -1)[2:6, :12].sum(axis=0).argmax()]
    return tom(pitch_hz) if drum == Drum.TOM_MID else drum
