"""Random rooms, stage noises and mastering, to make a clip sound like a recording."""

import numpy as np
from scipy import signal

from sideman.dsp.sounds import Audio
from training.recordings.made_kits import RATE, Random, between, clock, coloured, gain, ringing_noise


def in_a_room(random: Random, audio: Audio) -> Audio:
    """With reverberation, most of the time."""
    if random.random() < 0.2:
        return audio
    if random.random() < 0.4:  # a far microphone, or a wall
        late = int(RATE * between(random, 0.004, 0.045))
        audio = audio + gain(random.uniform(-16, -3)) * np.pad(coloured(random, audio, 5), (late, 0))[:-late]
    ring = between(random, 0.15, 1.8)
    room = ringing_noise(random, between(random, 200, 2000), ring, 0)
    room *= (clock(3)[: len(room)] / between(random, 0.003, 0.04)).clip(0, 1)
    room *= gain(random.uniform(-24, 0)) / np.linalg.norm(room)
    wet = signal.fftconvolve(audio, room)[: len(audio)]
    return audio + wet * min(1.0, gain(random.uniform(-12, 0)) * audio.std() / (wet.std() + 1e-9))


def creaking(random: Random, audio: Audio) -> Audio:
    """With the faint squeaks and knocks of pedals and stands, which are not strokes."""
    loudest = np.abs(audio).max()
    audio = audio.copy()
    noises = random.poisson(8)
    if random.random() >= 0.5:
        return audio
    for _ in range(noises):
        noise = ringing_noise(
            random, between(random, 200, 8000), between(random, 0.04, 0.3), between(random, 0.1, 5)
        )
        place = audio[random.integers(len(audio)) :][: len(noise)]
        place += loudest * gain(random.uniform(-68, -50)) * noise[: len(place)]
    return audio


def mastered(random: Random, audio: Audio) -> Audio:
    """Equalised, and perhaps compressed, driven, cut off at the top, and given hiss and rumble."""
    audio = audio / (audio.std() + 1e-9)
    if random.random() < 0.5:
        pole = np.exp(-1 / (RATE * between(random, 0.01, 0.15)))
        envelope = signal.lfilter([1 - pole], [1, -pole], audio**2).astype(np.float32)
        audio = audio * (1 + envelope * between(random, 0.5, 20)) ** -random.uniform(0.1, 0.4)
    if random.random() < 0.3:
        audio = np.tanh(audio / (audio.std() * random.uniform(2, 7) + 1e-9))
    if random.random() < 0.7:
        pole = 1 - between(random, 0.003, 0.5)
        noise = signal.lfilter([1], [1, -pole], random.standard_normal(len(audio), np.float32))
        audio = audio + (gain(random.uniform(-60, -24)) * audio.std() / noise.std() * noise).astype(
            np.float32
        )
    audio = coloured(random, audio, 3, between(random, 7000, 16_000) if random.random() < 0.4 else RATE)
    return audio * (gain(random.uniform(-34, -16)) / (audio.std() + 1e-9))
