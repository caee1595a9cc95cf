"""Finding hits with an envelope follower: a hit is where the envelope leaps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from sideman.base.jit import kernel
from sideman.dsp.runs import true_runs
from sideman.dsp.sounds import RATE, Audio
from sideman.studio.separate.bands import TICK, band_powers
from sideman.studio.separate.settings import SeparationSettings

LEAD_FRAMES = 96
"""A hit's span starts at least this long before its onset."""

_TICKS_A_MS = RATE / 1000 / TICK
_SLOWNESS = (1, 3, 10)  # of each band's attack: a narrow band must be heard for longer to be sure
_CAUTION_DB = (0.0, 1.5, 4.5)
_APART_TICKS = 70
# The modes of a cymbal beat, and each beat is a small leap. So a leap must either top the envelope's
# recent best by one ratio, or pass the threshold by another.
_RECENT_TICKS = 240
_FRESH = 2.0
_PLAIN = 2.5
# A second follower, this much quicker, hears a faint tick, and a click close behind a louder one.
_QUICKNESS = 4
_STIRRING_TICKS = 80


@dataclass(frozen=True)
class HitSpan:
    """A hit, in frames: where it first stirs, its onset, and where it is lost in the background."""

    start: int
    onset: int
    end: int


def find_hits(
    rest: Audio, loudest: float, marked: NDArray[np.bool_], settings: SeparationSettings
) -> list[HitSpan]:
    """`marked` are the bins under the partials that were taken out to leave `rest`."""
    if len(rest) < 4 * TICK:
        return []
    powers = band_powers(rest, marked, settings.window, loudest)
    leaps = [leap for band in range(len(powers)) for leap in _leaps(powers[band], band, settings)]
    leaps += [leap for band in (0, 1) for leap in _leaps(powers[band], band, settings, _QUICKNESS)]
    taken = np.zeros(powers.shape[1] + 1, bool)
    onsets = []
    for band, _, tick in sorted(leaps):  # the highest band knows the time best
        reach = _APART_TICKS + 20 * band
        if not taken[max(0, tick - reach) : tick + reach].any() and tick < len(taken) - 10:
            taken[tick] = True
            onsets.append(tick)
    return _spans(sorted(onsets), powers, settings)


@kernel
def _follow(powers: Audio, attack: float, decay: float, level: float) -> Audio:
    envelope = np.empty_like(powers)
    for tick in range(len(powers)):
        level += (powers[tick] - level) * (attack if powers[tick] > level else decay)
        envelope[tick] = level
    return envelope


def _leaps(
    powers: Audio, band: int, settings: SeparationSettings, quickness: int = 1
) -> list[tuple[int, float, int]]:
    """The band, the height (negated) and the starting tick of each leap."""
    attack_ticks = settings.attack_ms * _SLOWNESS[band] * _TICKS_A_MS / quickness
    decay_ticks = settings.decay_ms * _SLOWNESS[band] ** 0.5 * _TICKS_A_MS / quickness
    lag = round(2 * attack_ticks + 8 * _TICKS_A_MS)
    before = 1.5 * float(np.quantile(ndimage.uniform_filter1d(powers[:2000], 100), 0.3))
    envelope = _follow(powers, 1 - np.exp(-1 / attack_ticks), 1 - np.exp(-1 / decay_ticks), before)
    earlier = np.concatenate([np.full(lag, before, np.float32), envelope])[: len(envelope)]
    leap = 10 ** ((settings.hit_threshold_db + _CAUTION_DB[band]) / 10)
    steepness = leap if quickness == 1 else _PLAIN * leap
    rising = envelope > earlier * steepness
    leaps = []
    for first, end in true_runs(rising):
        first = max(0, first - lag)
        top = first + int(envelope[first:end].argmax())
        base = float(earlier[top])
        recent = envelope[max(0, first - _RECENT_TICKS) : first].max(initial=0)
        if envelope[top] < min(_FRESH * recent, _PLAIN * leap * base):
            continue
        below = np.flatnonzero(envelope[first:top] < base + 0.1 * (envelope[top] - base))
        start = first
        if len(below):
            start += int(below[-1]) + 1
        leaps.append((band, -float(envelope[top]), start))
    return leaps


def _spans(onsets: list[int], powers: Audio, settings: SeparationSettings) -> list[HitSpan]:
    levels = np.stack(
        [ndimage.uniform_filter1d(row, 12 * slow) for row, slow in zip(powers, _SLOWNESS, strict=True)]
    )
    longest = round(settings.hit_seconds * RATE / TICK)
    spans: list[HitSpan] = []
    for onset, following in zip(onsets, [*onsets[1:], powers.shape[1]], strict=False):
        around = np.sort(levels[:, max(0, onset - 2000) : onset + 2000 : 16], axis=1)
        quiet = around[:, around.shape[1] // 4, None] * np.array([[2.0], [2.5], [4.0]])
        lost = (levels[:, onset : onset + longest] < quiet).all(axis=0)
        ticks = int(lost.argmax()) if lost.any() else longest
        first = max(onset - _STIRRING_TICKS, spans[-1].end // TICK if spans else 0)
        still = (levels[:, first:onset] < 4 * quiet).all(axis=0)[::-1]
        stirring = int(still.argmax()) if still.any() else 0  # a thump can come before its click
        stirring = min(stirring, longest // 4)
        start = max(0, (onset - stirring) * TICK - LEAD_FRAMES)
        end = min(onset + min(longest - stirring, round(1.3 * ticks) + 20), following)
        spans.append(HitSpan(start, onset * TICK, end * TICK))
    return spans
