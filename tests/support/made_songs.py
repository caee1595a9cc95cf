"""A made-up piano song with phrases, as rows of beat, pitch and velocity."""

from typing import NamedTuple

import mido

from sideman.listen.sixteenths import Sixteenths
from tests.support.engine import midi

C, D, E, F, G, A = (0, 4, 7), (2, 5, 9), (4, 7, 11), (5, 9, 0), (7, 11, 2), (9, 0, 4)
CHORDS = {
    "intro": [C, F, C, G],
    "verse": [C, E, A, F, C, E, D, G],
    "chorus": [F, G, C, A, F, D, G, G],
    "bridge": [A, A, E, E, D, G],
    "other": [(1, 5, 9), (6, 9, 0), (3, 8, 10), (10, 1, 4)] * 2,
}


class MadeSong(NamedTuple):
    notes: list
    phrases: list
    """The beat on which each opens, and its name."""
    bars: list
    """The beats in each."""

    @property
    def beats(self):
        return sum(self.bars)

    @property
    def starts(self):
        return [beat for beat, _ in self.phrases[1:]]

    def events(self, beat_s=0.5, from_s=0.0, held_beats=0.4):
        ons = [midi(from_s + beat * beat_s, 0x90, *note) for beat, *note in self.notes]
        offs = [midi(from_s + (beat + held_beats) * beat_s, 0x80, pitch, 0) for beat, pitch, _ in self.notes]
        return ons + offs

    def grid(self):
        grid = Sixteenths(kept_beats=self.beats + 1)
        for note in self.notes:
            grid.hear(*note)
        return grid


def _bar(name, chord, beats, blocks):
    root = 36 + chord[0]
    if name == "chorus" or blocks:
        upper = [(beat, 60 + each + 12 * (name == "chorus"), 95) for beat in range(beats) for each in chord]
        return upper + [(at, root, 100) for at in (0, 1.5, 2) if at < beats]
    if name == "bridge":
        return [
            (at, each, 75) for at in range(0, beats, 2) for each in (root, *(60 + each for each in chord))
        ]
    broken = [
        root,
        root + 7,
        48 + chord[1],
        60 + chord[0],
        60 + chord[1],
        60 + chord[2],
        60 + chord[1],
        root + 19,
    ]
    if name == "intro":
        return [(step, broken[2 * step % 8] + 12, 50) for step in range(beats)]
    return [(step / 2, broken[step % 8], 62) for step in range(2 * beats)]


def made_song(form, short_bar_after=None, blocks=False, semitones=0):
    """`short_bar_after` names a phrase that gets a further bar of two. `blocks` is another way to play it."""
    song = MadeSong([], [], [])
    for name in form.split():
        song.phrases.append((song.beats, name))
        bars = [(chord, 4) for chord in CHORDS[name]] + [(E, 2)] * (name == short_bar_after)
        for chord, beats in bars:
            played = _bar(name, chord, beats, blocks)
            song.notes.extend((song.beats + at, pitch + semitones, level) for at, pitch, level in played)
            song.bars.append(beats)
    song.notes.extend((song.beats, pitch + semitones, 80) for pitch in (36, 60, 64, 67))
    song.bars.append(4)
    song.notes.sort()
    return song


def write_song(path, song, bpm=120, markers=None):
    """With its bars and, unless others are given, a marker on each phrase."""
    events = [(0, mido.MetaMessage("set_tempo", tempo=round(60e6 / bpm)))]
    for bar, beats in enumerate(song.bars):
        if not bar or beats != song.bars[bar - 1]:
            events.append((sum(song.bars[:bar]), mido.MetaMessage("time_signature", numerator=beats)))
    for beat, text in song.phrases if markers is None else markers:
        events.append((beat, mido.MetaMessage("marker", text=text)))
    for beat, pitch, velocity in song.notes:
        events.append((beat, mido.Message("note_on", note=pitch, velocity=velocity)))
        events.append((beat + 0.4, mido.Message("note_on", note=pitch, velocity=0)))
    track = mido.MidiTrack()
    last = 0
    for beat, message in sorted(events, key=lambda event: event[0]):
        track.append(message.copy(time=round(480 * beat) - last))
        last = round(480 * beat)
    mido.MidiFile(type=0, ticks_per_beat=480, tracks=[track]).save(path)
    return path
