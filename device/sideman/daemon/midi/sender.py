"""MIDI out, each message held until its frame comes out of the loudspeaker."""

import heapq
import itertools
import queue
import time
from collections.abc import Callable
from contextlib import suppress

from sideman.daemon import settings
from sideman.daemon.audio.timeline import OutputTimeline
from sideman.drummer.events import Midi

STALE_SECONDS = 0.06
"""A note later than this is left out. Clocks and note-offs always go, so that nothing loses its place."""

_DRUM_CHANNEL, _START, _CONTINUE, _STOP = 9, 0xFA, 0xFB, 0xFC


class Sender:
    def __init__(
        self, send: Callable[[bytes], None], timeline: OutputTimeline, chosen: settings.MidiSettings
    ) -> None:
        self._send, self._timeline, self._chosen = send, timeline, chosen
        self._arriving: queue.SimpleQueue[list[Midi]] = queue.SimpleQueue()
        self._due: list[tuple[int, int, bytes]] = []
        self._order = itertools.count()
        self._held: set[tuple[int, int]] = set()
        self._running = False

    def put(self, messages: list[Midi]) -> None:
        self._arriving.put(messages)

    def step(self) -> None:
        wait = 0.2
        while self._due:
            wait = (
                self._timeline.time_of(self._due[0][0]) + self._chosen.out_delay_ms / 1000 - time.monotonic()
            )
            if wait > 0.0002:
                break
            self._emit(heapq.heappop(self._due)[2], stale=wait < -STALE_SECONDS)
            wait = 0.2
        with suppress(queue.Empty):
            for message in self._arriving.get(timeout=min(wait, 0.2)):
                if self._is_wanted(message.data[0]):
                    heapq.heappush(self._due, (message.frame, next(self._order), message.data))

    def _is_wanted(self, status: int) -> bool:
        if status >= 0xF0:
            return self._chosen.clock_out
        return self._chosen.drums_out or status & 0x0F != _DRUM_CHANNEL

    def _emit(self, data: bytes, stale: bool) -> None:
        if data[0] in (_START, _CONTINUE, _STOP):
            self._running = data[0] != _STOP
        elif data[0] & 0xF0 == 0x90 and data[2]:
            if stale:
                return
            self._held.add((data[0] & 0x0F, data[1]))
        elif data[0] & 0xF0 in (0x80, 0x90):
            self._held.discard((data[0] & 0x0F, data[1]))
        self._send(data)

    def silence(self) -> None:
        """On the way out, leave no note hanging and no sequencer running."""
        for channel, pitch in sorted(self._held):
            self._emit(bytes((0x80 | channel, pitch, 0)), stale=False)
        if self._running:
            self._emit(bytes((_STOP,)), stale=False)
