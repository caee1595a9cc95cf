"""A scene as the engine plays it: told of starts, stops, beats and the player, and asked for blocks.

Sound is made in chunks that lie on multiples of `CHUNK` frames whatever blocks are asked for, and each
order waits for the chunk that its frame names, so the samples do not depend on the size of the blocks.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sideman.base.errors import SidemanError
from sideman.base.text import read_text
from sideman.base.toml import MistakeError, parse_toml, suggest
from sideman.dsp.sounds import RATE, Audio
from sideman.studio.scene import schema
from sideman.studio.scene.effects import Room
from sideman.studio.scene.runner import SceneRunner
from sideman.studio.scene.score import Score
from sideman.studio.scene.sources import Sources
from sideman.studio.scene.values import INPUT_WORDS, INPUTS, parameter
from sideman.studio.texture.grow import CHUNK

_NOTICE_FRAMES = 2304  # a beat moves the grid this long before it sounds
_RISE = CHUNK / 2400  # how fast a fade is undone by a new start


class LiveScene:
    """Reads and prepares everything at once; after that no method touches the disk, imports or compiles."""

    def __init__(self, data: dict[str, Any], folder: Path, seed: int = 0) -> None:
        score = Score(data)
        self._score = score
        sources = Sources(score, folder)
        self.settings = score.scene
        self.files = sources.files
        self.under_song = score.scene.when != "between"
        self.between_songs = score.scene.when != "song"
        self._runner = SceneRunner(score, sources, seed)
        nodes = [score.root, *score.sounds.values()]
        self._echoes = any("reverb" in each.values for node in nodes for each in (node, *node.children))
        self._inputs: dict[str, float] = {}
        self._orders: list[tuple[int, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._starts_due = 0
        self._level = 0.0
        self._slope = 0.0
        self._chunk = np.zeros((CHUNK, 2), np.float32)
        self._chunk_frame = -CHUNK
        self._unheard = False  # the last chunk of a fade is made, and not yet all rendered
        self._room = Room()
        self._room.reverberate(self._runner.voices.buses, 1.0, 0.0, True)  # loads the kernels
        self._room.finish(self._runner.voices.buses, 0.0, 0.0, self._chunk)
        self._room.clear()

    @property
    def active(self) -> bool:
        """True from `start` until the last of the fade has been rendered."""
        return self._starts_due > 0 or self._runner.root is not None or self._unheard

    @property
    def voices(self) -> int:
        """How many tones and hits are sounding."""
        return len(self._runner.voices)

    @property
    def dropped(self) -> int:
        """How many events a limit has kept from starting."""
        return self._runner.dropped

    def start(self, frame: int = 0) -> None:
        """Begin, or begin again from the top."""
        self._starts_due += 1
        self._at(frame, partial(self._begin, frame))

    def stop(self, frame: int) -> None:
        """Fade out over the scene's `fade_seconds`."""
        self._at(frame, self._fade)

    def beat(self, frame: int, beat_frames: float, beat_in_bar: int, beats_per_bar: int) -> None:
        """The drummer's next beat sounds at `frame`. `beat_in_bar` counts from 0."""
        hear = partial(self._runner.clock.hear, frame, beat_frames, beat_in_bar, beats_per_bar)
        if self.active:
            self._at(frame - _NOTICE_FRAMES, hear)
        else:
            hear()

    def set_input(self, name: str, value: float, frame: int | None = None) -> None:
        """Set `energy`, `density`, `pitch` or `cc0` to `cc127` to a value from 0 to 1, now or at `frame`."""
        if name not in INPUTS:
            raise SidemanError(f"unknown input {name!r}; choose {INPUT_WORDS}")
        if math.isnan(value):
            return
        change = partial(self._inputs.__setitem__, name, min(max(float(value), 0.0), 1.0))
        if frame is not None and self.active:
            self._at(frame, change)
        else:
            change()

    def thin(self, amount: float) -> None:
        """Shed this share of the voices and events, from the next chunk on. At 1 the scene is silent."""
        self._runner.thin(min(max(float(amount), 0.0), 1.0))

    def set(self, sound: str, name: str, value: float) -> None:
        """Give a new value to a parameter of a sound."""
        node = self._score.find(sound)
        known = [each for each in schema.RANGES if hasattr(node.spec, each)]
        if name not in known:
            raise SidemanError(f"{sound} has no parameter {name!r}; {suggest(name, known)}")
        node.values[name] = parameter(name, value, (*node.place, name))
        node.moves = True
        if name == "reverb":
            self._echoes = True
        self._runner.stir()

    def cue(self, sound: str, frame: int) -> None:
        """Play one of the scene's sounds, once the scene has started."""
        node = self._score.find(sound)
        runner = self._runner

        def place() -> None:
            if runner.root:
                runner.place(node, runner.root, max(frame, runner.clock.frame))

        self._at(frame, place)

    def render(self, frame: int, frames: int) -> Audio:
        """The block that starts at `frame`, as `(frames, 2)`."""
        out = np.empty((frames, 2), np.float32)
        done = 0
        while done < frames:
            offset = (frame + done) % CHUNK
            chunk_frame = frame + done - offset
            if chunk_frame != self._chunk_frame:
                self._make_chunk(chunk_frame)
            count = min(CHUNK - offset, frames - done)
            out[done : done + count] = self._chunk[offset : offset + count]
            done += count
            if offset + count == CHUNK:
                self._unheard = False
        return out

    def _at(self, frame: int, order: Callable[[], None]) -> None:
        heapq.heappush(self._orders, (frame, next(self._order), order))

    def _begin(self, frame: int) -> None:
        runner = self._runner
        self._starts_due -= 1
        if runner.root is None:
            self._level = 1.0
            for follower in self._score.followers:
                follower.glide(self._inputs, at_once=True)
        self._slope = _RISE
        runner.begin(max(frame, runner.clock.frame))

    def _fade(self) -> None:
        self._slope = -CHUNK / (self.settings.fade_seconds * RATE)

    def _make_chunk(self, frame: int) -> None:
        runner = self._runner
        self._chunk_frame = frame
        runner.clock.frame = frame
        while self._orders and self._orders[0][0] < frame + CHUNK:
            _, _, order = heapq.heappop(self._orders)
            order()
        root = runner.root
        if not root:
            self._chunk.fill(0)
            return
        for follower in self._score.followers:
            follower.glide(self._inputs, at_once=False)
        runner.play_chunk()
        buses = runner.voices.buses
        level = min(max(self._level + self._slope, 0.0), 1.0)
        echoes = self._echoes and runner.thinning < 1
        self._room.reverberate(buses, root.value("reverb_seconds"), root.value("reverb_damping"), echoes)
        self._room.finish(buses, self._level, level, self._chunk)
        self._level = level
        if not level:
            runner.silence()
            self._room.clear()
            self._unheard = True


def load_live(path: Path | str, seed: int = 0) -> LiveScene:
    """Load a scene file. The files that it names are found from its own folder."""
    path = Path(path)
    text = read_text(path)
    data = parse_toml(text, dict[str, Any], str(path))
    try:
        return LiveScene(data, path.parent, seed)
    except MistakeError as mistake:
        raise mistake.explain(text, str(path)) from None
