"""The engine's place in a song, and how another engine goes on from it.

The place holds every plain attribute of the song form, so a count-in, a pause, a feel, a fill or an ending
that was under way goes on too. The new engine steps the form through the beats that it has missed.
"""

import math
from typing import NamedTuple

from sideman.drummer.beat_loop import BeatLoop
from sideman.drummer.song.form import Cue, Mood
from sideman.drummer.song.heard_feel import Groove
from sideman.drummer.song.songs import Song
from sideman.dsp.sounds import RATE

_PLAIN = (int, float, str, bool, type(None), Cue)


class Place(NamedTuple):
    frame: float
    """Of the first beat that the form has not cued."""
    beat_frames: float
    song: Song
    next_song: Song | None
    unit: int | None
    attributes: tuple[dict[str, object], ...]
    unplayed_frame: float
    """Of the first beat that no engine has queued. Engines that die before they queue one leave it alone."""
    groove: Groove | None
    """The style and swing that were chosen by ear."""
    has_played: bool
    """Whether the player has joined in. A song can end by itself only after that."""
    has_take: bool
    asked: Cue | None
    """The beat before `frame`, if it was cued and is not yet in the take."""


def place_of(beat_loop: BeatLoop, unit: int | None) -> Place | None:
    """`unit` is the groove that is being played."""
    if not beat_loop.form:
        return None
    transport = beat_loop.transport
    frame = transport.next_frame
    if beat_loop.asked:
        if beat_loop.asked.role == "last":
            return None
        frame += transport.beat_frames
    return Place(
        frame=frame,
        beat_frames=transport.beat_frames,
        song=beat_loop.song,
        next_song=beat_loop.next_song,
        unit=unit,
        attributes=tuple(map(_plain_attributes, beat_loop.song_state)),
        unplayed_frame=frame,
        groove=beat_loop.listening.groove,
        has_played=beat_loop.player_state.has_played,
        has_take=beat_loop.song_hearing.is_logging,
        asked=beat_loop.asked,
    )


def resume(beat_loop: BeatLoop, place: Place, now: int) -> None:
    """Play on from the first beat of the place's grid that is at least a lookahead after `now`."""
    missed_beats = max(math.ceil((now + beat_loop.lookahead_frames - place.frame) / place.beat_frames), 0)
    beat_loop.song = place.song
    if abs(60 * RATE / place.song.tempo - place.beat_frames) > 1e-6:
        beat_loop.change(tempo=60 * RATE / place.beat_frames)
    if place.has_played:  # their notes since the report were not heard, so their rest counts from now
        beat_loop.player_state.last_note = now
    beat_loop.start(now, place.frame + missed_beats * place.beat_frames)
    form = beat_loop.form
    assert form
    for holder, attributes in zip(beat_loop.song_state, place.attributes, strict=True):
        vars(holder).update(attributes)
    beat_loop.next_song = place.next_song
    beat_loop.listening.groove = place.groove
    hearing = beat_loop.song_hearing
    if place.has_take:
        hearing.go_on_with_take()
    if place.asked:
        hearing.beat_played(beat_loop.song, place.asked, beat_loop.bpm)
    for _ in range(missed_beats):
        cue = form.advance(beat_loop.song, Mood())
        hearing.beat_played(beat_loop.song, cue, beat_loop.bpm)
        if cue.role == "last":
            beat_loop.stop(now, dead=False)
            return
    form.release_transition()  # this engine has not seen the pedal go down, so would miss its release
    beat_loop.drive()
    beat_loop.watch()
    beat_loop.answers.new_song(now, beat_loop.song, -form.bars_played * form.beats - form.beat)


def _plain_attributes(holder: object) -> dict[str, object]:
    plain: dict[str, object] = {}
    for name, value in vars(holder).items():
        if isinstance(value, _PLAIN):
            plain[name] = value
        elif isinstance(value, list) and all(isinstance(each, int) for each in value):
            plain[name] = value.copy()
    return plain
