"""A node player plays one node once. They form a tree, and each hands its mix down to those it starts."""

import math
from random import Random
from typing import Any, Protocol

from sideman.studio.scene.clock import ChunkClock
from sideman.studio.scene.score import Node
from sideman.studio.scene.voices import Voices

Change = tuple[float, float, float, float]
"""Gain in dB, pan, pitch in semitones and stretch, drawn at random for one event."""

UNCHANGED: Change = (0.0, 0.0, 0.0, 1.0)


class Runner(Protocol):
    """What the players need of the `SceneRunner` that holds them."""

    clock: ChunkClock
    dice: Random
    voices: Voices
    thinning: float

    def place(
        self, node: Node, parent: "NodePlayer", frame: float, entry: Node | None = ..., change: Change = ...
    ) -> None: ...

    def has_room_for_background(self) -> bool: ...

    def start_background(self, background: Any) -> None: ...


class NodePlayer:
    """This base class only holds other players: it is the root, and lasts as long as they do."""

    def __init__(
        self,
        runner: Runner,
        node: Node,
        parent: "NodePlayer | None",
        frame: float,
        entry: Node | None = None,
        change: Change = UNCHANGED,
    ) -> None:
        self.runner = runner
        self.node = node
        self.parent = parent
        self.entry = entry
        self.in_beats = node.spec.unit == "beats"
        self.origin = runner.clock.time(frame, self.in_beats)
        self.time = 0.0  # since it began, in its own unit
        self.end = node.spec.length or math.inf
        self.depth: int = parent.depth + 1 if parent else 0
        self.notes: list[float] | None = node.notes
        if parent and node.notes is None:
            self.notes = parent.notes
        self.restless = node.moves or bool(entry and entry.moves)  # its own settings move
        self.moves: bool = self.restless or bool(parent and parent.moves)
        self.children: dict[NodePlayer, None] = {}
        self.waiting = 0  # events of its own that wait for a line of the grid
        self.closed = False  # it starts nothing more
        self.cancelled = False  # and what waits for the grid is dropped
        self._change = change
        self._own = self._read()
        self.mix()

    def mix(self) -> None:
        """Combine its own settings with its parent's."""
        if self.restless:
            self._own = self._read()
        gain_db, pan, pitch, stretch, reverb = self._own
        parent = self.parent
        if parent:
            gain_db += parent.gain_db
            pan += parent.pan
            pitch += parent.pitch
            stretch *= parent.stretch
            if reverb is None:
                reverb = parent.reverb
        self.gain_db: float = gain_db
        self.pan: float = pan
        self.pitch: float = pitch
        self.stretch: float = min(max(stretch, 0.01), 100.0)
        self.reverb: float = reverb or 0.0

    def _read(self) -> tuple[float, float, float, float, float | None]:
        """Its node's settings with its entry's and its random change."""
        gain_db, pan, pitch, stretch = self._change
        reverb = None
        timed_nodes = [(self.node, self.time)]
        if self.entry:
            timed_nodes.append((self.entry, self.entry_time()))
        for node, time in timed_nodes:
            values = node.values
            gain_db += values["gain_db"](time)
            pan += values["pan"](time)
            pitch += values["pitch"](time)
            stretch *= values["stretch"](time)
            if "reverb" in values:
                reverb = values["reverb"](time)
        return gain_db, pan, pitch, stretch, reverb

    def entry_time(self) -> float:
        """An entry's curves run on the clock of the bag or timeline that lists it."""
        return self.parent.time if self.parent else 0.0

    def value(self, name: str) -> float:
        return self.node.values[name](self.time)

    def grid(self) -> float:
        if "grid" in self.node.values:
            return self.value("grid")
        return self.parent.grid() if self.parent else 0.0

    def line_for(self, frame: float, grid_beats: float) -> float | None:
        """The beat on which to start an event that is due at `frame`; None drops it."""
        return self.runner.clock.next_line(frame, grid_beats)

    def tick(self) -> None:
        """Move on by one chunk."""
        self.time = self.runner.clock.end(self.in_beats) - self.origin
        if self.moves:
            self.mix()
        if not self.closed:
            self.play()
        if self.time >= self.end:
            self.end = math.inf
            self.expire()

    def play(self) -> None:
        """Start what falls in this chunk."""

    def expire(self) -> None:
        """Its length is up."""
        self.close(cut=True)

    def close(self, cut: bool) -> None:
        """Start nothing more, here or below. Tones and hits ring on unless they are `cut`."""
        self.closed = True
        self.cancelled = True
        for child in self.children:
            child.close(cut)

    @property
    def finished(self) -> bool:
        return self.closed and not self.children and (self.cancelled or not self.waiting)
