"""Which notes of a MIDI file are drums, and which drum each one is.

General MIDI and Roland's V-Drums agree on most notes. Roland adds the hi-hat's edge (22, 26), and has
rims where General MIDI has a second snare (40) and a vibraslap (58). Other makers' maps are in `maps/`.
"""

from bisect import bisect_right
from dataclasses import dataclass, replace
from operator import itemgetter

from sideman.base.text import counted
from sideman.corpus.building.maps.guess import BACKBEATS, STEADY, TIMEKEEPERS, Playing, guess_map
from sideman.corpus.building.maps.tables import GENERAL, MAPS, NoteMap
from sideman.corpus.drums import Drum
from sideman.corpus.stroke_table import CRASHES, TOMS
from sideman.dsp.midifile import Performance

Hit = tuple[float, int, int]
"""Seconds, a note or a drum, and a velocity."""

_ONLY_ROLAND = {22, 26}
_ONLY_GENERAL = {35, 54, 56, *range(60, 82)}
_GENERAL_CRASHES = {49, 57}
_CORE = {22, 26, 35, 36, 37, 38, 40, 42, 44, 46, 49, 51}
_DRUM_CHANNEL = 9
_HAT_PEDAL_CONTROLLER = 4
_LEAST_CLOSED = 45
"""The pedal's controller runs from 0, open, to 90 or 127."""


@dataclass(frozen=True)
class Reading:
    hits: list[Hit]
    guessed_map: str
    """The map, if it was guessed and is not General MIDI."""
    doubt: str
    """What suggests that the map is wrong, if anything does."""


def drum_hits(performance: Performance) -> list[Hit]:
    """Each stroke's seconds, drum and velocity: from channel 10, else from one that looks like drums."""
    return read_drums(performance).hits


def read_drums(
    performance: Performance, chosen: NoteMap | None = None, named_map: str = "", pack_map: str = ""
) -> Reading:
    """`chosen` is the user's word. Otherwise the notes decide, helped by the file's name and its pack."""
    notes, playing = drum_part(performance, chosen or MAPS.get(named_map or pack_map))
    note_map = chosen or _likeliest(playing, named_map, pack_map)
    guessed_map = "" if chosen or note_map.name == GENERAL.name else note_map.name
    if note_map.name == GENERAL.name:
        note_map = _general_as_played(playing)
    pedal = _pedal(performance) if note_map.pedalled else []
    hits: list[Hit] = []
    for seconds, note, velocity in notes:
        drum = note_map.drums.get(note)
        if note in note_map.pedalled and (moves := bisect_right(pedal, seconds, key=itemgetter(0))):
            drum = Drum.HAT_CLOSED if pedal[moves - 1][1] >= _LEAST_CLOSED else Drum.HAT_OPEN
        if drum is not None:
            hits.append((seconds, drum, velocity))
    return Reading(hits, guessed_map, _doubt(playing, note_map))


def drum_part(performance: Performance, expected: NoteMap | None = None) -> tuple[list[Hit], Playing]:
    """The notes on channel 10, else those on any channel that looks like drums."""
    channels: dict[int, list[Hit]] = {}
    for seconds, message in performance.events:
        if message[0] >> 4 == 9 and message[2]:
            channels.setdefault(message[0] & 15, []).append((seconds, message[1], message[2]))
    has_pedal = bool(_pedal(performance))

    def playing(notes: list[Hit]) -> Playing:
        return Playing([(performance.quarters(seconds), note) for seconds, note, _ in notes], has_pedal)

    notes = channels.get(_DRUM_CHANNEL, [])
    if not notes:
        for channel, own in channels.items():
            picks_a_sound = any(m[0] == 0xC0 | channel and m[1] for _, m in performance.events)
            if not picks_a_sound and _is_drum_part(playing(own), expected):
                notes += own
        notes.sort()
    return notes, playing(notes)


def _pedal(performance: Performance) -> list[tuple[float, int]]:
    return [(at, m[2]) for at, m in performance.events if m[0] >> 4 == 0xB and m[1] == _HAT_PEDAL_CONTROLLER]


def _is_drum_part(playing: Playing, expected: NoteMap | None) -> bool:
    """Clips from a sequencer are often on channel 1. A bass line has the same notes, but one at a time."""
    core = playing.share(_CORE)
    toms = playing.share((41, 43, 45, 47, 48, 50))
    if playing.share(GENERAL.drums) >= 0.9 and core >= 0.2 and core + toms >= 0.7:
        return True
    note_map = expected
    if not note_map and playing.overlap(playing.counts) >= 0.1:
        note_map = guess_map(playing)
    if not note_map or playing.share(note_map.drums) < 0.9:
        return False
    kick_and_snare = playing.share(playing.notes_of(note_map, (Drum.KICK, *BACKBEATS)))
    others = playing.share(playing.notes_of(note_map, (*TIMEKEEPERS, Drum.HAT_PEDAL, *TOMS)))
    return kick_and_snare >= 0.1 and kick_and_snare + others >= 0.7


def _likeliest(playing: Playing, named_map: str, pack_map: str) -> NoteMap:
    guessed = guess_map(playing)
    if named_map and playing.fits(MAPS[named_map]) and not (guessed and playing.unknown_to(MAPS[named_map])):
        return MAPS[named_map]
    if pack_map == GENERAL.name:
        is_crash_riding = playing.notes_of(GENERAL, CRASHES) <= _GENERAL_CRASHES
        if is_crash_riding and not playing.unknown_to(GENERAL):
            return GENERAL
    elif pack_map and not playing.is_plainly_general() and playing.fits(MAPS[pack_map], lost_share=0.15):
        return guessed or MAPS[pack_map]
    return guessed or GENERAL


def _general_as_played(playing: Playing) -> NoteMap:
    played = set(playing.counts)
    if playing.has_pedal or played & _ONLY_ROLAND:
        return GENERAL
    drums = dict(GENERAL.drums)
    if played & _ONLY_GENERAL:
        drums[58] = None
    if 38 not in played:
        drums[40] = Drum.SNARE
    if 47 in played and not played & {41, 43}:
        drums[45] = Drum.TOM_LOW
    return replace(GENERAL, drums=drums)


def _doubt(playing: Playing, note_map: NoteMap) -> str:
    dropped = playing.unknown_to(note_map)
    silent = playing.counts.keys() - playing.notes_of(note_map, list(Drum))
    if playing.share(silent) > 0.1:
        dropped = silent
    if dropped:
        count = counted(sum(playing.counts[note] for note in dropped), "note")
        numbers = ", ".join(map(str, sorted(dropped)[:8]))
        return (
            f"{count} of {len(playing.strokes)} dropped, as the {note_map.name} map has no drum for {numbers}"
        )
    if not playing.has_pedal and playing.rate(playing.notes_of(note_map, CRASHES)) >= STEADY:
        return f"the {note_map.name} map has it keeping time on crash cymbals"
    if len(playing.strokes) >= 16 and not playing.notes_of(
        note_map, (Drum.KICK, *BACKBEATS, *TOMS, Drum.CLAP)
    ):
        return f"the {note_map.name} map finds no kick, snare or tom in it"
    return ""
