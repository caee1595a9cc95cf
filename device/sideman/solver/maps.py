"""Distance maps (Schwarz): what a difference from the target should count as.

Each map draws a `Curve`. Widths and offsets are in the column's own units, and a difference is the
unit's value less the target, so "above" and a positive offset mean what they say.
"""

import math
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Literal

import msgspec

from sideman.base.errors import SidemanError
from sideman.solver.curves import FAR, Curve, Segment, blend, tidy
from sideman.solver.table import LARGEST

MAX_POINTS = 64
SLACK = 1e-5
"""Edges are this many deviations wider than asked, so that 0.6 is within 0.1 of 0.5 in float32 too."""

Number = Annotated[float, msgspec.Meta(ge=-LARGEST, le=LARGEST)]
Amount = Annotated[float, msgspec.Meta(ge=0, le=LARGEST)]
Share = Annotated[float, msgspec.Meta(ge=0, le=1)]
Numbers = Annotated[tuple[Number, ...], msgspec.Meta(min_length=1, max_length=MAX_POINTS)]
_Point = tuple[float, float]


class Mapped(msgspec.Struct, frozen=True, tag_field="kind"):
    def draw(self, deviation: float) -> Curve:
        raise NotImplementedError

    def check(self) -> None:
        """Raise `SidemanError` if the fields disagree."""


def _notches(offsets: tuple[float, ...], width: float, deviation: float, exact: bool) -> Curve:
    """Flat notches in a plateau or, if `exact`, V-shaped ones between walls. The nearest centre rules."""
    centres = sorted(set(offsets))
    slope = 1 / deviation
    reach = width + SLACK * deviation
    borders = [-FAR, *((a + b) / 2 for a, b in pairwise(centres))]
    segments = []
    for centre, border in zip(centres, borders, strict=True):
        low = centre - reach
        high = centre + reach
        if exact:
            segments += [Segment(border, low, 1, -slope, True), Segment(max(low, border), centre, 0, -slope)]
            segments += [Segment(centre, centre, 0, slope), Segment(high, high, 1, slope, True)]
        else:
            segments += [Segment(border, height=1), Segment(max(low, border)), Segment(high, height=1)]
    return tidy(segments)


class Plain(Mapped, frozen=True, tag="plain"):
    """The difference as it is: one end of a crossfade."""

    def draw(self, deviation: float) -> Curve:
        return tidy([Segment(-FAR, slope=-1 / deviation), Segment(0, slope=1 / deviation)])


class Range(Mapped, frozen=True, tag="range"):
    """0 within `width` of the target, 1 outside."""

    width: Amount

    def draw(self, deviation: float) -> Curve:
        return _notches((0,), self.width, deviation, exact=False)


class RangePlus(Mapped, frozen=True, tag="range+"):
    """The difference within `width` of the target, excluded outside."""

    width: Amount

    def draw(self, deviation: float) -> Curve:
        return _notches((0,), self.width, deviation, exact=True)


class Notch(Mapped, frozen=True, tag="notch"):
    """0 within `width` of the target plus any offset, 1 elsewhere."""

    width: Amount
    offsets: Numbers

    def draw(self, deviation: float) -> Curve:
        return _notches(self.offsets, self.width, deviation, exact=False)


class NotchPlus(Mapped, frozen=True, tag="notch+"):
    """The distance to the nearest notch's centre within `width` of it, excluded elsewhere."""

    width: Amount
    offsets: Numbers

    def draw(self, deviation: float) -> Curve:
        return _notches(self.offsets, self.width, deviation, exact=True)


class Asymmetric(Mapped, frozen=True, tag="asymmetric"):
    """The difference on the allowed side of the target, excluded on the other."""

    allow: Literal["above", "below"] = "above"

    def draw(self, deviation: float) -> Curve:
        slope = 1 / deviation
        slack = SLACK * deviation
        if self.allow == "above":
            return tidy([Segment(-FAR, -slack, 1, -slope, True), Segment(-slack, 0, 0, slope)])
        return tidy([Segment(-FAR, 0, 0, -slope), Segment(slack, slack, 1, slope, True)])


class Breakpoints(Mapped, frozen=True, tag="breakpoints"):
    """Straight lines through `[difference, distance]` points, level beyond the ends.

    Two points at one difference make a step, and a line to a distance of `inf` is excluded.
    """

    points: Annotated[tuple[tuple[Number, float], ...], msgspec.Meta(min_length=1, max_length=MAX_POINTS)]

    def check(self) -> None:
        if any(a[0] > b[0] for a, b in pairwise(self.points)):
            raise SidemanError("map: points must be in order of difference")
        if any(not (abs(y) <= LARGEST or math.isinf(y)) for _, y in self.points):
            raise SidemanError(f"map: a distance must be inf, or within {LARGEST:g} of zero")

    def draw(self, deviation: float) -> Curve:
        points = [(-FAR, self.points[0][1]), *self.points, (FAR, self.points[-1][1])]
        segments = []
        for first, second in pairwise(points):
            if math.isinf(first[1]) or math.isinf(second[1]):
                segments += self._walls(first, second, deviation)
            else:
                segments += _slopes(first, second, deviation)
        return tidy(segments)

    def _walls(self, first: _Point, second: _Point, deviation: float) -> list[Segment]:
        """Between two points of which one is excluded: walls that rise away from the allowed points."""
        x0 = first[0]
        x1, y1 = second
        slack = SLACK * deviation
        rise = 1 / deviation
        allowed = [x for x, y in self.points if math.isfinite(y)]
        below = max((x for x in allowed if x <= x0), default=-FAR)
        above = min((x for x in allowed if x >= x1), default=FAR)
        start = x0 + slack if below == x0 else x0
        turn = (below + above) / 2
        segments = []
        if start < x1:
            if not allowed:
                segments.append(Segment(start, 0, 1, 0, True))
            elif start < turn:
                segments.append(Segment(start, below, 1, rise, True))
            if turn < x1 and above < FAR:
                segments.append(Segment(max(start, turn), above, 1, -rise, True))
        if math.isfinite(y1):
            segments.append(Segment(x1 - slack, height=abs(y1) * rise))
        return segments


def _slopes(first: _Point, second: _Point, deviation: float) -> list[Segment]:
    """The size of the distance between two allowed points: one segment, or a V if it crosses zero."""
    x0, y0 = first
    x1, y1 = second
    rise = 1 / deviation
    if x1 - x0 <= SLACK * deviation:
        return []
    if y0 * y1 < 0:
        slope = (abs(y1) + abs(y0)) / (x1 - x0) * rise
        zero = x0 + abs(y0) * rise / slope
        return [Segment(x0, zero, 0, -slope), Segment(zero, zero, 0, slope)]
    slope = (abs(y1) - abs(y0)) / (x1 - x0) * rise
    pivot, height = first if abs(y0) < abs(y1) else second
    return [Segment(x0, pivot if slope else 0, abs(height) * rise, slope)]


Simple = Plain | Range | RangePlus | Notch | NotchPlus | Asymmetric | Breakpoints


class Crossfade(Mapped, frozen=True, tag="crossfade"):
    """`start` at a `mix` of 0, `end` at 1, and their heights mixed in between."""

    start: Simple
    end: Simple
    mix: Share = 0.0

    def check(self) -> None:
        self.start.check()
        self.end.check()

    def draw(self, deviation: float) -> Curve:
        return blend(curve_of(self.start, deviation), curve_of(self.end, deviation), self.mix)


Map = Simple | Crossfade


@lru_cache(maxsize=256)
def curve_of(chosen: Map, deviation: float) -> Curve:
    return chosen.draw(deviation)
