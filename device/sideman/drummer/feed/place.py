"""The engine's place in a song, and how another engine goes on from it.

The place holds every plain attribute of the song form, so a count-in, a pause, a feel, a fill or an ending
that was under way goes on too. The new engine steps the form through the beats that it has missed.
"""

import math
from typing import NamedTuple

from sideman.drummer.beat_loop import BeatLoop
from sideman.drummer.song.form import Cue, Form, Mood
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


def place_of(beat_loop: BeatLoop, unit: int | None) -> Place | None:
    """`unit` is the groove that is being played."""
    if not beat_loop.form:
        return None
    transport = beat_loop.transport
    frame = transport.next_frame
    if beat_loop._asked:
        if beat_loop._asked.cue.role == "last":
            return None
        frame += transport.beat_frames
    attributes = tuple(map(_plain_attributes, _holders(beat_loop, beat_loop.form)))
    return Place(frame, transport.beat_frames, beat_loop.song, beat_loop.next_song, unit, attributes, frame)


def resume(beat_loop: BeatLoop, place: Place, now: int) -> None:
    """Play on from the first beat of the place's grid that is at least a lookahead after `now`."""
    missed_beats = max(math.ceil((now + beat_loop.lookahead_frames - place.frame) / place.beat_frames), 0)
    beat_loop.song = place.song
    if abs(60 * RATE / place.song.tempo - place.beat_frames) > 1e-6:
        beat_loop.change(tempo=60 * RATE / place.beat_frames)
    beat_loop.start(now, place.frame + missed_beats * place.beat_frames)
    form = beat_loop.form
    assert form
    for holder, attributes in zip(_holders(beat_loop, form), place.attributes, strict=True):
        vars(holder).update(attributes)
    beat_loop.next_song = place.next_song
    for _ in range(missed_beats):
        if form.advance(beat_loop.song, Mood()).role == "last":
            beat_loop.stop(now, dead=False)
            return
    beat_loop.drive()
    beat_loop.answers.new_song(now, beat_loop.song, -(form.bar - form._count_in) * form.beats - form.beat)


def _holders(beat_loop: BeatLoop, form: Form) -> tuple[object, ...]:
    return form, form._phrase, beat_loop._clock_out


def _plain_attributes(holder: object) -> dict[str, object]:
    plain: dict[str, object] = {}
    for name, value in vars(holder).items():
        if isinstance(value, _PLAIN):
            plain[name] = value
        elif isinstance(value, list) and all(isinstance(each, int) for each in value):
            plain[name] = value.copy()
    return plain
