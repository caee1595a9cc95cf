"""The engine with the built-in grooves at 120 bpm, and a player made of numbers."""

import copy
from dataclasses import dataclass
from functools import cache

import numpy as np
from msgspec import structs

from sideman.drummer.engine import Engine
from sideman.drummer.events import Control, Midi
from sideman.drummer.rehearsal.rehearsals import Rehearsals
from sideman.drummer.settings import NO_SETLIST, Drummer, EngineSettings, HandsFree
from sideman.drummer.setup.assets import load_assets
from sideman.drummer.song.songs import Song
from sideman.dsp.sounds import RATE

SETTINGS = EngineSettings(
    song=Song(kit="synth", tempo=120.0), drummer=Drummer(corpora=("builtin",), setlist=NO_SETLIST)
)


@cache
def _loaded():
    return load_assets(SETTINGS)


def assets(hands_free=None, drummer=None, **song):
    """The assets, loaded once, with other settings."""
    made = copy.copy(_loaded())
    made.rehearsals = Rehearsals()
    made.styleless = set(made.styleless)
    made.personalities = dict(made.personalities)
    made.settings = structs.replace(
        SETTINGS,
        hands_free=HandsFree(**hands_free or {}),
        drummer=structs.replace(SETTINGS.drummer, **drummer or {}),
    )
    made.songs = [structs.replace(made.songs[0], **song)]
    return made


@dataclass
class Heard:
    engine: Engine
    audio: np.ndarray
    beats: list
    midi: list

    def roles(self):
        """A letter for each beat's role, and a space for each bar line."""
        return "".join(" " * (beat.beat == 1) + beat.role[0] for beat in self.beats).strip()

    def strokes(self, *notes):
        """The times of the strokes on these General MIDI drums, or on all."""
        hits = [each for each in self.midi if each.data[0] == 0x99 and (not notes or each.data[1] in notes)]
        return np.array([each.frame for each in hits]) / RATE

    def sent(self, status):
        return np.array([each.frame for each in self.midi if each.data[0] == status]) / RATE

    def level_db(self, start, end):
        return 10 * np.log10(np.mean(self.audio[round(start * RATE) : round(end * RATE)] ** 2) + 1e-12)

    def chosen(self, name="energy"):
        return np.array([beat.chosen[name] for beat in self.beats], float)


def play(events, seconds, on=None, start=True, block=4800, submit=None, **song):
    """Run from a second before zero. Beats are those that sound before `seconds`."""
    engine = Engine(on or assets(**song), submit, frame=-RATE)
    if start:
        engine.send(Control(-engine.lookahead_frames, "play"))
    for event in events:
        engine.send(event)
    blocks = [engine.process(block) for _ in range(-(-round((seconds + 1) * RATE) // block))]
    audio = np.concatenate([each.audio for each in blocks])[RATE : RATE + round(seconds * RATE)]
    beats = [beat for each in blocks for beat in each.beats if beat.time < seconds]
    midi = [event for each in blocks for event in each.midi if event.frame < seconds * RATE]
    return Heard(engine, audio, beats, midi)


def midi(seconds, *data):
    return Midi(round(seconds * RATE), bytes(data))


def control(seconds, name, value=None):
    return Control(round(seconds * RATE), name, value)


def notes(times, velocity=80, pitch=60, held_s=0.1):
    ons = [midi(time, 0x90, pitch, velocity) for time in times]
    return ons + [midi(time + held_s, 0x80, pitch, 0) for time in times]


def eighths(start, end, velocity=80, pitch=60):
    return notes(np.arange(start, end, 0.25), velocity, pitch)


def pedal(down, up=None):
    return [midi(down, 0xB0, 119, 127), midi(up or down + 0.08, 0xB0, 119, 0)]
