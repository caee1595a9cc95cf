"""Runs the engine in memory on the Groove corpus, along with the held-out pop performances.

The corpus is the whole Groove set, as a user has it. It is what the drummer plays, and is not itself scored.
"""

import copy
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from bench.support.measuring import data
from bench.support.performances import pieces_of
from bench.support.splits import HELD_OUT
from sideman.corpus.building.build import build
from sideman.drummer.engine import Engine
from sideman.drummer.events import Beat, Control, Midi
from sideman.drummer.offline.input import PlayerInput, perform, read_input
from sideman.drummer.settings import NO_SETLIST, Drummer, EngineSettings
from sideman.drummer.setup.assets import Assets, load_assets
from sideman.dsp.sounds import RATE

_SCRATCH = tempfile.TemporaryDirectory()


@dataclass
class Played:
    beats: list[Beat]
    strokes: np.ndarray
    """Seconds, note, velocity."""
    power: np.ndarray
    """The mean square of each tenth of a second."""


@cache
def groove_corpus() -> str:
    folder = Path(_SCRATCH.name, "groove")
    build([data() / "groove"], folder)
    return str(folder)


@cache
def assets_of(corpus: str) -> Assets:
    return load_assets(EngineSettings(drummer=Drummer(corpora=(corpus,), setlist=NO_SETLIST)))


def with_song(assets: Assets, seed: int = 0, **song: object) -> Assets:
    changed = copy.copy(assets)
    changed.settings = replace(assets.settings, drummer=replace(assets.settings.drummer, seed=seed))
    changed.songs = [replace(assets.songs[0], **song)]
    return changed


def pop_inputs(part: str = HELD_OUT) -> list[PlayerInput]:
    pieces = pieces_of("pop", part)
    return [read_input(piece.path, EngineSettings(), piece.bpm, piece.beats_per_bar) for piece in pieces]


def notes_of(player: PlayerInput) -> np.ndarray:
    """Seconds, pitch, velocity."""
    played = (event for event in player.events if isinstance(event, Midi) and event.data[0] & 0xF0 == 0x90)
    return np.array([(event.frame / RATE, *event.data[1:]) for event in played if event.data[2]])


def play(assets: Assets, player: PlayerInput, seed: int = 0, **song: object) -> Played:
    engine = Engine(with_song(assets, seed, **{"tempo": player.settings.song.tempo, **song}), frame=-RATE)
    engine.send(Control(-engine.lookahead_frames, "play"))
    beats = []
    strokes = []
    power = []
    for block in perform(engine, player.events, player.frames):
        beats += block.beats
        strokes += [(event.frame / RATE, *event.data[1:]) for event in block.midi if event.data[0] == 0x99]
        if len(block.audio):
            power.append(np.mean(block.audio**2))
    return Played(beats, np.array(strokes), np.array(power))
