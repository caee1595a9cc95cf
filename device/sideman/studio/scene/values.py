"""Parameters that stand still, follow a curve, or follow the player. Each is called with a time."""

import math
from bisect import bisect_right
from collections.abc import Callable

from sideman.base.toml import MistakeError, Place
from sideman.dsp.sounds import RATE
from sideman.studio.scene.schema import RANGES, RATIOS, Moving, Points, Value
from sideman.studio.texture.grow import CHUNK

Parameter = Callable[[float], float]

INPUTS = frozenset({"energy", "density", "pitch", *(f"cc{number}" for number in range(128))})
INPUT_WORDS = "energy, density, pitch or cc0 to cc127"


def _between(low: float, high: float, share: float, by_ratio: bool) -> float:
    if by_ratio:
        return low * (high / low) ** share
    return low + (high - low) * share


class FixedValue:
    def __init__(self, value: float) -> None:
        self.value = value

    def __call__(self, time: float) -> float:
        return self.value


class CurveValue:
    """Joins the points, and holds the first and last values beyond them."""

    def __init__(self, points: Points, repeat: bool, by_ratio: bool) -> None:
        self._times = [time for time, _ in points]
        self._values = [value for _, value in points]
        self._period = self._times[-1] if repeat else 0.0
        self._by_ratio = by_ratio

    def __call__(self, time: float) -> float:
        times = self._times
        values = self._values
        if self._period:
            time %= self._period
        after = bisect_right(times, time)
        if after == 0:
            return values[0]
        if after == len(times):
            return values[-1]
        share = (time - times[after - 1]) / (times[after] - times[after - 1])
        return _between(values[after - 1], values[after], share, self._by_ratio)


class PlayerValue:
    """Glides after an input, so that a knob's steps are not heard."""

    def __init__(self, name: str, ends: tuple[float, float], moving: Moving, by_ratio: bool) -> None:
        self._name = name
        self._ends = ends
        self._by_ratio = by_ratio
        self._rest = moving.rest
        self._share = moving.rest
        self._speed = 1 - math.exp(-CHUNK / RATE / max(moving.glide_seconds, 1e-6))
        self._value = _between(*ends, self._share, by_ratio)

    def glide(self, inputs: dict[str, float], at_once: bool) -> None:
        step = inputs.get(self._name, self._rest) - self._share
        if abs(step) > 1e-6:
            self._share += step if at_once else step * self._speed
            self._value = _between(*self._ends, self._share, self._by_ratio)

    def __call__(self, time: float) -> float:
        return self._value


def parameter(name: str, value: Value, place: Place) -> Parameter:
    """Check what the file says of the parameter `name`."""
    least, most = RANGES[name]

    def check(*numbers: float) -> None:
        for number in numbers:
            if not least <= number <= most:
                raise MistakeError(place, f"{number:g} is outside {least:g} to {most:g}")

    if isinstance(value, int | float):
        check(value)
        return FixedValue(float(value))
    moving = Moving(curve=value) if isinstance(value, list) else value
    if moving.curve and moving.input is None and moving.range is None:
        check(*(number for _, number in moving.curve))
        if moving.curve != sorted(moving.curve, key=lambda point: point[0]):
            raise MistakeError(place, "the times of a curve must not go backwards")
        return CurveValue(moving.curve, moving.repeat, name in RATIOS)
    if moving.input is None or moving.range is None or moving.curve is not None:
        raise MistakeError(
            place, "needs either a `curve` of [time, value] points, or an `input` and a `range`"
        )
    source = moving.input.strip().lower()
    if source not in INPUTS:
        raise MistakeError(place, f"unknown input {moving.input!r}; choose {INPUT_WORDS}")
    check(*moving.range)
    return PlayerValue(source, moving.range, moving, name in RATIOS)
