"""Tells from a file's notes which map it was written for, where they make that plain.

There are two signs. A file may use notes that General MIDI does not have. Or, read as General MIDI, it keeps
time on crash cymbals or bongos, where another map has a hi-hat or a ride.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise

from sideman.corpus.building.maps.tables import ADDICTIVE, ALESIS, GENERAL, SLATE, TOONTRACK, NoteMap
from sideman.corpus.drums import Drum
from sideman.corpus.stroke_table import CRASHES

HATS = (Drum.HAT_CLOSED, Drum.HAT_OPEN)
TIMEKEEPERS = (*HATS, Drum.RIDE, Drum.BELL)
BACKBEATS = (Drum.SNARE, Drum.RIMSHOT, Drum.STICK)
STEADY = 0.7
"""Strokes in a quarter note that count as keeping time."""

_GENERAL_RANGE = range(27, 88)
_ROLAND_EDGES = {22, 26}
_BONGOS_AND_CONGAS = set(range(60, 65))
_HAND_PERCUSSION = (Drum.SHAKER, Drum.TAMBOURINE, Drum.COWBELL)
_TOGETHER_QUARTERS = 0.05


class Playing:
    """One drum part: each stroke's place in quarter notes, and its note."""

    def __init__(self, strokes: Sequence[tuple[float, int]], has_pedal: bool) -> None:
        self.strokes = strokes
        self.has_pedal = has_pedal
        """Whether it has the controller of an electronic kit's hi-hat pedal."""
        self.counts = Counter(note for _, note in strokes)
        self._quarters = max(strokes[-1][0] - strokes[0][0] + 0.5, 2) if strokes else 1

    def notes_of(self, note_map: NoteMap, drums: Collection[Drum]) -> set[int]:
        return {note for note in self.counts if note_map.drums.get(note) in drums}

    def unknown_to(self, note_map: NoteMap) -> set[int]:
        return self.counts.keys() - note_map.drums.keys()

    def share(self, notes: Collection[int]) -> float:
        return sum(self.counts[note] for note in notes) / max(len(self.strokes), 1)

    def rate(self, notes: Collection[int]) -> float:
        """Strokes in a quarter note."""
        return sum(self.counts[note] for note in notes) / self._quarters

    def overlap(self, notes: Collection[int]) -> float:
        """The share of these notes' strokes that fall together with another of them."""
        places = [place for place, note in self.strokes if note in notes]
        return sum(b - a < _TOGETHER_QUARTERS for a, b in pairwise(places)) / max(len(places), 1)

    def fits(self, note_map: NoteMap, lost_share: float = 0.05) -> bool:
        """Whether the map makes strokes of nearly all the notes, and leaves a steady hi-hat a hi-hat."""
        lost_hats = self.notes_of(GENERAL, HATS) - self.notes_of(note_map, HATS)
        return (
            self.share(self.notes_of(note_map, list(Drum))) >= 1 - lost_share
            and self.rate(lost_hats) < STEADY
        )

    def is_plainly_general(self) -> bool:
        return self.rate(self.notes_of(GENERAL, HATS)) >= STEADY and not self.unknown_to(GENERAL)


def guess_map(playing: Playing) -> NoteMap | None:
    """A map other than General MIDI, if the notes make it plain."""
    unknown = playing.unknown_to(GENERAL)
    foreign = unknown.difference(_GENERAL_RANGE)
    if 23 in foreign and not playing.unknown_to(ALESIS):
        return ALESIS
    fitting = [each for each in (TOONTRACK, ADDICTIVE, SLATE) if playing.fits(each)]
    keeping_time = [each for each in fitting if _keeps_time_better(playing, each)]
    if foreign or (unknown & _BONGOS_AND_CONGAS and playing.counts.keys() & _ROLAND_EDGES):
        for each in keeping_time + fitting:
            if not foreign & playing.unknown_to(each):
                return each
    for each in keeping_time:
        busiest = max(sorted(playing.notes_of(each, TIMEKEEPERS)), key=playing.counts.__getitem__)
        if each.drums[busiest] in (Drum.HAT_CLOSED, Drum.RIDE):
            return each
    return next(iter(keeping_time), None)


def _keeps_time_better(playing: Playing, note_map: NoteMap) -> bool:
    if not playing.notes_of(note_map, [Drum.KICK]) or not playing.notes_of(note_map, BACKBEATS):
        return False
    timekeepers = playing.notes_of(note_map, TIMEKEEPERS)
    lost_percussion = playing.notes_of(GENERAL, _HAND_PERCUSSION) - timekeepers
    if playing.overlap(timekeepers) > 0.1 or playing.rate(lost_percussion) >= STEADY:
        return False
    were_dropped = timekeepers & playing.unknown_to(GENERAL)
    were_crashes = timekeepers & playing.notes_of(GENERAL, CRASHES)
    if playing.rate(were_dropped | were_crashes) < STEADY:
        return False
    # Drummers do ride a crash: on electronic kits, and in quarter notes.
    return bool(were_dropped) or (not playing.has_pedal and playing.rate(timekeepers) >= 2 * STEADY)
