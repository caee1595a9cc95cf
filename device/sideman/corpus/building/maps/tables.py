"""The note maps that come with Sideman. docs/corpora.md gives each one's source, and how far it goes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from sideman.corpus.drums import Drum


@dataclass(frozen=True)
class NoteMap:
    name: str
    drums: Mapping[int, Drum | None]
    """None is a note that the map knows and that is no stroke, such as a cymbal's choke."""
    pedalled: tuple[int, ...] = ()
    """Hi-hat notes that are open or closed as the pedal's controller says."""


def _by_note(notes: Mapping[Drum | None, Iterable[int]]) -> dict[int, Drum | None]:
    return {note: drum for drum, own in notes.items() for note in own}


_GENERAL = _by_note(
    {
        Drum.KICK: (35, 36),
        Drum.SNARE: (38,),
        Drum.RIMSHOT: (40,),
        Drum.STICK: (31, 37, 75, 76, 77),
        Drum.TOM_HIGH: (48, 50, 65),
        Drum.TOM_MID: (45, 47, 66),
        Drum.TOM_LOW: (41, 43, 58),
        Drum.HAT_CLOSED: (22, 42),
        Drum.HAT_OPEN: (26, 46),
        Drum.HAT_PEDAL: (44,),
        Drum.CRASH: (49, 55),
        Drum.CRASH_2: (52, 57),
        Drum.RIDE: (51, 59),
        Drum.BELL: (53,),
        Drum.CLAP: (39,),
        Drum.COWBELL: (56, 67, 68),
        Drum.TAMBOURINE: (54,),
        Drum.SHAKER: (69, 70, 82),
    }
)
_ALESIS = _by_note(
    {
        Drum.KICK: (36,),
        Drum.SNARE: (38,),
        Drum.RIMSHOT: (40,),
        Drum.TOM_HIGH: (48, 50),
        Drum.TOM_MID: (45, 47),
        Drum.TOM_LOW: (39, 41, 43, 58),
        Drum.HAT_CLOSED: (42,),
        Drum.HAT_OPEN: (23, 46),
        Drum.HAT_PEDAL: (21, 44),
        Drum.CRASH: (49, 55),
        Drum.CRASH_2: (52, 57),
        Drum.RIDE: (51, 59),
        Drum.BELL: (53,),
    }
)
_CRIMSON = _by_note(
    {
        Drum.KICK: (36,),
        Drum.SNARE: (38,),
        Drum.RIMSHOT: (40,),
        Drum.TOM_HIGH: (50, 82),
        Drum.TOM_MID: (47, 80),
        Drum.TOM_LOW: (41, 43, 73, 75),
        Drum.HAT_CLOSED: (8,),
        Drum.HAT_PEDAL: (22, 23),
        Drum.CRASH: (49,),
        Drum.CRASH_2: (57,),
        Drum.RIDE: (51, 59),
        Drum.BELL: (53,),
    }
)
_TOONTRACK_PEDALLED = (7, 8, 9, 18, 19, 20)
_EZDRUMMER = _by_note(
    {
        Drum.KICK: (34, 35, 36),
        Drum.SNARE: (6, 33, 38, 39, 66, 68, 69, 70, 125),
        Drum.RIMSHOT: (40, 126),
        Drum.STICK: (37, 67, 71, 72, 74, 76, 77, 79, 81, 127),
        Drum.TOM_HIGH: (48, 82),
        Drum.TOM_MID: (45, 47, 78, 80),
        Drum.TOM_LOW: (41, 43, 73, 75),
        Drum.HAT_CLOSED: (*_TOONTRACK_PEDALLED, 11, 22, 42, 61, 62, 63, 65, 119, 122),
        Drum.HAT_OPEN: (*range(12, 18), 24, 25, 26, 46, 60, 64, 120, 121, 123, 124),
        Drum.HAT_PEDAL: (10, 21, 23, 44),
        Drum.CRASH: (27, 28, 49, 55, 84, 86, 87, 89, 91),
        Drum.CRASH_2: (31, 32, 52, 57, 96, 98, 101, 103, 108, 110, 111),
        Drum.RIDE: (29, 51, 59, 104, 113, 115, 116),
        Drum.BELL: (30, 53, 85, 88, 90, 92, 93, 97, 100, 102, 105, 109, 112, 114, 117),
        None: (50, 54, 56, 58, 83, 94, 95, 99, 106, 107, 118),
    }
)
_SUPERIOR = _EZDRUMMER | _by_note(
    {
        Drum.SNARE: (67, 126, 127),
        Drum.HAT_OPEN: (122,),
        Drum.CRASH: (29, 92, 96, 98, 99),
        Drum.CRASH_2: (104,),
        Drum.RIDE: (30,),
    }
)
_ADDICTIVE = _by_note(
    {
        Drum.KICK: (36,),
        Drum.SNARE: (5, 6, 35, 38, 40, 43),
        Drum.RIMSHOT: (37, 39, 41),
        Drum.STICK: (42, 44, 75),
        Drum.TOM_HIGH: (71, 72),
        Drum.TOM_MID: (69, 70),
        Drum.TOM_LOW: (65, 66, 67, 68),
        Drum.HAT_CLOSED: (7, 8, 9, 49, 50, 51, 52, 53),
        Drum.HAT_OPEN: (54, 55, 56, 57, 58),
        Drum.HAT_PEDAL: (48, 59),
        Drum.CRASH: (46, 77, 81, 91),
        Drum.CRASH_2: (79, 89, 93),
        Drum.RIDE: (3, 4, 45, 60, 62, 84, 86),
        Drum.BELL: (61, 85),
        None: (63, 78, 80, 82, 87, 90, 92, 94),
    }
)
_SLATE = _by_note(
    {
        Drum.KICK: (35, 36),
        Drum.SNARE: (34, 38),
        Drum.RIMSHOT: (40,),
        Drum.STICK: (37, 39),
        Drum.TOM_HIGH: (48,),
        Drum.TOM_MID: (45, 47),
        Drum.TOM_LOW: (41, 43),
        Drum.HAT_CLOSED: (42, 60, 61, 62, 66),
        Drum.HAT_OPEN: (46, 63, 64, 65, 70, 71),
        Drum.HAT_PEDAL: (44, 72, 73),
        Drum.CRASH: (50, 55),
        Drum.CRASH_2: (31, 57),
        Drum.RIDE: (51, 52, 59),
        Drum.BELL: (53,),
        None: (49, 54, 56, 58),
    }
)
_BFD = _by_note(
    {
        Drum.KICK: (23, 24, 35, 36),
        Drum.SNARE: (26, 27, 29, 38, 39, 41),
        Drum.RIMSHOT: (28, 40),
        Drum.STICK: (25, 37),
        Drum.TOM_HIGH: (47,),
        Drum.TOM_MID: (45,),
        Drum.TOM_LOW: (43,),
        Drum.HAT_CLOSED: (42, 48),
        Drum.HAT_OPEN: (30, 31, 32, 33, 46, 52),
        Drum.HAT_PEDAL: (44,),
        Drum.CRASH: (8, 16, 49),
        Drum.CRASH_2: (10, 55),
        Drum.RIDE: (51,),
        Drum.BELL: (9, 11, 13, 53, 54, 56),
        None: (14, 15, 57, 58, 59),
    }
)

GENERAL = NoteMap("gm", _GENERAL)
"""General MIDI, with the notes that Roland adds."""
ROLAND = NoteMap("roland", _GENERAL)
ALESIS = NoteMap("alesis", _ALESIS)
CRIMSON = NoteMap("crimson", _CRIMSON, (8,))
TOONTRACK = NoteMap("toontrack", _EZDRUMMER, _TOONTRACK_PEDALLED)
SUPERIOR = NoteMap("superior", _SUPERIOR, _TOONTRACK_PEDALLED)
ADDICTIVE = NoteMap("addictive", _ADDICTIVE, (7, 8, 9))
SLATE = NoteMap("slate", _SLATE, (46,))
BFD = NoteMap("bfd", _BFD)

MAPS = {
    each.name: each for each in (GENERAL, ROLAND, ALESIS, CRIMSON, TOONTRACK, SUPERIOR, ADDICTIVE, SLATE, BFD)
}
