"""Building the kD-tree that `kernels.descend` walks, and the bins that `kernels.scan` sifts by.

The tree is only an order of a domain's units, and a box round each run of 64, of 64 runs, and so on.
Weights guide where it splits, but it holds no weight, target or map, so no change can make it wrong.
"""

import math

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.solver.compiled.float_vectors import WIDTH
from sideman.solver.compiled.kernels import encode
from sideman.solver.compiled.pricing import START
from sideman.solver.compiled.sieve import BINS

TREE_UNITS = 512
"""Below this a scan takes no longer."""
_SAMPLE = 64
_BEYOND = 1e10


def aligned(*shape: int) -> NDArray[np.float32]:
    """Zeros that start on a cache line."""
    count = int(np.prod(shape))
    room = np.zeros(count + 16, np.float32)
    skip = -room.ctypes.data % 64 // 4
    return room[skip : skip + count].reshape(shape)


@kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _widest(points: NDArray[np.float32], units: NDArray[np.intp], start: int, stop: int) -> int:
    widest = 0
    most = -1.0
    for column in range(len(points)):
        count = 0.0
        total = 0.0
        squares = 0.0
        for at in range(start, stop, (stop - start) // _SAMPLE):
            offset = points[column, units[at]] - points[column, units[start]]
            count += 1
            total += offset
            squares += offset * offset
        if squares - total * total / count > most:
            widest = column
            most = squares - total * total / count
    return widest


@kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _partition(keys: NDArray[np.float32], units: NDArray[np.intp], low: int, high: int, cut: int) -> None:
    """Hoare's selection: from `low` to `high`, no key before `cut` ends up above one after it."""
    while low < high:
        pivot = keys[cut]
        left = low
        right = high
        while left <= right:
            while keys[left] < pivot:
                left += 1
            while pivot < keys[right]:
                right -= 1
            if left <= right:
                keys[left], keys[right] = keys[right], keys[left]
                units[left], units[right] = units[right], units[left]
                left += 1
                right -= 1
        if right < cut:
            low = left
        if cut < left:
            high = right


@kernel(_nrt=False, no_cfunc_wrapper=True)
def _halve(
    points: NDArray[np.float32], units: NDArray[np.intp], keys: NDArray[np.float32], stops: NDArray[np.intp]
) -> None:
    start = START
    depth = START
    stops[0] = len(units)
    while depth >= 0:
        stop = stops[depth]
        if stop - start <= WIDTH:
            start = stop
            depth -= 1
            continue
        grain = WIDTH
        while grain * WIDTH < stop - start:
            grain *= WIDTH
        cut = start + (stop - start + grain) // (2 * grain) * grain
        column = _widest(points, units, start, stop)
        for at in range(start, stop):
            keys[at] = points[column, units[at]]
        _partition(keys, units, start, stop - 1, cut)
        depth += 1
        stops[depth] = cut


def tree_order(points: NDArray[np.float32]) -> NDArray[np.intp]:
    """Order `points[column, unit]` by halving along the widest column, at the edges of nodes."""
    units = np.arange(points.shape[1])
    _halve(points, units, np.empty(len(units), np.float32), np.empty(64, np.intp))
    return units


def draw_boxes(data: NDArray[np.float32]) -> tuple[NDArray[np.float32], NDArray[np.int64]]:
    """`boxes[node, column, low or high, child]` over `data[block, column, lane]`, and the nodes' links."""
    levels: list[NDArray[np.float32]] = []
    links: list[list[int]] = []
    low = data
    high = data
    first_child = 0
    while len(low) > 1 or not levels:
        children = len(low)
        first = len(links)
        nodes = math.ceil(children / WIDTH)
        with np.errstate(invalid="ignore"):  # the halves of patterns are not numbers, and are never read
            edges = np.stack([low.min(axis=2), high.max(axis=2)], axis=2)
        padded = edges[np.minimum(np.arange(nodes * WIDTH), children - 1)]
        levels.append(padded.reshape(nodes, WIDTH, -1, 2).transpose(0, 2, 3, 1))
        for node in range(nodes):
            parent = first + nodes + node // WIDTH if nodes > 1 else -1
            count = min(WIDTH, children - node * WIDTH)
            links.append([first_child + node * WIDTH, count, parent, len(levels) - 1])
        low = levels[-1][:, :, 0]
        high = levels[-1][:, :, 1]
        first_child = first
    boxes = aligned(len(links), data.shape[1], 2, WIDTH)
    np.concatenate(levels, out=boxes)
    return boxes, np.array(links, np.int64)


def draw_bins(data: NDArray[np.float32]) -> tuple[NDArray[np.uint8], NDArray[np.float32]]:
    """Each column's codes, and its bins, about equally full, as the boxes of one node."""
    lanes = np.arange(4 * WIDTH)
    sample = np.sort(data[lanes * len(data) // len(lanes), :, lanes % WIDTH], axis=0)
    edges = sample[:: len(lanes) // BINS].T
    bins = aligned(1, data.shape[1], 2, WIDTH)
    bins[0, :, 0, 0] = -_BEYOND
    bins[0, :, 0, 1:BINS] = edges[:, 1:]
    bins[0, :, 1, : BINS - 1] = edges[:, 1:]
    bins[0, :, 1, BINS - 1] = _BEYOND
    codes = aligned(data.shape[1], (len(data) + 1) // 2 * WIDTH // 4).view(np.uint8)
    encode(data, bins, codes)
    return codes, bins
