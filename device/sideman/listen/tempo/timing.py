"""Each reading's Kalman filter on when its beats fall: its predictions, their variance, and its updates."""

from typing import Any

from sideman.base.jit import kernel
from sideman.listen.tempo.model import DRIFTING, FREE, HELD_BACK, PLACES, REST_BEATS, SLOTS, SLOWING

MOMENTUM_S = 8.0


@kernel(inline="always")
def beats_at(slot: int) -> float:
    return slot // SLOTS + PLACES[slot % SLOTS]


@kernel(inline="always")
def _travel(reading: Any, beats: float, tuning: Any) -> tuple[float, float]:
    """How much of the sway is left after `beats`, and over how many beats' worth it has acted."""
    fading = 1 / (1 + beats * reading.length / tuning.sway_s)
    return fading, beats * fading


@kernel(inline="always")
def due(reading: Any, beats: float, tuning: Any) -> float:
    """The time `beats` after the reading's last place."""
    near = min(max(beats, 0.0), REST_BEATS)
    bent = _travel(reading, near, tuning)[1] * reading.sway + reading.trend * near * (beats - near / 2)
    return reading.time + beats * reading.length + bent


@kernel(inline="always")
def _noise(reading: Any, beats: float, manner: int, tuning: Any) -> tuple[float, float, float]:
    """The variance that phase, lasting length and sway gain over `beats`."""
    seconds = min(beats, REST_BEATS) * reading.length
    if manner == SLOWING:
        return (
            tuning.slip_s[FREE] ** 2 * seconds,
            (tuning.slowing_wander * reading.length) ** 2 * seconds,
            0.0,
        )
    return (
        tuning.slip_s[manner] ** 2 * seconds,
        (tuning.wander[manner] * reading.length) ** 2 * seconds,
        (tuning.sway[manner] * reading.length) ** 2 * seconds / (1 + seconds / tuning.sway_s),
    )


@kernel(inline="always")
def variance(reading: Any, beats: float, manner: int, tuning: Any) -> float:
    """The variance of the time `beats` ahead."""
    a = min(beats, REST_BEATS)
    b = _travel(reading, a, tuning)[1]
    slip, wander, sway = _noise(reading, a, manner, tuning)
    c = reading.cov
    known = c[0] + 2 * (a * c[1] + b * c[2] + a * b * c[4]) + a * a * c[3] + b * b * c[5]
    return known + slip + (a * a * wander + b * b * sway) / 3


@kernel
def move(reading: Any, branch: Any, home: float, tuning: Any) -> None:
    """The Kalman filter's prediction: on to the branch's place."""
    beats = beats_at(branch.slot) - beats_at(reading.slot)
    a = min(beats, REST_BEATS)
    left, b = _travel(reading, a, tuning)
    _, wander, sway = _noise(reading, a, branch.manner, tuning)
    c = reading.cov
    c[0] = variance(reading, a, branch.manner, tuning)
    if branch.kind == HELD_BACK:
        c[0] += tuning.hesitation_s**2
    c[1] += a * c[3] + b * c[4] + a * wander / 2
    c[2] = left * (c[2] + a * c[4] + b * c[5]) + b * sway / 2
    c[3] = c[3] + wander
    c[4] = left * c[4]
    c[5] = left * left * c[5] + sway
    reading.time = due(reading, beats, tuning)
    reading.length += a * (reading.trend + (home - reading.length) * tuning.homing * reading.length)
    if branch.manner == SLOWING:
        reading.trend = max(reading.trend, tuning.slowing_step * reading.length * 0.5)
        if reading.manner != SLOWING:
            reading.trend = tuning.slowing_step * reading.length
    elif reading.manner == SLOWING:
        reading.trend = 0.0
    else:
        reading.trend /= 1 + a * reading.length / MOMENTUM_S
    reading.sway *= left
    reading.slot = branch.slot
    reading.manner = branch.manner


@kernel
def correct(reading: Any, error: float, high: int, tuning: Any) -> None:
    """The Kalman filter's correction. What it leaves unexplained teaches jitter, swing and lag.

    `high` is 1 for a chord above the player's usual register, else 0.
    """
    place = reading.slot % SLOTS
    c = reading.cov
    kind = 2 if place else high
    tt = c[0]
    tl = c[1]
    ts = c[2]
    jitter = reading.jitter[kind]
    gain = 1 / (tt + jitter)
    reading.time += tt * gain * error
    reading.length += tl * gain * error
    reading.sway += ts * gain * error
    if reading.manner == DRIFTING or reading.manner == SLOWING:
        reading.trend += tuning.momentum * reading.length * tl * gain * error
    c[0] = tt * jitter * gain
    c[1] = tl * jitter * gain
    c[2] = ts * jitter * gain
    c[3] = c[3] - tl * tl * gain
    c[4] = c[4] - tl * ts * gain
    c[5] = c[5] - ts * ts * gain
    residue = error * jitter * gain
    rate = tuning.learn_timing
    jitter += rate * (residue * residue + c[0] - jitter)
    reading.jitter[kind] = min(max(jitter, tuning.least_jitter_s**2), 0.04**2)
    if place:
        reading.lean[place] = min(max(reading.lean[place] + rate * residue / reading.length, -0.05), 0.05)
    else:
        sign = 2 * high - 1
        reading.lag = min(max(reading.lag + rate * sign * residue, -0.02), 0.06)
