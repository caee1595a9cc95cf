"""Labelled clips of sound to fit on: drums alone, a band alone, both, and both with a drum break."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from bench.support.groove_parts import onsets_of
from sideman.corpus.drums import Drum
from sideman.corpus.recordings import solos
from sideman.dsp.bands import Bands, measure_audio
from sideman.dsp.beats import Floats
from sideman.dsp.sounds import Audio
from training.recordings.drum_parts import excerpt, played, thinned
from training.recordings.made_band import random_band, random_talk
from training.recordings.made_kits import RATE, Random, gain, random_kit, samples, tuned
from training.recordings.made_rooms import creaking, in_a_room, mastered

KITS = 800
CLIP_SECONDS = 7.0

_LOOPS = "loop_amen_full loop_amen_full loop_amen loop_breakbeat loop_perc1 loop_perc2 loop_safari drum_roll"


@dataclass(frozen=True)
class Clip:
    bands: Bands
    alone: np.ndarray
    """For each step of `solos`, whether the drums are alone."""
    strokes: tuple[Floats, Audio] | None
    """The onsets and their velocities, where they are known and can be heard."""


def clip(random: Random, kit: dict[Drum, Audio]) -> Clip:
    """Drums alone, a band alone, both, or both with a break."""
    kind = random.choice(["drums", "band", "song", "break"], p=[0.54, 0.1, 0.13, 0.23])
    part = thinned(random, excerpt(random, CLIP_SECONDS + 1))
    frames = int(CLIP_SECONDS * RATE)
    times = part.times - part.times[0] + random.choice([0, 0.01, random.uniform(0, 0.5)])
    drums = played(random, part, times, kit, CLIP_SECONDS)
    strokes: tuple[Floats, Audio] | None = onsets_of(part, times)
    if random.random() < 0.08:
        loop = samples(_LOOPS)[random.integers(len(samples(_LOOPS)))]
        drums = np.resize(tuned(loop, random.normal(-1, 2.5)), frames)
        strokes = None
    drums = in_a_room(random, creaking(random, drums))
    drums = drums / drums.std()
    if kind == "band":
        drums = np.zeros_like(drums)
    alone = np.full(int(CLIP_SECONDS * solos.STEPS_PER_SECOND), kind == "drums")
    if kind == "break":
        first = random.integers(-25, len(alone) - 15)
        alone[max(first, 0) : first + random.integers(35, 55)] = True
    if kind != "drums" or random.random() < 0.15:
        band_db = random.uniform(-12, 9)
        spill = gain(random.uniform(-45, -24))
        if kind != "drums" and random.random() >= 0.3:
            spill = 0.0
        fader = np.convolve(np.where(alone, spill, gain(band_db)).repeat(10), np.ones(3) / 3, "same")
        if kind != "drums" and random.random() < (0.35 if kind == "band" else 0.12):
            band = random_talk(random, CLIP_SECONDS, 1.8 if kind == "band" else 0.4)
            strokes = None
        else:
            band = random_band(random, CLIP_SECONDS, part.bpm)
        drums = drums + band * fader.repeat(frames // len(fader)).astype(np.float32)
        if kind == "band" or (kind != "drums" and band_db >= -3):
            strokes = None
    return Clip(measure_audio(mastered(random, drums), RATE), alone, strokes)


def clips_on_a_kit(seed: int) -> list[Clip]:
    random = np.random.default_rng(seed)
    kit = random_kit(random)
    return [clip(random, kit) for _ in range(4)]


@cache
def clips() -> list[Clip]:
    return [each for seed in range(KITS) for each in clips_on_a_kit(seed)]
