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
        ("delayed", np.float32, (AHEAD_FRAMES, 2)),
        ("needs", np.float32, (_SPAN,)),
        ("gains", np.float32, (_SPAN,)),
    ],
    align=True,
)


@kernel
def limit(limiters: NDArray[np.void], audio: Audio) -> None:
    """Limit interleaved `audio` in place."""
    state = limiters[0]
    delayed = state["delayed"]
    needs = state["needs"]
    gains = state["gains"]
    for i in range(len(audio) // 2):
        left = audio[2 * i]
        right = audio[2 * i + 1]
        peak = max(abs(left), abs(right))
        gain = np.float32(1)
        if peak > CEILING or state["calm_frames"] < _SPAN:
            gain = np.float32(_next_gain(peak, needs, gains, state))
        slot = state["delay_slot"]
        audio[2 * i] = delayed[slot, 0] * gain
        audio[2 * i + 1] = delayed[slot, 1] * gain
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


def resting_limiter() -> NDArray[np.void]:
    state = np.zeros(1, _STATE)
    state["calm_frames"] = _SPAN
    state["gain_sum"] = _SPAN
    for name in ("gain", "held_gain", "needs", "gains"):
        state[name] = 1
    return state


class Limiter:
    def __init__(self) -> None:
        self._state = resting_limiter()

    def process(self, block: Audio) -> None:
        """Limit `(frames, 2)` in place, delaying it by `AHEAD_FRAMES`."""
        audio = block.reshape(-1).copy()
        limit(self._state, audio)
        block[:] = audio.reshape(-1, 2)
