"""A part is one playing of a node. Parts form a tree, and each hands its mix down to those that it starts."""

import math
from typing import TYPE_CHECKING

from sideman.studio.scene.score import Node

if TYPE_CHECKING:
    from sideman.studio.scene.runner import SceneRunner

Change = tuple[float, float, float, float]
"""Gain in dB, pan, pitch in semitones and stretch, drawn at random for one event."""

UNCHANGED: Change = (0.0, 0.0, 0.0, 1.0)


class NodePlayer:
    """On its own, a part only holds others: it is the root, and lasts as long as they do."""

    def __init__(
        self,
        conductor: "SceneRunner",
        node: Node,
        parent: "NodePlayer | None",
        frame: float,
        entry: Node | None = None,
        change: Change = UNCHANGED,
    ) -> None:
        self.conductor, self.node, self.parent, self.entry = conductor, node, parent, entry
        self.in_beats = node.spec.unit == "beats"
        self.origin = conductor.clock.time(frame, self.in_beats)
        self.time = 0.0  # since it began, in its own unit
        self.end = node.spec.length or math.inf
        self.depth: int = parent.depth + 1 if parent else 0
        self.notes: list[float] | None = parent.notes if parent and node.notes is None else node.notes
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
        if parent := self.parent:
            gain_db, pan, pitch = gain_db + parent.gain_db, pan + parent.pan, pitch + parent.pitch
            stretch, reverb = stretch * parent.stretch, parent.reverb if reverb is None else reverb
        self.gain_db: float = gain_db
        self.pan: float = pan
        self.pitch: float = pitch
        self.stretch: float = min(max(stretch, 0.01), 100.0)
        self.reverb: float = reverb or 0.0

    def _read(self) -> tuple[float, float, float, float, float | None]:
        """Its node's settings with its entry's and its random change."""
        gain_db, pan, pitch, stretch = self._change
        reverb = None
        for node in (self.node, self.entry) if self.entry else (self.node,):
            values, time = node.values, self.time if node is self.node else self.entry_time()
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
        return self.conductor.clock.next_line(frame, grid_beats)

    def tick(self) -> None:
        """Move on by one chunk."""
        self.time = self.conductor.clock.end(self.in_beats) - self.origin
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
        self.closed = self.cancelled = True
        for child in self.children:
            child.close(cut)

    @property
    def finished(self) -> bool:
        return self.closed and not self.children and (self.cancelled or not self.waiting)
