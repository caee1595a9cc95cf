"""Pitch tables: the notes that a sound's pitch is drawn to. Pitches are MIDI note numbers."""

import math
import re
from bisect import bisect_left

from sideman.base.text import fold
from sideman.base.toml import MistakeError, Place, suggest
from sideman.studio.scene.schema import SoundSpec

SCALES: dict[str, tuple[float, ...]] = {
    "off": (),
    "chromatic": tuple(range(12)),
    "major": (0, 2, 4, 5, 7, 9, 11),
    "minor": (0, 2, 3, 5, 7, 8, 10),
    "harmonic-minor": (0, 2, 3, 5, 7, 8, 11),
    "melodic-minor": (0, 2, 3, 5, 7, 9, 11),
    "dorian": (0, 2, 3, 5, 7, 9, 10),
    "phrygian": (0, 1, 3, 5, 7, 8, 10),
    "lydian": (0, 2, 4, 6, 7, 9, 11),
    "mixolydian": (0, 2, 4, 5, 7, 9, 10),
    "locrian": (0, 1, 3, 5, 6, 8, 10),
    "major-pentatonic": (0, 2, 4, 7, 9),
    "minor-pentatonic": (0, 3, 5, 7, 10),
    "blues": (0, 3, 5, 6, 7, 10),
    "whole-tone": (0, 2, 4, 6, 8, 10),
}
_LETTERS = dict(zip("cdefgab", SCALES["major"], strict=True))
_ACCIDENTALS = {"": 0, "#": 1, "\u266f": 1, "b": -1, "\u266d": -1}


def note_of(hertz: float) -> float:
    return 69 + 12 * math.log2(hertz / 440)


def nearest(table: list[float], note: float) -> float:
    above = min(bisect_left(table, note), len(table) - 1)
    below = max(above - 1, 0)
    return table[below] if note - table[below] <= table[above] - note else table[above]


def pitch_table(sound: SoundSpec, place: Place) -> list[float] | None:
    """The sound's notes in order; empty if it turns quantising off, None if it says nothing."""
    if sound.scale is None:
        if sound.key is not None:
            raise MistakeError((*place, "key"), "needs a `scale` beside it")
        if sound.pitch_table is None:
            return None
        return sorted(map(note_of, sound.pitch_table))
    if sound.pitch_table is not None:
        raise MistakeError((*place, "pitch_table"), "cannot be used together with `scale`")
    key = re.fullmatch("([a-g])([#b\u266f\u266d]?)", (sound.key or "c").strip().lower())
    if not key:
        raise MistakeError((*place, "key"), f"unknown key {sound.key!r}; write it like C, F# or Bb")
    root = _LETTERS[key[1]] + _ACCIDENTALS[key[2]]
    if isinstance(sound.scale, str):
        steps = next((steps for name, steps in SCALES.items() if fold(name) == fold(sound.scale)), None)
        if steps is None:
            advice = suggest(sound.scale, list(SCALES))
            raise MistakeError((*place, "scale"), f"unknown scale {sound.scale!r}; {advice}")
    else:
        steps = tuple(sound.scale)
    return sorted(root + step + 12 * octave for step in steps for octave in range(-2, 12))
