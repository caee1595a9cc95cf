"""A random band and a random speaker to fit on, from our own synthesis and CC0 guitars and pads."""

from collections.abc import Callable

import numpy as np
from scipy import signal

from sideman.dsp.sounds import Audio
from training.recordings.made_kits import (
    RATE,
    Random,
    between,
    clock,
    coloured,
    gain,
    samples,
    tuned,
)
from training.recordings.made_rooms import in_a_room

Voice = Callable[[float, float], Audio]
"""From a MIDI pitch and a length in seconds to a note."""

_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
_TABLE = 2048
_WANDERING = {"bass": 0.4, "chords": 0.0}
"""The chance that a note leaves its chord's root."""
_SAMPLED = "guit_* guit_* ambi_piano ambi_choir ambi_drone ambi_glass_* ambi_haunted_hum bass_voxy_c"


def _voice(random: Random, pitch: float, sung: bool = False) -> Voice:
    """A bright wave that dies into a dull one; a sung one holds, wavers and scoops."""
    if not sung and random.random() < 0.15:
        choices = samples(_SAMPLED if pitch > 48 else "bass_hard_c bass_thick_c bass_woodsy_c bass_hit_c")
        sample = choices[random.integers(len(choices))][: 2 * RATE]
        sample = sample / sample.std()
        return lambda note, seconds: _released(tuned(sample[: int(seconds * RATE)], note - pitch), 0.03)
    numbers = np.arange(1, max(int(6000 / (440 * 2 ** ((pitch - 69) / 12))), 4))
    slope = random.uniform(0.3, 1.6)
    if pitch < 48:
        slope += 0.6
    ring = between(random, 0.12, 4) * (4 if sung else 1)
    attack = between(random, 0.01, 0.08) if sung or random.random() < 0.2 else between(random, 0.001, 0.008)
    release = between(random, 0.015, 0.2)
    pick = between(random, 0.02, 0.8)
    waver = random.uniform(0, 0.04) if sung else random.uniform(0, 0.003)
    timbre = 10 ** random.normal(0, 0.25, len(numbers)) * np.exp(2j * np.pi * random.random(len(numbers)))

    def note(note_pitch: float, seconds: float) -> Audio:
        time = clock(seconds + release)
        bend = waver * np.sin(random.uniform(28, 42) * time)
        if sung:
            bend += random.normal(0, 0.07) * np.exp(-time / 0.06) + random.normal(0, 0.03) * time
        hertz = 440 * 2 ** ((note_pitch + random.normal(0, 0.06) - 69) / 12)
        places = (np.cumsum(1 + bend, dtype=np.float64) * (hertz * _TABLE / RATE)).astype(np.intp) % _TABLE
        shape = timbre * 10 ** random.normal(0, 0.35 if sung else 0.1, len(numbers))
        bright, dull = (
            np.fft.irfft(np.r_[0, shape / numbers**tilt], _TABLE) for tilt in (slope, slope + 0.9)
        )
        dull = (dull / bright.std()).astype(np.float32)
        bright = (bright / bright.std()).astype(np.float32)
        dying = np.exp(-time / ring)
        out = (dull[places] + (bright - dull)[places] * dying) * dying * (time / attack).clip(0, 1)
        out[:500] += pick * random.standard_normal(500, np.float32) * np.linspace(1, 0, 500) ** 3
        return _released(out, release)

    return note


def _released(note: Audio, seconds: float) -> Audio:
    frames = min(int(seconds * RATE), len(note))
    note[len(note) - frames :] *= np.linspace(1, 0, frames, dtype=np.float32)
    return note


def _part(
    random: Random, role: str, seconds: float, beat_seconds: float, roots: np.ndarray, key: int
) -> Audio:
    centre = key + {"bass": 31, "chords": random.integers(45, 60), "tune": random.integers(52, 70)}[role]
    voice = _voice(random, centre + 5, sung=role == "tune" and random.random() < 0.7)
    step = beat_seconds * random.choice(
        [0.5, 0.5, 1, 1, 2, 4] if role == "chords" else [0.25, 0.5, 0.5, 1, 1]
    )
    plays = random.random(8) < random.uniform(0.45, 1.2)
    plays[[0, 4]] |= ~plays[[1, 5]]
    starts = np.flatnonzero(np.resize(plays, int(seconds / step) + 1)) * step
    held = min(random.uniform(0.45, 1.5), 1.0)
    strum = between(random, 0.001, 0.015)
    degrees = [0, 2, 4, 7, 9][: random.integers(2, 6)] if role == "chords" else [0]
    out = np.zeros(int((seconds + 8) * RATE), np.float32)
    notes: dict[tuple[int, float], Audio] = {}
    for start, length in zip(starts, np.diff(starts, append=seconds + 0.1), strict=True):
        root = roots[int(start / beat_seconds / 4) % len(roots)]
        if role == "tune" or random.random() < _WANDERING[role]:
            root += random.integers(-2, 5)
        for string, degree in enumerate(degrees):
            pitch = centre + 12 * ((root + degree) // 7) + _SCALE[(root + degree) % 7]
            name = (pitch, round(min(max(held * length, 0.09), 3), 2))
            if name not in notes or role == "tune":
                notes[name] = voice(*name)
            first = int(max(start + string * strum + random.normal(0, 0.008), 0) * RATE)
            out[first : first + len(notes[name])] += gain(random.normal(0, 2)) * notes[name]
    out = out[: int(seconds * RATE)]
    if random.random() < (0.4 if role == "chords" else 0.15):  # an overdriven amplifier and its speaker
        out = np.tanh(out * between(random, 1, 30) / (out.std() + 1e-9))
        speaker = signal.butter(2, [70, between(random, 1500, 5000)], "band", fs=RATE, output="sos")
        out = signal.sosfilt(speaker, out).astype(np.float32)
    out = coloured(random, out, 4)
    return out / (out.std() + 1e-9)


def random_band(random: Random, seconds: float, bpm: float) -> Audio:
    """One to four players who never all rest for long, with an RMS of 1."""
    roots = random.integers(0, 6, 4)
    key = int(random.integers(-3, 4))
    roles = [role for role, chance in (("bass", 0.8), ("chords", 0.7), ("chords", 0.3), ("tune", 0.55))
             if random.random() < chance] or ["chords"]  # fmt: skip
    parts = [gain(random.normal(0, 4)) * _part(random, role, seconds, 60 / bpm, roots, key) for role in roles]
    band = in_a_room(random, np.sum(parts, axis=0))
    return band / (band.std() + 1e-9)


def _syllable(random: Random, hertz: float) -> Audio:
    """A gliding pitch through three moving formants, perhaps after a hiss or a click."""
    time = clock(between(random, 0.09, 0.4))
    way = time / time[-1]
    bend = random.normal(0, 0.1) + random.normal(-0.05, 0.15) * way + random.normal(0, 0.06) * np.sin(3 * way)
    pitch = hertz * np.exp(bend)
    numbers = np.arange(1, int(4000 / hertz))[:, None]
    coarse = slice(None, None, 64)
    sizes = 0.02
    for low, high, level in ((280, 800, 1.0), (850, 2300, 0.4), (2300, 3300, 0.15)):
        formant = np.interp(way[coarse], [0, 1], random.uniform(low, high, 2))
        sizes += level / (1 + ((numbers * pitch[coarse] - formant) / (60 + 0.05 * formant)) ** 2)
    turns = (2 * np.pi / RATE * np.cumsum(pitch)).astype(np.float32)
    partials = (
        np.sin(numbers.astype(np.float32) * turns) * (sizes / numbers**0.7).repeat(64, 1)[:, : len(time)]
    )
    vowel = partials.sum(axis=0) * np.sin(np.pi * way ** random.uniform(0.3, 1)).clip(0) ** 0.7
    hiss = np.diff(random.standard_normal(int(RATE * between(random, 0.01, 0.13))))
    hiss = coloured(random, hiss * np.hanning(len(hiss)), 6)
    hiss *= gain(random.uniform(-35, -5)) * vowel.std() / hiss.std()
    return np.concatenate([hiss, vowel] if random.random() < 0.7 else [vowel, hiss], dtype=np.float32)


def random_talk(random: Random, seconds: float, longest_pause: float) -> Audio:
    """Something like speech or rap, with an RMS of 1."""
    hertz = between(random, 85, 260)
    out = np.zeros(int(seconds * RATE), np.float32)
    start = int(RATE * random.uniform(0, longest_pause))
    while start < len(out):
        syllable = gain(random.normal(0, 3)) * _syllable(random, hertz)[: len(out) - start]
        out[start : start + len(syllable)] = syllable
        start += len(syllable)
        pause_frames = int(RATE * random.uniform(0, longest_pause))
        if random.random() < 0.35:
            start += pause_frames
    out = coloured(random, out, 4)
    out = in_a_room(random, out) if random.random() < 0.5 else out
    return out / (out.std() + 1e-9)
