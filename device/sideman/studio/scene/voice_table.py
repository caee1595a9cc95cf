"""The table of voices that the kernels share, and the kernel that mixes them."""

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.dsp.sounds import Audio
from sideman.studio.texture.grow import CHUNK

FREE, PLAIN, VOCODED, TONE, BACKGROUND = range(5)
LEFT, RIGHT, SEND, PITCH, STRETCH = range(5)
"""The columns of a voice's settings. Pitch is a ratio."""

VOICE = np.dtype(
    [
        ("kind", np.int64),
        ("source", np.int64),
        ("delay", np.int64),  # frames of the chunk that pass before it starts
        ("age", np.int64),  # in chunks
        ("level", np.float64),  # of its fade, from 0 to 1
        ("slope", np.float64),  # what a chunk adds to the level
        ("done", np.float64),  # the share of it that has been played
        ("position", np.float64),
        ("grains", np.int64),  # made by the vocoder
        ("cursor", np.float64),  # the vocoder's place in the hit, in hops
        ("hop", np.int64),  # the spectrum that its last grain came from
    ]
)

VoiceTable = NDArray[np.void]


@kernel(fastmath=True)
def mix(
    table: VoiceTable, settings: Audio, gains: Audio, signals: Audio, buses: Audio, ended: NDArray[np.int64]
) -> int:
    """Add each voice to the left, right and send buses, gliding from its last gains. Count those that end."""
    buses[:] = 0
    count = 0
    for slot in range(len(table)):
        voice = table[slot]
        if voice.kind == FREE:
            continue
        level = min(1.0, max(0.0, voice.level + voice.slope))
        for bus in range(3):
            gain = np.float32(settings[slot, bus] * voice.level) if voice.age == 0 else gains[slot, bus]
            gains[slot, bus] = settings[slot, bus] * level
            step = (gains[slot, bus] - gain) / np.float32(CHUNK)
            if gain != 0 or step != 0:
                for i in range(CHUNK):
                    buses[bus, i] += signals[slot, i] * (gain + step * np.float32(i))
        voice.level = level
        voice.delay = 0
        voice.age += 1
        if voice.done >= 1 or level == 0:
            voice.kind = FREE
            ended[count] = slot
            count += 1
    return count
