"""Levels a corpus that was played on an electronic kit, so that its drums sit as in a mix.

Each pad has its own velocity curve, and a snare's often reaches 127 however softly the song is played. So a
bar's `energy`, by which the drummer follows the player, is taken as its level, and each part of the kit is
scaled until its usual stroke there stands at its share of that level. Accents stay accents,
ghost notes stay soft, and no stroke is moved, added or dropped. Then the energy and the patterns are measured
again, so that the solver knows each bar as it will sound. The stored corpus is not changed.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sideman.corpus.backbeat import GHOST_VELOCITY, SnareStrokes
from sideman.corpus.descriptors import energy_db, patterns, scale
from sideman.corpus.drums import Drum
from sideman.corpus.stroke_table import CRASHES, TOMS, Floats, Ints, StrokeTable, middle, numbered
from sideman.corpus.units import STROKE, Corpus

SOFTEST_LEVEL = 50
HARDEST_LEVEL = 118
"""The backbeat's velocity in a bar of energy 0, and of energy 1."""
WIDEST_GAP = 25
"""A backbeat that is this many velocity steps over the kick, or fewer, is in balance."""

_FAULTY_BARS = 0.25
_FAULTY_CHANGES = 0.1
_FULL_SCALE = 126
_FEWEST_BACKBEATS = 8
_NEARBY = range(-2, 3)
_ACCENT_SHARE = 0.5  # of its rise over the usual stroke that an accent keeps
_FEATHERED = 0.8  # a jazz drummer's kick is felt more than heard


class _Part(NamedTuple):
    drums: tuple[Drum, ...]
    share: float
    """Its usual stroke's velocity against the backbeat's."""
    faintest: int
    """Strokes softer than this are never taken as its usual ones."""
    keeps_time: bool = False
    """If so, its softest strokes count and must be heard. On drums they are ghosts and rebounds."""


_SNARE = _Part((Drum.SNARE,), 1.0, 60)
_KICK = _Part((Drum.KICK,), 0.95, 22)
_PARTS = (
    _KICK,
    _SNARE,
    _Part((Drum.STICK,), 0.95, 35),
    _Part(TOMS, 0.95, 60),
    _Part((Drum.HAT_CLOSED, Drum.HAT_OPEN), 0.7, 30, keeps_time=True),
    _Part((Drum.RIDE, Drum.BELL), 0.76, 35, keeps_time=True),
    _Part((Drum.HAT_PEDAL,), 0.65, 50),
    _Part(CRASHES, 0.95, 70),
)


def balanced(corpus: Corpus) -> Corpus:
    """The corpus levelled, or itself if it is in balance already. Slices of recordings are left alone."""
    table = StrokeTable.of_corpus(corpus)
    is_on_kit = table.by_bar(corpus.strokes["slice"] != -1) == 0
    snares = SnareStrokes(table)
    if not _is_out_of_balance(table, snares, is_on_kit):
        return corpus
    _steady_backbeat(table, snares, np.array(corpus.kinds) == "fill")
    level = SOFTEST_LEVEL + (HARDEST_LEVEL - SOFTEST_LEVEL) * corpus.measures["energy"].astype(np.float64)
    for part in _PARTS:
        wanted = level * part.share
        if part is _KICK:
            wanted[np.array(corpus.styles) == "jazz"] *= _FEATHERED
        _level_part(table, part, wanted)

    strokes = corpus.strokes.view(np.uint8).copy().view(STROKE)  # many times quicker than by its fields
    measures = corpus.measures.copy()
    is_levelled = is_on_kit[table.unit]
    np.copyto(strokes["drum"], table.drum, casting="unsafe", where=is_levelled)
    np.copyto(strokes["velocity"], table.velocity, casting="unsafe", where=is_levelled)
    groups = numbered(list(zip(corpus.styles, table.beats.tolist(), corpus.roles, strict=True)))
    measures["energy"][is_on_kit] = scale(energy_db(table)[is_on_kit], groups[is_on_kit])
    for name, pattern in patterns(table).items():
        measures[name][is_on_kit] = pattern[is_on_kit]
    return replace(corpus, strokes=strokes, measures=measures)


def _is_out_of_balance(table: StrokeTable, snares: SnareStrokes, is_on_kit: NDArray[np.bool_]) -> bool:
    """Whether the backbeat is often far over the kick or at the top of the scale, or often changes drum."""
    chosen = snares.is_backbeat & is_on_kit[snares.unit]
    if chosen.sum() < _FEWEST_BACKBEATS:
        return False
    unit = snares.unit[chosen]
    velocity = snares.velocity[chosen]
    kicks = np.flatnonzero(table.drum == Drum.KICK)
    kick = _weighted_mean(table.unit[kicks], table.velocity[kicks], table.size)
    is_faulty = (velocity - kick[unit] > WIDEST_GAP) | (velocity >= _FULL_SCALE)
    changes = (np.diff(snares.drum[chosen]) != 0) & (np.diff(table.source[unit]) == 0)
    return bool(is_faulty.mean() > _FAULTY_BARS or changes.mean() > _FAULTY_CHANGES)


def _steady_backbeat(table: StrokeTable, snares: SnareStrokes, is_fill: NDArray[np.bool_]) -> None:
    """A backbeat that moves to another drum is as hard as that drum's own in the bars around."""
    drum = snares.steadied(is_fill)
    has_moved = (drum == Drum.STICK) != (snares.drum == Drum.STICK)
    for each in (Drum.SNARE, Drum.STICK):
        stayed = (drum == each) & ~has_moved & snares.is_full
        usual = middle(
            table.around(_hardest(snares.unit[stayed], snares.velocity[stayed], table.size), _NEARBY)
        )
        moved = (drum == each) & has_moved & snares.is_backbeat & (snares.velocity > GHOST_VELOCITY)
        moved &= ~np.isnan(usual[snares.unit])
        table.velocity[snares.rows[moved]] = usual[snares.unit[moved]]
    table.drum[snares.rows] = drum


def _level_part(table: StrokeTable, part: _Part, wanted: Floats) -> None:
    """Bend its velocities along a curve through the ghost notes' top and the usual stroke."""
    rows = np.flatnonzero(table.among(part.drums))
    unit = table.unit[rows]
    velocity = table.velocity[rows]
    if part.keeps_time:
        usual = _mean(unit, velocity, np.ones(len(rows)), table.size)
    elif part is _SNARE:
        usual = middle(table.around(_hardest(unit, velocity, table.size), _NEARBY))
    else:
        usual = middle(table.around(_weighted_mean(unit, velocity, table.size), _NEARBY))
    usual = np.fmax(usual, part.faintest)
    ghost = np.full(table.size, float(GHOST_VELOCITY)) if part is _SNARE else 0.3 * usual
    new_ghost = 0.5 * wanted
    if not part.keeps_time:
        new_ghost = np.minimum(ghost, new_ghost)
    levelled = np.minimum(velocity, ghost[unit]) * (new_ghost / ghost)[unit]
    rise = np.clip((velocity - ghost[unit]) / (usual - ghost)[unit], 0, 1)
    if part is not _SNARE:
        rise *= 1.6 - 0.6 * rise  # a pad spreads the strokes of a plain groove too widely
    levelled += (wanted - new_ghost)[unit] * rise
    levelled += (_ACCENT_SHARE * wanted)[unit] * np.clip(velocity / usual[unit] - 1, 0, 0.6)
    table.velocity[rows] = np.rint(levelled).clip(1, 127)


def _hardest(unit: Ints, velocity: Floats, bars: int) -> Floats:
    """Each bar's hardest stroke, or NaN."""
    hardest = np.zeros(bars)
    np.maximum.at(hardest, unit, velocity)
    return np.where(hardest > 0, hardest, np.nan)


def _weighted_mean(unit: Ints, velocity: Floats, bars: int) -> Floats:
    """Each bar's mean velocity, or NaN. Soft strokes count for little, as they do to the ear."""
    return _mean(unit, velocity, velocity * velocity, bars)


def _mean(unit: Ints, velocity: Floats, weights: Floats, bars: int) -> Floats:
    total = np.bincount(unit, weights, bars)
    return np.bincount(unit, weights * velocity, bars) / np.where(total > 0, total, np.nan)
