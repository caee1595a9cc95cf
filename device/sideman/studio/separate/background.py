"""What is left when the events are gone: the hits' holes are filled, and the partials' peaks smoothed out."""

import itertools

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.dsp.sounds import RATE, Audio
from sideman.dsp.spectrum import Spectra
from sideman.studio.separate.filtering import filtered
from sideman.studio.separate.residue import quieten_residue
from sideman.studio.separate.transients import HitSpan
from sideman.studio.texture.stream import grown
from sideman.studio.texture.tree import learn

_FADE = 256
_NEIGHBOURHOOD_FRAMES = 3 * RATE  # holes this near each other learn from the same sound
_LESSON_FRAMES = 3 * RATE // 2
_WARMING_FRAMES = 2048  # a stream's filter starts from silence
_LEAST_CLEAN_FRAMES = 4096
_TOLERATED_DB = 3.0
_SIDE_BINS = 6
_RISE = np.sin(np.linspace(0, np.pi / 2, _FADE, dtype=np.float32))

Stretches = NDArray[np.int64]


def mend(rest: Audio, spans: list[HitSpan], marked: NDArray[np.bool_], size: int, seed: int) -> Audio:
    """The hits are silenced first, so that smoothing does not smear them, and filled last."""
    dice = np.random.default_rng(seed)
    holes = _holes(spans, len(rest))
    keep = np.ones_like(rest)
    for start, end in holes:
        keep[start:end] = _walls(start, end, len(rest))
    clean = np.concatenate([[0], holes.ravel(), [len(rest)]]).reshape(-1, 2)
    clean = clean[clean[:, 1] - clean[:, 0] >= 4 * _FADE]
    smoothed = _smooth_peaks(rest * keep, marked, size, dice)
    kept = quieten_residue(smoothed, keep, marked, size)
    model = kept
    if spans and np.diff(clean).sum() < _LEAST_CLEAN_FRAMES:
        model = rest
        clean = _quietest(rest)
    return _fill(kept, holes, model, clean, dice)


def _walls(start: int, end: int, frames: int) -> Audio:
    """How much of the old sound stays in a hole: a fade out, nothing, and a fade in."""
    walls = np.zeros(end - start, np.float32)
    if end - start >= 2 * _FADE:
        if start > 0:
            walls[:_FADE] = _RISE[::-1]
        if end < frames:
            walls[-_FADE:] = _RISE
    return walls


def _fill(kept: Audio, holes: Stretches, rest: Audio, clean: Stretches, dice: np.random.Generator) -> Audio:
    """Fill each hole with sound grown from the nearest `clean` stretches of `rest`."""
    filled = kept.copy()
    for _, near in itertools.groupby(holes.tolist(), lambda hole: hole[0] // _NEIGHBOURHOOD_FRAMES):
        neighbours = list(near)
        lesson = _nearest(rest, clean, (neighbours[0][0] + neighbours[-1][1]) // 2, _LESSON_FRAMES)
        cuts = np.cumsum([_WARMING_FRAMES, *(end - start for start, end in neighbours)])
        patches = np.split(grown(learn(lesson), dice.random(), cuts[-1]), cuts)[1:-1]
        usual = np.var(lesson)
        for (start, end), patch in zip(neighbours, patches, strict=True):
            beside = _nearest(rest, clean, (start + end) // 2, RATE // 4)
            excess_db = 10 * np.log10((np.var(beside) + 1e-20) / (usual + 1e-20))
            gain = 10 ** ((excess_db - np.clip(excess_db, -_TOLERATED_DB, _TOLERATED_DB)) / 20)
            patch *= np.float32(gain)
            walls = _walls(start, end, len(rest))
            filled[start:end] = kept[start:end] * (walls > 0) + patch * np.sqrt(1 - walls**2)
    return filled


def _holes(spans: list[HitSpan], frames: int) -> Stretches:
    """Each span with room for a crossfade on either side; those that touch are one."""
    holes: list[list[int]] = []
    for span in spans:
        start = max(0, span.start - _FADE)
        end = min(frames, span.end + _FADE)
        if holes and start <= holes[-1][1]:
            holes[-1][1] = end
        else:
            holes.append([start, end])
    return np.array(holes, np.int64).reshape(-1, 2)


def _quietest(rest: Audio) -> Stretches:
    """For a sound that is all hits: its quietest fifth."""
    size = min(4 * _FADE, len(rest))
    levels = rest[: len(rest) // size * size].reshape(-1, size).var(axis=1)
    starts = size * np.flatnonzero(levels <= np.quantile(levels, 0.2))
    return np.column_stack([starts, starts + size])


def _nearest(rest: Audio, clean: Stretches, centre: int, frames: int) -> Audio:
    """About `frames` of clean sound from as near `centre` as can be, crossfaded together."""
    middle = int(np.searchsorted(clean[:, 0], centre))
    clean = clean[max(0, middle - 64) : middle + 64]
    closest = np.clip(centre, clean[:, 0], clean[:, 1])
    excerpts: list[Audio] = []
    most = max(frames // 2, 4 * _FADE)
    for i in np.argsort(np.abs(closest - centre), kind="stable"):
        excerpt = rest[max(clean[i, 0], closest[i] - most) : min(clean[i, 1], closest[i] + most)].copy()
        if excerpts:
            excerpt[:_FADE] = excerpt[:_FADE] * _RISE + excerpts[-1][-_FADE:] * _RISE[::-1]
            excerpts[-1] = excerpts[-1][:-_FADE]
        excerpts.append(excerpt)
        frames -= len(excerpt)
        if frames <= 0:
            break
    return np.concatenate(excerpts)


def _smooth_peaks(rest: Audio, marked: NDArray[np.bool_], size: int, dice: np.random.Generator) -> Audio:
    """Give the bins under each partial the level of the noise beside them, and a random phase."""

    def change(rows: slice, spectra: Spectra) -> Spectra:
        _bridge(spectra, marked[rows], dice.random(np.count_nonzero(marked[rows])))
        return spectra

    return filtered(rest, size, change) if marked.any() else rest


@kernel
def _bridge(spectra: Spectra, marked: NDArray[np.bool_], turns: NDArray[np.float64]) -> None:
    bins = spectra.shape[1]
    used = 0
    sides = np.zeros(2)
    for row in range(len(spectra)):
        end = 0
        while end < bins:
            first = end
            own = 0.0
            while end < bins and marked[row, end]:
                own += abs(spectra[row, end]) ** 2
                end += 1
            if first == end:
                end += 1
                continue
            for side in range(2):
                total = 0.0
                count = 0
                for step in range(_SIDE_BINS):
                    k = end + step if side else first - 1 - step
                    if 0 < k < bins and not marked[row, k]:
                        total += abs(spectra[row, k]) ** 2
                        count += 1
                sides[side] = total / count if count else -1.0
            left = sides[0] if sides[0] >= 0 else max(sides[1], 0.0)
            right = sides[1] if sides[1] >= 0 else left
            for k in range(first, end):
                share = (k - first + 0.5) / (end - first)
                level = min(left ** (1 - share) * right**share, 6 * own / (end - first))
                # Overlapping frames of unrelated phase add up to half the amplitude of related ones.
                spectra[row, k] = 2 * np.sqrt(level) * np.exp(2j * np.pi * turns[used])
                used += 1
