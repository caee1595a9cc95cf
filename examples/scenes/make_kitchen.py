"""Makes kitchen.ogg, a synthetic stand-in for a field recording: rain on a window, and things being struck.

python examples/scenes/make_kitchen.py
"""

from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

RATE = 48_000
rng = np.random.default_rng(1)


def noise(seconds: float, low_hz: float, high_hz: float) -> np.ndarray:
    band = signal.butter(2, (low_hz, high_hz), "bandpass", fs=RATE, output="sos")
    sound = signal.sosfilt(band, rng.normal(size=round(seconds * RATE)))
    return sound / sound.std()


def struck(
    modes_hz: list[float], ring_seconds: float, knock: float, knock_seconds: float = 0.003
) -> np.ndarray:
    """Modes that die faster as they rise, and the noise of the blow."""
    time = np.arange(round(7 * max(ring_seconds, knock_seconds) * RATE)) / RATE
    sound = knock * noise(len(time) / RATE, modes_hz[0], 15_000) * np.exp(-time / knock_seconds)
    for number, hertz in enumerate(modes_hz, 1):
        sound += np.sin(2 * np.pi * hertz * time) * np.exp(-time * number**0.5 / ring_seconds) / number
    return sound / np.abs(sound).max()


EVENTS = {  # the second at which each is struck
    3.0: 0.35 * struck([880, 2112, 3960, 6230], 0.5, 0.3),  # a glass
    5.5: 0.7 * struck([62, 110, 190], 0.06, 0.08),  # a cupboard door
    6.1: 0.5 * struck([240, 510, 1130], 0.03, 1.2, 0.045),  # a cereal box
    6.7: 0.3 * struck([6100, 8900, 11_300], 0.012, 1.0, 0.012),  # a teaspoon
    7.1: 0.5 * struck([165, 395, 710], 0.13, 0.15),  # a stockpot
    8.0: 0.5 * struck([262, 640, 1170], 0.1, 0.15),  # a saucepan
    8.8: 0.35 * struck([2300, 3170, 4420, 5890, 7310], 0.25, 0.7, 0.3),  # a baking tray
}

kitchen = 0.008 * noise(10.5, 60, 700) + 0.003 * noise(10.5, 700, 7000)
for second, sound in EVENTS.items():
    room = kitchen[round(second * RATE) :]
    room[: len(sound)] += sound[: len(room)]
soundfile.write(Path(__file__).with_name("kitchen.ogg"), kitchen, RATE, compression_level=0.6)
