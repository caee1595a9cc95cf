"""A peak limiter that cannot overshoot and leaves quieter audio bit for bit as it was.

The gain that each frame needs is held for `AHEAD_FRAMES`, released slowly, and averaged over the same
span, while the audio waits as long. So the gain has ramped all the way down when the peak comes out.
"""

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.dsp.sounds import RATE, Audio

AHEAD_FRAMES = 64
CEILING = 0.97
_RELEASE = 1 / (0.08 * RATE)
_SPAN = AHEAD_FRAMES + 1

_STATE = np.dtype(
    [
        ("delay_slot", np.int64),  # where the next frame goes in the delay line
        ("calm_frames", np.int64),  # since the gain was last below 1
        ("gain", np.float64),
        ("slot", np.int64),  # where the next frame goes in `needs` and `gains`
        ("gain_sum", np.float64),  # of `gains`
        ("held_gain", np.float64),  # the lowest of `needs`
        ("hold_frames", np.int64),  # until that has to be looked for again
    ]
)


@kernel
def _limit(block: Audio, delayed: Audio, needs: Audio, gains: Audio, states: NDArray[np.void]) -> None:
    state = states[0]
    for i in range(len(block)):
        left = block[i, 0]
        right = block[i, 1]
        peak = max(abs(left), abs(right))
        gain = np.float32(1)
        if peak > CEILING or state["calm_frames"] < _SPAN:
            gain = np.float32(_next_gain(peak, needs, gains, state))
        slot = state["delay_slot"]
        block[i, 0] = delayed[slot, 0] * gain
        block[i, 1] = delayed[slot, 1] * gain
        delayed[slot, 0] = left
        delayed[slot, 1] = right
        state["delay_slot"] = (slot + 1) % AHEAD_FRAMES


@kernel(inline="always")
def _next_gain(peak: float, needs: Audio, gains: Audio, state: np.void) -> float:
    """Note the gain that the newest frame needs, and return the gain for the frame that comes out."""
    slot = state["slot"]
    needs[slot] = CEILING / peak if peak > CEILING else 1.0
    state["hold_frames"] -= 1
    if needs[slot] <= state["held_gain"]:
        state["held_gain"] = needs[slot]
        state["hold_frames"] = _SPAN
    elif state["hold_frames"] <= 0:
        state["held_gain"] = needs.min()
        state["hold_frames"] = 1

    released = state["gain"] + (1.001 - state["gain"]) * _RELEASE
    state["gain"] = min(released, state["held_gain"])
    if state["gain"] >= 1:
        state["calm_frames"] += 1
    else:
        state["calm_frames"] = 0

    state["gain_sum"] -= gains[slot]
    gains[slot] = state["gain"]
    state["gain_sum"] += gains[slot]
    state["slot"] = (slot + 1) % _SPAN
    return state["gain_sum"] / _SPAN


class Limiter:
    def __init__(self) -> None:
        self._delayed = np.zeros((AHEAD_FRAMES, 2), np.float32)
        self._needs = np.ones(_SPAN, np.float32)
        self._gains = np.ones(_SPAN, np.float32)
        self._state = np.zeros(1, _STATE)
        self._state["calm_frames"] = _SPAN
        self._state["gain"] = 1
        self._state["gain_sum"] = _SPAN
        self._state["held_gain"] = 1

    def process(self, block: Audio) -> None:
        """Limit `(frames, 2)` in place, delaying it by `AHEAD_FRAMES`."""
        _limit(block, self._delayed, self._needs, self._gains, self._state)
