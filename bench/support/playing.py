"""What the benchmarks of the drummer share: the Groove corpus, the pop set, and a take in memory."""

import copy
import csv
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from bench.support.measuring import data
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


def pop() -> Iterator[tuple[Path, PlayerInput]]:
    with (data() / "performances/index.csv").open() as index:
        for row in csv.DictReader(index):
            if row["set"] == "pop":
                path = data() / "performances" / row["file"]
                yield path, read_input(path, EngineSettings(), float(row["start_bpm"]), row["beats_per_bar"])


def notes_of(part: PlayerInput) -> np.ndarray:
    """Seconds, pitch, velocity."""
    played = (event for event in part.events if isinstance(event, Midi) and event.data[0] & 0xF0 == 0x90)
    return np.array([(event.frame / RATE, *event.data[1:]) for event in played if event.data[2]])


def play(assets: Assets, part: PlayerInput, seed: int = 0, **song: object) -> Played:
    engine = Engine(with_song(assets, seed, **{"tempo": part.settings.song.tempo, **song}), frame=-RATE)
    engine.send(Control(-engine.lookahead_frames, "play"))
    beats, strokes, power = [], [], []
    for block in perform(engine, part.events, part.frames):
        beats += block.beats
        strokes += [(event.frame / RATE, *event.data[1:]) for event in block.midi if event.data[0] == 0x99]
        power += [np.mean(block.audio**2)] if len(block.audio) else []
    return Played(beats, np.array(strokes), np.array(power))
