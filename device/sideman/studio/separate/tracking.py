"""Peaks joined from one spectrum to the next into the outlines of partials."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from sideman.base.jit import kernel
from sideman.dsp.sounds import RATE
from sideman.studio.separate.peaks import Peaks
from sideman.studio.separate.settings import SeparationSettings

_RESTRIKE_DB = 9.0
_STRAY_DB = 26.0
_CENTS_IN_E = 1731.234

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Outline:
    """Where a partial was seen: the frame at the centre of each spectrum, and its peak there."""

    frames: Floats
    hertz: Floats
    energy: float  # amplitude squared, summed over frames


def outlines(peaks: Peaks, settings: SeparationSettings) -> list[Outline]:
    """Those long and clear enough, strongest first."""
    hop = settings.hop
    owners = _link(
        peaks.spectrum,
        peaks.hertz,
        peaks.level_db,
        settings.sensitivity_cents / _CENTS_IN_E,
        0.4 * RATE / settings.window,
        round(settings.gap_seconds * RATE / hop),
    )
    order = np.argsort(owners, kind="stable")
    counts = np.bincount(owners)
    ends = np.cumsum(counts)
    least = max(2, round(settings.least_seconds * RATE / hop))
    found = []
    for track in np.flatnonzero(counts >= least):
        whole = order[ends[track] - counts[track] : ends[track]]
        cuts = _restrikes(peaks.level_db[whole], peaks.spectrum[whole], settings.window // hop, least)
        for members in np.split(whole, cuts):
            members = members[_core(peaks.level_db[members], 2 * settings.window // hop)]
            # Noise holds a peak for about a window, so a short track must stand out further than a long one.
            windows = len(members) * hop / settings.window
            doubt_db = 4 / windows - 1 - min(2.0, windows / 8)
            if (
                len(members) >= least
                and peaks.prominence_db[members].mean() >= settings.prominence_db + doubt_db
            ):
                energy = hop * float(np.sum(10 ** (peaks.level_db[members] / 10)))
                found.append(
                    Outline(peaks.spectrum[members].astype(float) * hop, peaks.hertz[members], energy)
                )
    return sorted(found, key=lambda outline: -outline.energy)


def _core(levels_db: Floats, reach: int) -> slice:
    """Without the faint peaks before a sudden start or after a sudden end, which are noise."""
    strong = np.flatnonzero(levels_db > ndimage.maximum_filter1d(levels_db, 2 * reach + 1) - _STRAY_DB)
    return slice(strong[0], strong[-1] + 1)


def _restrikes(levels_db: Floats, spectrum: NDArray[np.int64], reach: int, least: int) -> list[int]:
    """Where a partial that had been dying away leaps up: the same bell struck again is a new event."""
    leaps = levels_db[reach:] - levels_db[:-reach] >= _RESTRIKE_DB
    cuts = [0]
    for at in (np.flatnonzero(leaps[1:] & ~leaps[:-1]) + 1).tolist():
        valley = at + int(levels_db[at : at + reach].argmin())
        cut = valley + reach // 4
        fell = levels_db[cuts[-1] : valley + 1].max(initial=-np.inf) - levels_db[valley] >= _RESTRIKE_DB / 2
        bridged = spectrum[at + reach] - spectrum[max(0, at - 1)] > 2 * reach  # a long gap that was allowed
        before = levels_db[max(0, valley - reach)]
        after = levels_db[min(valley + reach, len(levels_db) - 1)]
        sudden = after - before > _RESTRIKE_DB / 3  # a tremolo falls as fast as it rises
        if fell and sudden and not bridged and cut - cuts[-1] >= least and len(levels_db) - cut >= least:
            cuts.append(cut)
    return cuts[1:]


@kernel
def _link(
    spectrum: NDArray[np.int64], hertz: Floats, level_db: Floats, share: float, least_hz: float, gap: int
) -> NDArray[np.int64]:
    """Each peak's track. The loudest peak chooses first among the tracks that are still open."""
    owners = np.zeros(len(spectrum), np.int64)
    tips = np.zeros(len(spectrum), np.int64)  # the last peak of each open track
    open_tracks = 0
    tracks = 0
    for peak in range(len(spectrum)):
        best = -1
        least = np.inf
        tip = 0
        while tip < open_tracks:
            last = tips[tip]
            wait = spectrum[peak] - spectrum[last]
            if wait > gap + 1:
                open_tracks -= 1
                tips[tip] = tips[open_tracks]
                continue
            step = abs(hertz[peak] - hertz[last]) / max(share * hertz[last], least_hz)
            cost = step + abs(level_db[peak] - level_db[last]) / 20 + 0.1 * wait
            if wait > 0 and step <= 1 and cost < least:
                best = tip
                least = cost
            tip += 1
        if best < 0:
            best = open_tracks
            owners[peak] = tracks
            open_tracks += 1
            tracks += 1
        else:
            owners[peak] = owners[tips[best]]
        tips[best] = peak
    return owners
