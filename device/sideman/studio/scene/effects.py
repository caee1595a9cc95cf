"""A scene's last effects: a reverb, its fade, and a limiter that keeps many events at once from clipping.

The reverb is eight delay lines that feed each other through a Householder matrix.
"""

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.dsp.sounds import RATE, Audio
from sideman.studio.texture.grow import CHUNK

CEILING = 0.98

_DELAYS = (1123, 1409, 1663, 1949, 2281, 2689, 3163, 3709)
_DIFFUSERS = (229, 347, 113, 557)
_RING = 4096
_RELEASE = 1 / (0.15 * RATE)


class Room:
    def __init__(self) -> None:
        self._lines = np.zeros((len(_DELAYS) + len(_DIFFUSERS), _RING), np.float32)
        self._filters = np.zeros((2, len(_DELAYS)))
        self._at = 0
        self._wet = 0.0
        self._peak = 0.0

    def clear(self) -> None:
        self._wet = 0.0
        self._peak = 0.0

    def reverberate(self, buses: Audio, seconds: float, damping: float, on: bool) -> None:
        """Add the echoes of the send bus to the other two. Turned off, it fades in a chunk and then rests."""
        if on and not self._wet:
            self._lines.fill(0)
            self._filters.fill(0)
            self._wet = 1.0
        if self._wet:
            _reverberate(buses, self._lines, self._filters, self._at, seconds, damping, not on)
            self._at = (self._at + CHUNK) % _RING
            self._wet = 1.0 if on else 0.0

    def finish(self, buses: Audio, level_from: float, level_to: float, out: Audio) -> None:
        self._peak = _finish(buses, level_from, level_to, self._peak, out)


@kernel(fastmath=True)
def _reverberate(
    buses: Audio,
    lines: Audio,
    filters: NDArray[np.float64],
    at: int,
    seconds: float,
    damping: float,
    fade: bool,
) -> None:
    count = len(_DELAYS)
    mask = _RING - 1
    echoes = filters[0]
    losses = filters[1]
    for line in range(count):
        losses[line] = 10 ** (-3 * _DELAYS[line] / (RATE * seconds))
    passed = 1 - 0.85 * damping
    for i in range(CHUNK):
        now = at + i
        sent = buses[2, i] + 1e-18  # a tail must not decay into denormal numbers, which are slow
        for stage in range(len(_DIFFUSERS)):
            held = lines[count + stage, now - _DIFFUSERS[stage] & mask]
            sent += 0.6 * held
            lines[count + stage, now & mask] = sent
            sent = held - 0.6 * sent
        total = 0.0
        for line in range(count):
            echoes[line] += passed * (lines[line, now - _DELAYS[line] & mask] * losses[line] - echoes[line])
            total += echoes[line]
        for line in range(count):
            lines[line, now & mask] = echoes[line] - total * (2 / count) + (sent if line % 3 else -sent)
        wet = 0.25 * (1 - i / CHUNK if fade else 1.0)
        buses[0, i] += wet * (echoes[0] - echoes[2] + echoes[5] - echoes[7])
        buses[1, i] += wet * (echoes[1] - echoes[3] + echoes[4] - echoes[6])


@kernel
def _finish(buses: Audio, level_from: float, level_to: float, peak: float, out: Audio) -> float:
    for i in range(CHUNK):
        peak = max(peak * (1 - _RELEASE), abs(buses[0, i]), abs(buses[1, i]), CEILING)
        level = level_from + (level_to - level_from) * i / CHUNK
        gain = level * level * CEILING / peak
        out[i, 0] = buses[0, i] * gain
        out[i, 1] = buses[1, i] * gain
    return peak
