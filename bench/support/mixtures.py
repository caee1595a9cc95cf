"""Mixtures of known tones, clicks and noise: synthesised ones, and ones made of sonic-pi-samples."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from sideman.dsp.audiofile import read_audio
from sideman.dsp.sounds import RATE

SAMPLES = Path("/usr/share/sonic-pi/samples")
OCTAVES_HZ = 62.5 * 2.0 ** np.arange(9)
SECONDS = 8
REAL_TONES = ("ambi_drone", "ambi_glass_hum", "ambi_glass_rub", "guit_harmonics", "guit_e_fifths", "guit_em9")
REAL_HITS = ("perc_snap", "perc_snap2", "elec_tick", "drum_cymbal_closed", "tabla_te1", "tabla_ke1")
REAL_NOISES = ("ambi_sauna", "vinyl_hiss")

Floats = NDArray[np.float64]


@dataclass
class Mixture:
    tones: Floats
    clicks: Floats
    noise: Floats
    click_seconds: Floats
    partials: list[tuple[float, float]]  # the middle of each in seconds, and its frequency

    @property
    def audio(self) -> Floats:
        return self.tones + self.clicks + self.noise


def sample(name: str) -> Floats:
    return read_audio(SAMPLES / f"{name}.flac", mono=True)[0].astype(float)


def octaves_db(audio: np.ndarray) -> Floats:
    hertz, density = signal.welch(audio, RATE, nperseg=8192, noverlap=6144)
    bands = [(hertz >= centre / 2**0.5) & (hertz < centre * 2**0.5) for centre in OCTAVES_HZ]
    return 10 * np.log10([density[band].sum() + 1e-30 for band in bands])


def coloured_noise(dice: np.random.Generator, frames: int, slope: float) -> Floats:
    """Of unit power. A slope of 0 is white, 1 pink and 2 brown."""
    hertz = np.fft.rfftfreq(frames, 1 / RATE).clip(20)
    noise = np.fft.irfft(np.fft.rfft(dice.normal(size=frames)) * hertz ** (-slope / 2), frames)
    return noise / noise.std()


def _click_times(dice: np.random.Generator, seconds: int) -> Floats:
    times = np.cumsum(dice.uniform(0.2, 0.9, 5 * seconds))
    return times[times < seconds - 0.3]


def made(seed: int, seconds: int = SECONDS) -> Mixture:
    """Notes that are steady, struck or sung, with edges from sudden to slow, among clicks and noise."""
    dice = np.random.default_rng(seed)
    frames = seconds * RATE
    tones = np.zeros(frames)
    clicks = np.zeros(frames)
    partials: list[tuple[float, float]] = []
    for _ in range(seconds * 5 // 8):
        while True:  # partials that sound together are at least 35 Hz apart
            length = dice.uniform(0.5, 3)
            pitch = np.exp(dice.uniform(np.log(110), np.log(2500)))
            start = dice.uniform(0, seconds - length)
            hertz = pitch * np.arange(1, dice.integers(2, 7))
            if all(
                abs(at - start - length / 2) > 3 or np.abs(hertz - other).min() > 35 for at, other in partials
            ):
                break
        clock = np.arange(int(length * RATE)) / RATE
        kind = ("steady", "struck", "sung")[dice.integers(3)]
        edge = dice.choice([1e-5, 0.005, 0.02, 0.1])
        shape = np.minimum(1, np.minimum(clock, length - clock) / edge) * dice.uniform(0.05, 0.2)
        warped = clock
        if kind == "struck":
            shape *= np.exp(-2 * clock / length)
        elif kind == "sung":
            warped = clock + 0.008 * np.sin(2 * np.pi * 5 * clock) / (2 * np.pi * 5)
        for number, each in enumerate(hertz, 1):
            wave = shape / number * np.sin(2 * np.pi * (each * warped + dice.random()))
            tones[int(start * RATE) :][: len(clock)] += wave
            partials.append((start + length / 2, each))
    times = _click_times(dice, seconds)
    for at in times:
        decay = dice.choice([12, 48, 150, 400])
        burst = dice.normal(size=8 * decay) * np.exp(-np.arange(8 * decay) / decay)
        clicks[int(at * RATE) :][: len(burst)] += burst / np.abs(burst).max() * dice.uniform(0.3, 0.8)
    noise = coloured_noise(dice, frames, seed % 3) * 10 ** (dice.uniform(-50, -30) / 20)
    return Mixture(tones, clicks, noise, times, partials)


def real(seed: int) -> Mixture:
    dice = np.random.default_rng(seed)
    frames = 7 * RATE
    tones = np.zeros(frames)
    clicks = np.zeros(frames)
    tone = sample(REAL_TONES[seed % len(REAL_TONES)])[: frames - RATE // 2]
    tones[RATE // 2 :][: len(tone)] = tone / np.abs(tone).max() * 0.2
    times = _click_times(dice, 7)
    for at in times:
        hit = sample(str(dice.choice(REAL_HITS)))
        hit = hit[np.argmax(np.abs(hit) > 0.05 * np.abs(hit).max()) :][: frames - int(at * RATE)]
        clicks[int(at * RATE) :][: len(hit)] += hit / np.abs(hit).max() * dice.uniform(0.4, 0.8)
    noise = sample(REAL_NOISES[seed // len(REAL_TONES) % len(REAL_NOISES)])[RATE // 2 :][:frames]
    if REAL_NOISES[seed // len(REAL_TONES) % 2] == "vinyl_hiss":  # its own crackles would count as false hits
        spectrum = np.fft.rfft(noise)
        noise = np.fft.irfft(spectrum * np.exp(2j * np.pi * dice.random(len(spectrum))), frames)
    return Mixture(tones, clicks, noise / noise.std() * 0.01, times, [])
