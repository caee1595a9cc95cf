"""Random drum kits to fit on: our own synthesis, and the CC0 sounds of sonic-pi-samples.

The kits vary so widely that a classifier which knows them all also knows a real kit.
"""

from functools import cache
from pathlib import Path

import numpy as np
import soxr
from scipy import fft, signal

from sideman.corpus.drums import Drum
from sideman.corpus.kits.synth import synthesise
from sideman.dsp.audiofile import read_audio
from sideman.dsp.bands import BANDS_RATE as RATE
from sideman.dsp.sounds import RATE as KIT_RATE
from sideman.dsp.sounds import Audio

Random = np.random.Generator

SAMPLES = Path("/usr/share/sonic-pi/samples")

_TOMS = "drum_tom_*"
_SAMPLED = {
    Drum.KICK: "bd_* drum_bass_* drum_bass_* drum_heavy_kick elec_soft_kick",
    Drum.SNARE: "drum_snare_* drum_snare_* drum_snare_* sn_* elec_hi_snare elec_mid_snare",
    Drum.STICK: "elec_wood perc_snap* tabla_te1 tabla_tas1",
    Drum.TOM_MID: _TOMS,
    Drum.HAT_CLOSED: "drum_cymbal_closed drum_cymbal_pedal",
    Drum.HAT_PEDAL: "drum_cymbal_pedal",
    Drum.HAT_OPEN: "drum_cymbal_open",
    Drum.CRASH: "drum_splash_*",
    Drum.RIDE: "drum_cymbal_soft drum_cymbal_hard",
    Drum.COWBELL: "drum_cowbell",
}
# The range of a drum's lowest mode and its ring, and of its noise's centre, level in dB and ring.
_HEADS = {
    Drum.KICK: ((42, 95), (0.12, 1.2), (300, 3000), (-32, -10), (0.03, 0.25)),
    Drum.SNARE: ((150, 300), (0.1, 0.5), (700, 5000), (-12, 3), (0.15, 0.7)),
    Drum.TOM_MID: ((75, 190), (0.4, 1.8), (400, 3000), (-30, -12), (0.08, 0.4)),
}
_RINGS = {Drum.HAT_CLOSED: (0.07, 0.5), Drum.HAT_OPEN: (0.7, 2.5), Drum.RIDE: (2.5, 7), Drum.CRASH: (2, 6)}
_LEVEL_DB = {
    **{Drum.STICK: -7, Drum.HAT_CLOSED: -14, Drum.HAT_PEDAL: -18, Drum.HAT_OPEN: -10},
    **{Drum.RIDE: -14, Drum.BELL: -11, Drum.CRASH: -6, Drum.CRASH_2: -6},
}
_LIKE = {
    **{Drum.RIMSHOT: Drum.SNARE, Drum.TOM_HIGH: Drum.TOM_MID, Drum.TOM_LOW: Drum.TOM_MID},
    **{Drum.CRASH_2: Drum.CRASH, Drum.BELL: Drum.RIDE},
}


def between(random: Random, low: float, high: float) -> float:
    """A random number, even on a logarithmic scale."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def gain(db: float) -> float:
    return float(10 ** (db / 20))


def clock(seconds: float) -> Audio:
    return np.arange(int(seconds * RATE), dtype=np.float32) / RATE


@cache
def samples(patterns: str) -> list[Audio]:
    paths = [path for pattern in patterns.split() for path in sorted(SAMPLES.glob(f"{pattern}.flac"))]
    sounds = [read_audio(path, RATE, mono=True)[0] for path in paths]
    return [sound[int((np.abs(sound) > 0.05 * np.abs(sound).max()).argmax()) :] for sound in sounds]


def tuned(audio: Audio, semitones: float) -> Audio:
    return soxr.resample(audio, RATE * 2 ** (semitones / 12), RATE, "LQ")


def coloured(random: Random, audio: Audio, spread_db: float, top_hz: float = RATE) -> Audio:
    """Through a random equaliser, of minimum phase so that nothing sounds before the attack."""
    hertz = np.fft.rfftfreq(2048, 1 / RATE).clip(20)
    curve = random.normal(0, spread_db, 11) + random.normal(0, spread_db) * np.linspace(-1, 1, 11)
    db = np.interp(np.log(hertz), np.log(np.geomspace(30, 16_000, 11)), curve)
    db -= 70 * ((hertz - top_hz) / 800).clip(0, 1)
    cepstrum = np.fft.irfft(db / 8.686)
    cepstrum[1:1024] *= 2
    cepstrum[1025:] = 0
    response = np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))[:1024].astype(np.float32)
    return signal.oaconvolve(audio, response)[: len(audio)]


def ringing_noise(random: Random, centre_hz: float, ring: float, metal: float) -> Audio:
    time = clock(min(ring, 3.0))
    size = fft.next_fast_len(len(time), real=True)
    octaves = np.log2(np.fft.rfftfreq(size, 1 / RATE).clip(20) / centre_hz).astype(np.float32)
    spectrum = random.standard_normal(2 * len(octaves), np.float32).view(np.complex64)
    partials = random.integers(len(octaves), size=int(between(random, 150, 1200)))
    spectrum[partials] *= 1 + np.sqrt(metal * len(octaves) / len(partials))
    spectrum /= (1 + (octaves / random.uniform(0.6, 1.6)) ** 2) ** 1.2
    out = np.zeros_like(time)
    for part, speed in ((octaves < 0.3, 1.0), (octaves >= 0.3, random.uniform(1, 2.2))):
        out += fft.irfft(spectrum * part, size)[: len(time)] * np.exp(-6.9 * speed / ring * time)
    return out / out[: RATE // 30].std()


def _head(random: Random, drum: Drum) -> Audio:
    pitch, ring, centre, noise_db, noise_ring = _HEADS[drum]
    hertz = between(random, *pitch)
    seconds = between(random, *ring)
    time = clock(max(2 * seconds, 0.7))
    glide = between(random, 0.008, 0.03) if drum == Drum.KICK else between(random, 0.02, 0.1)
    bend = random.uniform(0, 1.3 if drum == Drum.KICK else 0.3)
    turns = 2 * np.pi * hertz * (time - bend * glide * np.expm1(-time / glide))
    out = np.sin(turns) * np.exp(-6.9 / seconds * time)
    for ratio in random.uniform(1.03, 4.5, 7).tolist():
        dying = np.exp(-6.9 / (seconds * between(random, 0.25, 2.5)) * time)
        out += gain(random.uniform(-20, -3) - 3 * ratio) * np.sin(ratio * turns) * dying
    if random.random() < 0.35:  # the far head answers late
        out *= 1 - random.uniform(0.3, 0.8) * np.exp(-time / between(random, 0.008, 0.04))
    noise = ringing_noise(random, between(random, *centre), between(random, *noise_ring), 0)
    out[: len(noise)] += gain(random.uniform(*noise_db) - 5) * noise
    return out


def _cymbal(random: Random, drum: Drum) -> Audio:
    centre = between(random, 2500, 6500) if drum == Drum.CRASH else between(random, 4000, 11_000)
    out = ringing_noise(random, centre, between(random, *_RINGS[drum]), between(random, 0.1, 8))
    if drum in (Drum.CRASH, Drum.HAT_OPEN):
        out *= 1 - 0.7 * np.exp(-clock(4)[: len(out)] / between(random, 0.003, 0.06))
    tip = ringing_noise(random, between(random, 3000, 10_000), between(random, 0.02, 0.3), 1)[: len(out)]
    out[: len(tip)] += gain(random.uniform(-6, 9) if drum == Drum.RIDE else random.uniform(-15, 0)) * tip
    body = ringing_noise(random, between(random, 300, 1200), between(random, *_RINGS[drum]), 8)[: len(out)]
    out[: len(body)] += gain(random.uniform(-24, -2)) * body
    return out


@cache
def _built_in_drum(drum: Drum) -> Audio:
    return soxr.resample(synthesise(drum).samples[-1].audio, KIT_RATE, RATE)


def random_drum(random: Random, drum: Drum) -> Audio:
    """One made-up drum, with an RMS of 1 over its first tenth of a second."""
    like = _LIKE.get(drum, drum)
    source = random.random()
    if source < 0.4 and like in _SAMPLED:
        choices = samples(_SAMPLED[like])
        audio = tuned(choices[random.integers(len(choices))][: 4 * RATE], random.normal(0, 2.2))
    elif source < 0.85 and (like in _HEADS or like in _RINGS):
        audio = (_head if like in _HEADS else _cymbal)(random, like)
    else:
        audio = tuned(_built_in_drum(drum), random.normal(0, 2.2))
    audio = coloured(random, np.pad(audio, (0, RATE // 10)), 3.5)
    if random.random() < 0.3 and like not in (Drum.RIDE, Drum.CRASH, Drum.HAT_OPEN):
        audio = audio * np.exp(-clock(8)[: len(audio)] / between(random, 0.06, 0.5))
    fade = min(len(audio) // 3, RATE)
    audio[-fade:] *= np.linspace(1, 0, fade, dtype=np.float32)
    return (audio / audio[: RATE // 10].std()).astype(np.float32)


def random_kit(random: Random) -> dict[Drum, Audio]:
    cymbals_db = random.normal(0, 5)
    kit = {}
    for drum in Drum:
        audio = random_drum(random, drum)
        level_db = _LEVEL_DB.get(drum, 0) + random.normal(0, 3)
        if drum >= Drum.HAT_CLOSED:
            level_db += cymbals_db
        kit[drum] = audio * gain(level_db)
    return kit
