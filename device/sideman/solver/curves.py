"""Every distance map is a curve: straight pieces that turn a signed difference into a height.

The difference is the unit's value less the target, in the column's own units. The height is in
deviations, and is the cost once squared or not. A piece may be a wall, which excludes the unit; its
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
    """From `start` to the next piece's, the height is `height + slope * (difference - pivot)`."""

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


def tidy(pieces: list[Segment]) -> Curve:
    """Round the starts, and drop the pieces that a later one leaves no room for."""
    kept: list[Segment] = []
    for piece in pieces:
        start = single(piece.start)
        while kept and kept[-1].start >= start:
            kept.pop()
        kept.append(piece._replace(start=start))
    return tuple(kept)


def piece_at(curve: Curve, difference: float) -> Segment:
    return curve[bisect_right(curve, difference, key=lambda piece: piece.start) - 1]


def curve_cost(curve: Curve, value: float, target: float, squared: bool) -> float:
    difference = single(value - single(target))
    piece = piece_at(curve, difference)
    height = piece.at(difference)
    return WALL * max(height, 1.0) if piece.wall else height * height if squared else height


def nearest_floor(curve: Curve, difference: float) -> float:
    """The difference nearest to this one at which the curve is lowest."""
    options = []
    for piece, end in zip(curve, [*(piece.start for piece in curve[1:]), FAR], strict=True):
        for each in (difference, piece.pivot, piece.start, end):
            inside = min(max(each, piece.start), end)
            options.append((piece.wall, round(piece.at(inside), 9), abs(inside - difference), inside))
    return min(options)[3]


def blend(one: Curve, other: Curve, mix: float) -> Curve:
    """A curve `mix` of the way from one to the other.

    Where only one has a wall it becomes a hill that grows without limit as that curve takes over, so
    the fade is smooth at both ends. Where both have one, it stays.
    """
    if not 0 < mix < 1:
        return other if mix >= 1 else one
    pieces = []
    for start in sorted({piece.start for piece in one + other}):
        pair = piece_at(one, start), piece_at(other, start)
        wall = pair[0].wall and pair[1].wall
        pivot = start if start > -FAR / 2 else pair[0].pivot
        height = slope = 0.0
        for piece, share, rest in zip(pair, (1 - mix, mix), (mix, 1 - mix), strict=True):
            scale = min(share / rest, 1e6) if piece.wall and not wall else share
            height += scale * (piece.height + piece.slope * (pivot - piece.pivot))
            slope += scale * piece.slope
        pieces.append(Segment(start, pivot, height, slope, wall))
    return tuple(pieces)
