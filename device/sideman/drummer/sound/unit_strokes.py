"""One beat's strokes, taken from a unit."""

from sideman.corpus.drums import Drum
from sideman.corpus.units import EARLY_BEATS, Corpus

_TIMEKEEPERS = (Drum.HAT_CLOSED, Drum.HAT_OPEN, Drum.RIDE, Drum.BELL)
_EARLY = EARLY_BEATS - 1e-4  # a thirty-second note before a beat is not that beat played early
_CRASHES = (Drum.CRASH, Drum.CRASH_2)

Stroke = tuple[float, int, int, int]
"""Offset in beats, drum, velocity, slice."""


def strokes_in(corpus: Corpus, unit: int, start: float, length: float, swing: float | None) -> list[Stroke]:
    """The strokes of `length` of a unit's beats, fitted into one, with the swing changed if asked."""
    row = corpus.measures[unit]
    beats = int(row["beats"])
    early = _EARLY * min(length, 1)
    own = 0.5 + float(row["swing"]) / 6
    wanted = own if swing is None else 0.5 + swing / 6
    found = []
    for position, drum, velocity, piece in corpus.strokes_of(unit).tolist():
        if wanted != own:
            beat, phase = divmod(position, 1)
            bent = phase * wanted / own if phase < own else 1 - (1 - phase) * (1 - wanted) / (1 - own)
            position = beat + bent
        position = min(max(position, -early), beats - early - 1e-6)
        offset = (position - start + early) % beats - early
        if offset < length - early:
            found.append((offset / length, drum, velocity, piece))
    return found


def with_crash(strokes: list[Stroke], velocity: int) -> list[Stroke]:
    """Land on a crash and a kick. The hand that crashes leaves the hi-hat or ride."""
    on_beat = [stroke for stroke in strokes if stroke[0] < EARLY_BEATS]
    kept = []
    for stroke in strokes:
        offset, drum, _, piece = stroke
        gives_way = offset < EARLY_BEATS and drum in _TIMEKEEPERS and piece < 0
        if not gives_way:
            kept.append(stroke)
    kick = next((offset for offset, drum, _, _ in on_beat if drum == Drum.KICK), None)
    if kick is None:
        kept.append((0.0, Drum.KICK, velocity, -1))
    if not any(drum in _CRASHES for _, drum, _, _ in on_beat):
        kept.append((kick or 0.0, Drum.CRASH, velocity, -1))
    return kept
