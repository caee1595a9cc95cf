"""Fits a file to a set list, whose songs may have tempi and metres of their own."""

import math

from sideman.drummer.control.midi_map import MidiMap
from sideman.drummer.events import Control, Event, Midi
from sideman.drummer.midi_messages import PROGRAM_CHANGE, is_note_on, is_whole, kind_of
from sideman.drummer.offline.input import PlayerInput
from sideman.drummer.setup.assets import Assets
from sideman.drummer.song.songs import Song

_CHOOSE_A_SONG = ("song", "next-song", "previous-song")
_SAME_BPM = 0.01


def for_set_list(
    part: PlayerInput, assets: Assets, first_song: Song, is_named: bool, obeys_controls: bool
) -> PlayerInput:
    """The file keeps its changes of tempo and its bars if they suit every song that it may play.

    `is_named` says that the user chose `first_song`.
    """
    events = _without_opening_programs(part.events) if is_named else part.events
    songs = assets.songs if obeys_controls and _chooses_a_song(events, assets) else [first_song]
    agree = all(_agrees(song, part.settings.song, assets) for song in songs)
    if not agree or any(song.clock != "fixed" for song in songs):
        events = [event for event in events if not isinstance(event, Control)]
    return PlayerInput(part.settings, events, part.frames, part.bars if agree else ())


def _agrees(song: Song, of_file: Song, assets: Assets) -> bool:
    is_same_tempo = math.isclose(song.tempo, of_file.tempo, abs_tol=_SAME_BPM)
    return is_same_tempo and assets.metre(song) == assets.metre(of_file) and song.clock != "find"


def _chooses_a_song(events: list[Event], assets: Assets) -> bool:
    midi_map = MidiMap(assets.settings.controls)
    messages = {event.data for event in events if isinstance(event, Midi) and is_whole(event.data)}
    controls = {midi_map.users_control(each) or midi_map.built_in_control(each) for each in messages}
    return not controls.isdisjoint(_CHOOSE_A_SONG)


def _without_opening_programs(events: list[Event]) -> list[Event]:
    """Program changes up to the first note choose the file's sounds. They must not undo the user's choice."""
    messages = [event for event in events if isinstance(event, Midi)]
    first_note = next((event.frame for event in messages if is_note_on(event.data)), 0)
    opening = {
        event for event in messages if event.frame <= first_note and kind_of(event.data) == PROGRAM_CHANGE
    }
    return [event for event in events if event not in opening]
