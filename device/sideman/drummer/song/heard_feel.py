"""Chooses the style and swing of a song that names neither, from the feel that was heard."""

from typing import NamedTuple

from sideman.drummer.setup.repertoire import Repertoire
from sideman.listen.counting.feel import Feel
from sideman.listen.counting.places import JAZZ, SHUFFLE, STRAIGHT, TRIPLETS

BALLAD_BELOW_BPM = 84
QUIET_BALLAD_BELOW_BPM = 104
QUIET = 0.35
TWELVE_EIGHT_BELOW_BPM = 88

_STYLES = {
    "driving": ("rock", "pop"),
    "ballad": ("pop", "soul", "rock"),
    "shuffle": ("blues", "jazz"),
    "swing": ("jazz", "blues"),
    "waltz": ("waltz",),
    "eighths": ("ballad",),
}
"""For each feel, the styles that suit it, best first."""


class Groove(NamedTuple):
    style: str
    swing: float | None
    in_triplets: bool = False
    """12/8: the style's bars are in eighths, and three of them go to a beat."""


def groove_for(
    feel: Feel, metre: tuple[int, int], bpm: float, energy: float, repertoire: Repertoire
) -> Groove:
    """If the corpus has no style that suits, its usual one is swung as was heard."""
    beats, beat_note = metre

    def first_of(name: str, bar_beats: int) -> str:
        fitting = (style for style in _STYLES[name] if style in repertoire.styles)
        return next((style for style in fitting if repertoire.has(style, bar_beats)), "")

    usual = repertoire.usual_style(beats)
    if beat_note >= 8 or beats == 6:
        return Groove(first_of("eighths", 6) or usual if beats % 3 == 0 else usual, None)
    swing = None if feel.kind == STRAIGHT else feel.swing
    if feel.kind == TRIPLETS and beats == 4 and bpm < TWELVE_EIGHT_BELOW_BPM and first_of("eighths", 6):
        return Groove(first_of("eighths", 6), None, in_triplets=True)
    if beats == 3:
        return Groove(first_of("waltz", 3) or usual, swing)
    name = {JAZZ: "swing", SHUFFLE: "shuffle", TRIPLETS: "shuffle"}.get(feel.kind, "driving")
    if name == "driving" and bpm < (QUIET_BALLAD_BELOW_BPM if energy < QUIET else BALLAD_BELOW_BPM):
        name = "ballad"
    return Groove(first_of(name, 4) or usual, swing)
