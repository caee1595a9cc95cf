"""Write a stand-in for a beatboxed take: four bars at 96 bpm of "b", "ts" and "k", a little out of time.

Usage: python examples/mosaics/beatbox.py take.wav
"""

import sys
from pathlib import Path

import numpy as np
from scipy import signal

from sideman.dsp.audiofile import write_audio
from sideman.dsp.sounds import RATE, Audio

BPM = 96
BARS = ("b.t.k.t.b.b.k.t.", "b.t.k.tbb.t.k.t.", "b.t.k.t.b.b.k.t.", "b.t.k.tb.bt.k.kk")
START_SECONDS = 0.4
# The band of breath, its level and its decay in seconds, and the level of the voiced thump under it.
MOUTHS = {
    "b": (150, 900, 0.25, 0.02, 0.5),
    "t": (5000, 12_000, 0.2, 0.03, 0),
    "k": (700, 3800, 0.7, 0.05, 0.04),
}


def take(seed: int = 0) -> Audio:
    rng = np.random.default_rng(seed)
    time = np.arange(RATE // 4) / RATE
    steps = "".join(BARS)
    audio = rng.normal(0, 3e-4, round((START_SECONDS + len(steps) * 15 / BPM + 0.3) * RATE))
    for step, mouth in enumerate(steps):
        if mouth in MOUTHS:
            low, high, breath, decay, voice = np.array(MOUTHS[mouth]) * rng.uniform(0.85, 1.15, 5)
            band = signal.butter(2, (low, high), "bandpass", fs=RATE, output="sos")
            sound = breath * signal.sosfilt(band, rng.normal(0, 0.5, len(time))) * np.exp(-time / decay)
            cycles = 80 * time + 1.5 * (1 - np.exp(-time / 0.02))
            sound += voice * np.sin(2 * np.pi * cycles) * np.exp(-time / 0.04)
            at = round((START_SECONDS + step * 15 / BPM + rng.normal(0, 0.006)) * RATE)
            audio[at : at + len(time)] += sound * np.minimum(time / 0.002, 1) * np.linspace(1, 0, len(time))
    return audio.astype(np.float32)


if __name__ == "__main__":
    write_audio(Path(sys.argv[1]), take())
