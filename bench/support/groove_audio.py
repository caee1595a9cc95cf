"""Plays the held-out Groove performances on Hydrogen kits, which no classifier was fitted on."""

from collections.abc import Iterator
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


def rendered(part: DrumPart, kit: Kit, start: float, seconds: float) -> Audio:
    mixer = Mixer(kit.sounds, frame=-RATE)
    for time, drum, velocity in zip(part.times + start, part.drums, part.velocities.astype(int), strict=True):
        mixer.play(kit.sound[drum, velocity], round(time * RATE), kit.gain[drum, velocity])
    return mixer.render(round((1 + seconds) * RATE))[RATE:].mean(axis=1)


def takes() -> Iterator[tuple[Audio, Floats, Floats, Floats]]:
    """Each performance's audio, beats, downbeats and onsets. Every other one starts within a bar."""
    kits = [load_kit(name) for name in _KITS if name in kit_names()] or [load_kit()]
    # The styles named groove1 to groove10 are the same ten patterns, played by four drummers.
    whole = [part for part in groove_parts(HELD_OUT) if "/groove" not in part.style]
    for i, (part, kit) in enumerate(zip(whole, cycle(kits))):
        first = _FIRST_BEATS[i % len(_FIRST_BEATS)]
        period = 60 / part.bpm
        count = min(int(_SECONDS / period), int(part.positions[-1]) - first)
        part = part.beats(first, count)
        part = part.only(part.velocities >= 25)
        beats = 0.06 + np.arange(count) * period
        downbeats = beats[(np.arange(count) + first) % part.metre == 0]
        mono = rendered(part, kit, 0.06, beats[-1] + 0.9 * period)
        yield mono, beats, downbeats, onsets_of(part, part.times + 0.06)[0]
