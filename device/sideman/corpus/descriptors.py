"""What a bar is like, from its strokes alone: the four descriptors, its swing and its rhythm.

All are counted by the beat and not by the second, because every bar is played at the band's tempo.
"""

import numpy as np
from numpy.typing import NDArray

from sideman.corpus.drums import Drum
from sideman.corpus.stroke_table import CYMBALS, SNARES, TOMS, Floats, Ints, StrokeTable, middle
from sideman.corpus.units import STEPS_PER_BEAT

PATTERN_VELOCITY = 45
TOGETHER_BEATS = 0.06
"""Strokes closer than this are heard as one onset."""

# The energy of a full stroke on an ordinary kit, in dB against the kick's, in the order of `Drum`.
_STROKE_DB = (0, -3.5, -3, -12, -2, -1.5, -1, -15, -10, -17, -4, -4, -13, -11, -10, -10, -14, -18)
_POWER = 10 ** (np.array(_STROKE_DB) / 10)
_VELOCITY_POWER = (np.arange(256) / 127) ** 3.7
_RANK_SHARE = 0.7


def describe(table: StrokeTable) -> dict[str, Floats]:
    """The descriptors before scaling: energy in dB, density in onsets a beat, and two shares."""
    power = _power(table)
    alone = (np.diff(table.position, prepend=-9) > TOGETHER_BEATS) | (np.diff(table.unit, prepend=-1) > 0)
    presence = power**0.3  # loudness grows about so with power
    total = np.maximum(table.by_bar(presence), 1e-9)
    return {
        "energy": energy_db(table),
        "density": table.by_bar(np.where(alone, 1, 0.25)) / table.beats,
        "drums": table.by_bar(presence * table.among((Drum.KICK, *TOMS))) / total,
        "cymbals": table.by_bar(presence * table.among(CYMBALS)) / total,
    }


def energy_db(table: StrokeTable) -> Floats:
    return 10 * np.log10(table.by_bar(_power(table)) / table.beats + 1e-9)


def _power(table: StrokeTable) -> Floats:
    return _POWER[table.drum] * _VELOCITY_POWER[table.velocity.astype(np.intp)]


def scale(values: Floats, groups: Ints) -> Floats:
    """Spread each group's values from 0 to 1, in the same order; a group of equals gets 0.5.

    Rank alone would leave no gaps but crowd the few really quiet bars into one end, so a part of the
    scale follows the values themselves.
    """
    scaled = np.full(len(values), 0.5)
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        own = values[members].round(6)
        ordered = np.sort(own)
        if ordered[0] < ordered[-1]:
            rank = (ordered.searchsorted(own, "left") + ordered.searchsorted(own, "right")) / (2 * len(own))
            outliers = len(own) // 100
            size = _stretched(np.clip(own, ordered[outliers], ordered[-1 - outliers]))
            scaled[members] = _stretched(_RANK_SHARE * _stretched(rank) + (1 - _RANK_SHARE) * size)
    return scaled


def _stretched(values: Floats) -> Floats:
    return (values - values.min()) / max(np.ptp(values), 1e-12)


def swing(table: StrokeTable) -> Floats:
    """Where the off-beat eighth falls in a bar and its neighbours: 0 halfway, 1 on the last triplet."""
    phase = table.position - table.beat
    on_beat = phase < 0.125
    lean = table.by_bar(phase * on_beat) / np.maximum(table.by_bar(on_beat), 1)  # ahead or behind, all over
    phase -= lean[table.unit]
    off = np.flatnonzero((phase > 0.41) & (phase < 0.72))[::-1]  # backwards: a beat's first one is kept
    offbeats = np.full((table.size, table.widest), np.nan)
    offbeats[table.unit[off], table.beat[off]] = phase[off]
    nearby = table.around(offbeats, range(-2, 3)).reshape(table.size, table.widest * 5)
    return np.clip((np.nan_to_num(middle(nearby), nan=0.5) - 0.5) * 6, 0, 1)


def patterns(table: StrokeTable, counted: NDArray[np.bool_] | None = None) -> dict[str, NDArray[np.uint64]]:
    """Each bar's kick, snare and hits, with a bit for each sixteenth that has a stroke that counts."""
    if counted is None:
        counted = table.velocity >= PATTERN_VELOCITY
    last_step = table.beats[table.unit] * STEPS_PER_BEAT - 1
    steps = np.clip(np.rint(table.position * STEPS_PER_BEAT), 0, last_step).astype(np.uint64)
    parts = {"kick": table.among([Drum.KICK]), "snare": table.among(SNARES), "hits": ~table.among(CYMBALS)}
    found = {name: np.zeros(table.size, np.uint64) for name in parts}
    for name, part in parts.items():
        np.bitwise_or.at(found[name], table.unit[part & counted], np.uint64(1) << steps[part & counted])
    return found
