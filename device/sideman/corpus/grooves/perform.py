"""Playing written grooves as a drummer would, so that no two bars are quite alike.

Each groove is played as an eight-bar phrase at each of its dynamics, swelling a little towards a fill in
the last bar, and then for a few bars with each of its other kicks. Each fill is also played alone at each of
its dynamics. Time drifts by a few milliseconds from beat to beat, with all four limbs together, and each
stroke strays a little from that.
"""

import math
import zlib
from collections.abc import Sequence

import numpy as np

from sideman.corpus.assemble import unique
from sideman.corpus.drums import Drum
from sideman.corpus.grooves.notation import BARS_OF_EACH_KICK, DYNAMICS, Groove, Note
from sideman.corpus.stroke_table import Floats
from sideman.corpus.units import EARLY_BEATS, STROKE, Bar

PHRASE_BARS = 8

_SWELL = 0.07
_DRIFT_SECONDS = 0.003
_STRAY_SECONDS = 0.0025
_FLAM_SECONDS = 0.024
_VELOCITY_SPREAD = 0.04
_MARK_FORCE = {"x": 1.0, "X": 1.18, "g": 0.4, "f": 1.1, "d": 0.7}
_DRUM_FORCE = np.ones(len(Drum))
_DRUM_FORCE[[Drum.HAT_CLOSED, Drum.HAT_PEDAL, Drum.SHAKER]] = 0.8
_DRUM_FORCE[[Drum.HAT_OPEN, Drum.RIDE]] = 0.85
_BOUNCES = (Drum.HAT_CLOSED, Drum.RIDE, Drum.SHAKER, Drum.TAMBOURINE)


def perform(grooves: Sequence[Groove], source: str) -> list[Bar]:
    """The bars of one file. Each groove and fill is a source of its own, named `source/its name`."""
    written = [[_strokes(notes, groove) for notes in groove.bars()] for groove in grooves]
    endings: dict[tuple[str, int, str], list[Floats]] = {}
    for groove, score in zip(grooves, written, strict=True):
        if groove.role == "fill":
            for dynamic in groove.dynamics:
                endings.setdefault((groove.style, groove.beats, dynamic), []).append(score[-1])

    bars = []
    names = unique(groove.name for groove in grooves)
    for turn, (groove, score, name) in enumerate(zip(grooves, written, names, strict=True)):
        length = len(score)
        if groove.role != "fill":
            length *= math.ceil(PHRASE_BARS / len(score))
        played: list[tuple[str, Floats, float]] = []
        for dynamic in groove.dynamics:
            for bar in range(length):
                level = DYNAMICS[dynamic] * (1 + _SWELL * ((2 * bar + 1) / length - 1))
                played.append((groove.role, score[bar % len(score)], level))
            fills = endings.get((groove.style, groove.beats, dynamic))
            if fills and length > len(score):
                played[-1] = ("fill", fills[turn % len(fills)], played[-1][2])
        own = _play([each for each in played if len(each[1])], groove, f"{source}/{name}")
        bars += own + _with_other_kicks(groove, f"{source}/{name}", len(own))
    return bars


def _with_other_kicks(groove: Groove, source: str, first_bar: int) -> list[Bar]:
    score = [_strokes(notes, groove) for notes in groove.bars_with_other_kicks()]
    played = [
        (groove.role, strokes, DYNAMICS[dynamic] * (1 + _SWELL * (bar % BARS_OF_EACH_KICK - 1) / 2))
        for dynamic in groove.dynamics
        for bar, strokes in enumerate(score)
        if len(strokes)
    ]
    return _play(played, groove, source, first_bar) if played else []


def _strokes(notes: list[Note], groove: Groove) -> Floats:
    """Rows of position, drum and force, with the ornaments written out."""
    rows = []
    for position, length, drum, mark in notes:
        force = _MARK_FORCE[mark]
        if drum in _BOUNCES and mark == "x" and position % 1:
            force *= 0.9 if position % 0.5 == 0 else 0.8  # the wrist comes up between beats
        if groove.swing and position % 0.5 == 0.25:
            position += groove.swing / 12
        rows.append((position, drum, force))
        if mark == "f":
            rows.append((position - min(_FLAM_SECONDS * groove.bpm / 60, 0.09), drum, 0.45))
        elif mark == "d":
            rows.append((position + length / 2, drum, force * 0.85))
    return np.array(rows).reshape(-1, 3)


def _play(
    played: list[tuple[str, Floats, float]], groove: Groove, source: str, first_bar: int = 0
) -> list[Bar]:
    random = np.random.default_rng(zlib.crc32(f"{groove.style}/{groove.name}".encode()) + first_bar)
    counts = [len(rows) for _, rows, _ in played]
    bar = np.repeat(np.arange(len(played)), counts)
    position, drums, force = np.concatenate([rows for _, rows, _ in played]).T
    drum = drums.astype(np.int64)

    drift = random.standard_normal(len(played) * groove.beats + 1) * _DRIFT_SECONDS
    stray, touch = random.standard_normal((2, len(bar))).clip(-2, 2)
    late_seconds = (
        np.interp(bar * groove.beats + position, np.arange(len(drift)), drift) + stray * _STRAY_SECONDS
    )
    position = position + late_seconds * groove.bpm / 60
    level = np.array([level for _, _, level in played])[bar]

    strokes = np.zeros(len(bar), STROKE)
    strokes["position"] = position.clip(0.01 - EARLY_BEATS, groove.beats - EARLY_BEATS - 0.001)
    velocity = level * force * _DRUM_FORCE[drum] * (1 + touch * _VELOCITY_SPREAD)
    strokes["velocity"] = np.rint(velocity).clip(12, 127)
    strokes["drum"] = drum
    strokes["slice"] = -1
    strokes = strokes[np.lexsort((strokes["position"], bar))]
    ends = np.cumsum(counts).tolist()
    return [
        Bar(source, number, groove.style, role, groove.bpm, groove.beats, strokes[end - len(rows) : end])
        for number, ((role, rows, _), end) in enumerate(zip(played, ends, strict=True), first_bar)
    ]
