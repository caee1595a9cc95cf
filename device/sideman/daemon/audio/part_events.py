"""Gives the engine the events of a file that is played in place of a keyboard, each when it is due."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING

from sideman.drummer.engine import Engine
from sideman.drummer.events import Bars, Control, Event
from sideman.dsp.sounds import RATE

if TYPE_CHECKING:
    from sideman.drummer.offline.input import PlayerInput


class PartEvents:
    """With a `downbeat`, the file began under an earlier engine, and this one joins it."""

    def __init__(
        self, part: PlayerInput, engine: Engine, ends_song: bool, downbeat: int | None = None
    ) -> None:
        now = engine.frame
        self.downbeat = now + engine.lookahead_frames if downbeat is None else downbeat
        self.end = self.downbeat + part.frames
        if ends_song:
            engine.finish_at(self.end - RATE // 50)
        self._events = deque(event._replace(frame=self.downbeat + event.frame) for event in part.events)
        if downbeat is not None:
            self._events = deque(event for event in self._events if event.frame >= now)
            if part.bars:
                engine.send(Bars(now, part.bars, downbeat - now))
            return
        if part.settings.song.clock != "find":  # under find, the drummer comes in by itself
            self._events.appendleft(Control(now, "play"))
        if part.bars:
            self._events.appendleft(Bars(now, part.bars, engine.lookahead_frames))

    @property
    def due(self) -> float:
        return self._events[0].frame if self._events else math.inf

    def take(self, now: int, end: int) -> Iterator[Event]:
        """The events before `end`. None is dated before `now`."""
        while self.due < end:
            event = self._events.popleft()
            yield event._replace(frame=max(event.frame, now))
