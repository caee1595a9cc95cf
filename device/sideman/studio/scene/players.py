"""The node players that place other sounds in time: loops, mixed bags and timelines."""

import math
from typing import Any

from sideman.studio.scene.node_player import Change, NodePlayer
from sideman.studio.scene.score import Node
from sideman.studio.scene.spacing import Spacing

_MOST_EVENTS = 32  # that one player looks at in a chunk
_BACKLOG_LINES = 4


class LoopPlayer(NodePlayer):
    """Density is summed over time, and an event falls each time that the sum passes a random gap.

    So a change of density takes hold at once, even in the middle of a gap of many minutes.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._dice = self.runner.dice
        self._spacing = Spacing(self.node.spec.spacing == "poisson", self._dice)
        self._played_to = 0.0
        self._gap_left = 0.0
        self._last_line = -math.inf

    def play(self) -> None:
        time = self._played_to
        until = min(self.time, self.end - 1e-6)
        if until <= time:
            return
        density = self.value("density")
        for _ in range(_MOST_EVENTS):
            due = time + self._gap_left / density
            if due >= until:
                break
            time = due
            self._gap_left = self._spacing.gap(self.value("periodicity"))
            if self._dice.random() >= self.runner.thinning:
                self.draw(self.runner.clock.frame_of(self.origin + time, self.in_beats))
        self._gap_left = max(0.0, self._gap_left - (until - time) * density)
        self._played_to = until

    def draw(self, frame: float) -> None:
        self.runner.place(self.node.children[0], self, frame, None, self.change(self.node))

    def change(self, entry: Node) -> Change:
        def reach(name: str) -> float:
            return (entry.values.get(name) or self.node.values[name])(self.time)

        roll = self._dice.uniform
        return (
            reach("random_gain_db") * roll(-1, 1),
            reach("random_pan") * roll(-1, 1),
            reach("random_pitch") * roll(-1, 1),
            reach("random_stretch") ** roll(-1, 1),
        )

    def line_for(self, frame: float, grid_beats: float) -> float | None:
        """One event to a line: a second takes the next, so that the rate holds and nothing doubles."""
        clock = self.runner.clock
        line = clock.next_line(frame, grid_beats)
        if line <= self._last_line + 1e-6:
            if self._last_line - line >= _BACKLOG_LINES * grid_beats:
                return None
            line = clock.next_line(clock.frame_of(self._last_line + 0.004, True), grid_beats)
        self._last_line = line
        return line

    def expire(self) -> None:
        self.close(cut=False)


class BagPlayer(LoopPlayer):
    """A loop that draws each event from a list. An item marked `once` is not put back."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._items = list(self.node.children)
        self._weights: list[float] = []
        self._weighed_at = -math.inf

    def draw(self, frame: float) -> None:
        if self._weighed_at != self.time:
            self._weights = [item.values["likelihood"](self.time) for item in self._items]
            self._weighed_at = self.time
        if sum(self._weights) > 0:
            item = self._dice.choices(self._items, self._weights)[0]
            if item.spec.once:
                del self._weights[self._items.index(item)]
                self._items.remove(item)
                self.closed = not self._items
            self.runner.place(item.children[0], self, frame, item, self.change(item))


class TimelinePlayer(NodePlayer):
    """Starts each event at its time. Stretching a timeline stretches its times as well as its sounds."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._played_to = 0.0
        self._position = 0.0  # in this pass, before stretching
        self._next = 0

    def play(self) -> None:
        until = min(self.time, self.end - 1e-6)
        if until <= self._played_to:
            return
        self._position += (until - self._played_to) / self.stretch
        self._played_to = until
        events = self.node.children
        period = self.node.spec.repeat_every
        for _ in range(_MOST_EVENTS):
            if self._next == len(events):
                if not period:
                    self.closed = True
                    return
                if self._position < period:
                    self.closed = False
                    return
                self._position -= period
                self._next = 0
                for child in self.children:
                    if not child.entry or not child.entry.spec.length:
                        child.close(cut=False)
            event = events[self._next]
            if event.spec.at >= self._position:
                return
            self._next += 1
            time = self.origin + until - (self._position - event.spec.at) * self.stretch
            frame = self.runner.clock.frame_of(time, self.in_beats)
            self.runner.place(event.children[0], self, frame, event)

    def limit(self, child: NodePlayer, length: float) -> None:
        """End `child` after `length` of this timeline's time."""
        clock = self.runner.clock
        frames = clock.frame_of(length * self.stretch, self.in_beats) - clock.frame_of(0, self.in_beats)
        child.end = clock.time(frames, child.in_beats) - clock.time(0, child.in_beats)
