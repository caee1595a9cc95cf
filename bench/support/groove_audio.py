"""Plays drum parts on Hydrogen kits, which no classifier was fitted on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from bench.support.groove_parts import DrumPart, groove_parts, onsets_of
from bench.support.splits import HELD_OUT
from sideman.corpus.kits.find import kit_names, load_kit
from sideman.corpus.kits.kit import Kit
from sideman.dsp.beats import Floats
from sideman.dsp.mixer import Mixer
from sideman.dsp.sounds import RATE, Audio

_KITS = ("GMRockKit", "ForzeeStereo", "The Black Pearl 1.0", "ColomboAcousticDrumkit", "Millo_MultiLayered3")
_SECONDS = 25
_FIRST_BEATS = (0, 1, 0, 2, 0, 3)
_FEWEST_BEATS = 24


def rendered(part: DrumPart, kit: Kit, start: float, seconds: float) -> Audio:
    mixer = Mixer(kit.sounds, frame=-RATE)
    for time, drum, velocity in zip(part.times + start, part.drums, part.velocities.astype(int), strict=True):
        mixer.play(kit.sound[drum, velocity], round(time * RATE), kit.gain[drum, velocity])
    return mixer.render(round((1 + seconds) * RATE))[RATE:].mean(axis=1)


@dataclass(frozen=True)
class Take:
    """Times are in seconds."""

    style: str
    mono: Audio
    beats: Floats
    downbeats: Floats
    onsets: Floats


def held_out_grooves() -> list[DrumPart]:
    """The styles named groove1 to groove10 are left out: they are ten patterns, played by four drummers."""
    return [part for part in groove_parts(HELD_OUT) if "/groove" not in part.style]


def takes(parts: Sequence[DrumPart], bars_skipped: int = 0) -> Iterator[Take]:
    """Up to 25 s of each part that lasts long enough. Every other one starts within a bar."""
    kits = [load_kit(name) for name in _KITS if name in kit_names()] or [load_kit()]
    for i, (part, kit) in enumerate(zip(parts, cycle(kits))):
        first = bars_skipped * part.metre + _FIRST_BEATS[i % len(_FIRST_BEATS)]
        period = 60 / part.bpm
        count = min(int(_SECONDS / period), int(part.positions[-1]) - first)
        part = part.beats(first, count)
        part = part.only(part.velocities >= 25)
        if bars_skipped and min(count, len(part.drums)) < _FEWEST_BEATS:
            continue
        beats = 0.06 + np.arange(count) * period
        downbeats = beats[(np.arange(count) + first) % part.metre == 0]
        mono = rendered(part, kit, 0.06, beats[-1] + 0.9 * period)
        yield Take(part.style.split("/")[0], mono, beats, downbeats, onsets_of(part, part.times + 0.06)[0])
