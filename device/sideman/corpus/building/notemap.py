"""Which notes of a MIDI file are drums, and which drum each one is.

General MIDI and Roland's V-Drums agree on most notes. Roland adds the hi-hat's edge (22, 26), and has
rims where General MIDI has a second snare (40) and a vibraslap (58).
"""

from collections import Counter

from sideman.corpus.drums import Drum
from sideman.dsp.midifile import Performance

_NOTES = {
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
_DRUMS = {note: drum for drum, notes in _NOTES.items() for note in notes}
_ONLY_ROLAND = {22, 26}
_ONLY_GENERAL = {35, 54, 56, *range(60, 82)}
_CORE = {22, 26, 35, 36, 37, 38, 40, 42, 44, 46, 49, 51}
_DRUM_CHANNEL = 9
_HAT_PEDAL_CONTROLLER = 4


def drum_hits(performance: Performance) -> list[tuple[float, int, int]]:
    """Each stroke's seconds, drum and velocity: from channel 10, else from one that looks like drums."""
    channels: dict[int, list[tuple[float, int, int]]] = {}
    for seconds, message in performance.events:
        if message[0] >> 4 == 9 and message[2]:
            channels.setdefault(message[0] & 15, []).append((seconds, message[1], message[2]))
    notes = channels.get(_DRUM_CHANNEL, [])
    if not notes:
        for channel, own in channels.items():
            if _is_drum_part(performance, channel, own):
                notes += own
        notes.sort()
    pedal = any(m[0] >> 4 == 0xB and m[1] == _HAT_PEDAL_CONTROLLER for _, m in performance.events)
    drums = _note_map({note for _, note, _ in notes}, pedal)
    return [(seconds, drums[note], velocity) for seconds, note, velocity in notes if note in drums]


def _is_drum_part(performance: Performance, channel: int, notes: list[tuple[float, int, int]]) -> bool:
    """Clips from a sequencer are often on channel 1. A bass line has the same notes, but picks a sound."""
    if any(message[0] == 0xC0 | channel and message[1] for _, message in performance.events):
        return False
    played = Counter(note for _, note, _ in notes)
    known = sum(played[note] for note in _DRUMS) / len(notes)
    core = sum(played[note] for note in _CORE) / len(notes)
    toms = sum(played[note] for note in (41, 43, 45, 47, 48, 50)) / len(notes)
    return known >= 0.9 and core >= 0.2 and core + toms >= 0.7


def _note_map(played: set[int], pedal: bool) -> dict[int, Drum]:
    drums = dict(_DRUMS)
    if pedal or played & _ONLY_ROLAND:
        return drums
    if played & _ONLY_GENERAL:
        del drums[58]
    if 38 not in played:
        drums[40] = Drum.SNARE
    if 47 in played and not played & {41, 43}:
        drums[45] = Drum.TOM_LOW
    return drums
