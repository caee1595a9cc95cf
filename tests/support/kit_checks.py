"""Judges a kit by measurement: how loud a groove is on it, and whether each drum sounds like its name."""

from functools import partial

import numpy as np

from sideman.corpus.drums import Drum
from sideman.corpus.kits.kit import Kit
from sideman.dsp.sounds import RATE, Audio

ACOUSTIC = (
    "BJA_Pacific", "Black_Pearl_4_LV2", "ColomboAcousticDrumkit", "ForzeeStereo", "GMRockKit",
    "Millo-Drums_v.1", "Millo_MultiLayered2", "Millo_MultiLayered3", "The Black Pearl 1.0", "synth",
)  # fmt: skip


def stroke(kit: Kit, drum: Drum, velocity: int = 100) -> Audio:
    return kit.sounds.audio(kit.sound[drum, velocity]) * kit.gain[drum, velocity]


def groove_dbfs(kit: Kit) -> float:
    """Four bars of rock at 110 bpm: another groove than the one that kits are levelled by."""
    eighth = round(RATE * 30 / 110)
    out = np.zeros((32 * eighth + 6 * RATE, 2))
    for step in range(32):
        hits = [(Drum.HAT_CLOSED, 70 if step % 2 else 90)]
        if step % 8 in (0, 3, 4):
            hits.append((Drum.KICK, 98))
        if step % 4 == 2:
            hits.append((Drum.SNARE, 108))
        for drum, velocity in hits:
            audio = stroke(kit, drum, velocity)
            out[step * eighth : step * eighth + len(audio)] += audio
    return float(10 * np.log10(np.mean(out[: 32 * eighth] ** 2)))


def _power(audio: Audio) -> Audio:
    """The first half second's spectrum, a bin to each Hz."""
    return (np.abs(np.fft.rfft(audio[: RATE // 2], RATE, axis=0)) ** 2).sum(axis=1)


def _share(audio: Audio, low_hz: int, high_hz: int) -> float:
    return float(_power(audio)[low_hz:high_hz].sum() / _power(audio).sum())


def _pitch_hz(audio: Audio) -> int:
    """The lowest strong mode once the attack has passed. It need not be the strongest."""
    fade_in = np.minimum(np.arange(len(audio), dtype=np.float32) / (RATE // 10), 1) ** 2
    power = _power(audio * fade_in[:, None])
    power[:30] = 0  # a room's rumble
    return int(np.argmax(power > power.max() / 12))


def _ring_seconds(audio: Audio) -> float:
    energy = np.cumsum(np.square(audio).sum(axis=1))
    return float(np.searchsorted(energy, 0.95 * energy[-1]) / RATE)


def wrong_drums(kit: Kit) -> list[str]:
    """What does not sound as its name says, judged by spectrum and decay alone."""
    hit = partial(stroke, kit)
    closed = _ring_seconds(hit(Drum.HAT_CLOSED))
    toms = [_pitch_hz(hit(drum)) for drum in (Drum.TOM_LOW, Drum.TOM_MID, Drum.TOM_HIGH)]
    checks = {
        "the kick is deep": _share(hit(Drum.KICK), 20, 200) > 0.6,
        "the snare is above the kick": _share(hit(Drum.SNARE), 20, 130) < 0.15,
        "the snare has wires": _share(hit(Drum.SNARE), 2000, 20000) > 0.01,
        "the toms rise": 40 < toms[0] < toms[1] < toms[2] < 300,
        "the open hat rings on": _ring_seconds(hit(Drum.HAT_OPEN)) > 2 * closed,
        "the pedal is short": _ring_seconds(hit(Drum.HAT_PEDAL)) < 0.2,
    }
    for drum in (Drum.HAT_CLOSED, Drum.HAT_OPEN, Drum.CRASH, Drum.CRASH_2, Drum.RIDE, Drum.BELL):
        checks[f"{drum.name} is bright"] = _share(hit(drum), 2000, 20000) > 0.15
    for drum in (Drum.CRASH, Drum.CRASH_2, Drum.RIDE):
        checks[f"{drum.name} rings"] = _ring_seconds(hit(drum)) > 0.3
    return [claim for claim, holds in checks.items() if not holds]
