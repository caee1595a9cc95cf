"""Distance maps as curves: straight segments that turn a signed difference into a height.

The difference is the unit's value less the target, in the column's own units. The height is in
deviations, and is the cost once squared or not. A segment may be a wall, which excludes the unit; its
height, 1 and up, then says how far outside the unit is, so that a least bad one can still be found.
"""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from sideman.solver.compiled.pricing import TALLEST

WALL = 2.0**40
"""A cost this high means excluded. It is not weighted: any weight above 0 excludes."""

FAR = 1e30


class Segment(NamedTuple):
    """From `start` to the next segment's, the height is `height + slope * (difference - pivot)`."""

    start: float
    pivot: float = 0.0
    height: float = 0.0
    slope: float = 0.0
    wall: bool = False

    def at(self, difference: float) -> float:
        return min(max(self.height + self.slope * (difference - self.pivot), 0.0), TALLEST)


Curve = tuple[Segment, ...]
"""In order of `start`; the first starts at `-FAR`."""


def single(value: float) -> float:
    """Rounded as the kernels round it, so that both put a unit on the same side of an edge."""
    return float(np.float32(value))


def tidy(segments: list[Segment]) -> Curve:
    """Round the starts, and drop the segments that a later one leaves no room for."""
    kept: list[Segment] = []
    for segment in segments:
        start = single(segment.start)
        while kept and kept[-1].start >= start:
            kept.pop()
        kept.append(segment._replace(start=start))
    return tuple(kept)


def segment_at(curve: Curve, difference: float) -> Segment:
    return curve[bisect_right(curve, difference, key=lambda segment: segment.start) - 1]


def curve_cost(curve: Curve, value: float, target: float, squared: bool) -> float:
    difference = single(value - single(target))
    segment = segment_at(curve, difference)
    height = segment.at(difference)
    if segment.wall:
        return WALL * max(height, 1.0)
    if squared:
        return height * height
    return height


def nearest_floor(curve: Curve, difference: float) -> float:
    """The difference nearest to this one at which the curve is lowest."""
    options = []
    ends = [segment.start for segment in curve[1:]] + [FAR]
    for segment, end in zip(curve, ends, strict=True):
        for each in (difference, segment.pivot, segment.start, end):
            inside = min(max(each, segment.start), end)
            options.append((segment.wall, round(segment.at(inside), 9), abs(inside - difference), inside))
    return min(options)[3]


def blend(one: Curve, other: Curve, mix: float) -> Curve:
    """A curve `mix` of the way from one to the other.

    Where only one has a wall it becomes a hill that grows without limit as that curve takes over, so
    the fade is smooth at both ends. Where both have one, it stays.
    """
    if mix >= 1:
        return other
    if not mix > 0:
        return one
    segments = []
    for start in sorted({segment.start for segment in one + other}):
        pair = segment_at(one, start), segment_at(other, start)
        wall = pair[0].wall and pair[1].wall
        pivot = start if start > -FAR / 2 else pair[0].pivot
        height = 0.0
        slope = 0.0
        for segment, share, rest in zip(pair, (1 - mix, mix), (mix, 1 - mix), strict=True):
            scale = share
            if segment.wall and not wall:
                scale = min(share / rest, 1e6)
            height += scale * (segment.height + segment.slope * (pivot - segment.pivot))
            slope += scale * segment.slope
        segments.append(Segment(start, pivot, height, slope, wall))
    return tuple(segments)
