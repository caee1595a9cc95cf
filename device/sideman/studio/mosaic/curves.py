"""A number that may change along the target: `5`, a ramp `5..50`, or points in time `0s:5,2.5s:50`."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sideman.base.errors import SidemanError

_NUMBER = r"((?:[0-9]{1,9}(?:\.[0-9]{1,9})?|\.[0-9]{1,9}))"
_VALUE = re.compile(_NUMBER + "(%?)")
_POINT = re.compile(_NUMBER + "s?:(.*)")


class TimeCurve(NamedTuple):
    values: tuple[float, ...]
    seconds: tuple[float, ...] = ()
    """When each value holds. With none, the values are spread evenly over the target."""

    def at(self, seconds: NDArray[np.float64]) -> NDArray[np.float64]:
        """The value at each of the target's pieces, whose times these are."""
        return np.interp(seconds, self.seconds or np.linspace(0, seconds[-1], len(self.values)), self.values)


def parse_curve(text: str, name: str, percent: float = 1.0, most: float = 1e6) -> TimeCurve:
    """`percent` is what a value written with `%` is multiplied by."""
    plain = "".join(text.lower().split())
    points = [_POINT.fullmatch(word) for word in plain.split(",")]
    timed = [point for point in points if point] if all(points) else []
    words = [point[2] for point in timed] if timed else plain.split("..")
    values = [_VALUE.fullmatch(word) for word in words]
    if not all(values):
        raise SidemanError(
            f"{name}: {text[:40]!r} is not a number from 0 up, a ramp (5..50) or points (0s:5,2s:50)"
        )
    seconds = tuple(float(point[1]) for point in timed)
    if sorted(seconds) != list(seconds):
        raise SidemanError(f"{name}: the times in {text[:40]!r} must be in order")
    numbers = tuple(float(each[1]) * (percent if each[2] else 1) for each in values if each)
    if max(numbers) > most:
        raise SidemanError(f"{name}: must be from 0 to {most:.0f}")
    return TimeCurve(numbers, seconds)
