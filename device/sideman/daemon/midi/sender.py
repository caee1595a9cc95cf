"""Sends MIDI out, holding each message until its frame comes out of the loudspeaker."""

import heapq
import itertools
import queue
import time
from collections.abc import Callable

from sideman.daemon import settings
from sideman.daemon.audio.timeline import OutputTimeline
from sideman.daemon.player.fallback import CUT_MESSAGE
from sideman.drummer.events import Midi
from sideman.drummer.feed.rows import unpack_message
from sideman.drummer.midi_messages import CONTINUE, NOTE_OFF, START, STOP, SYSTEM, is_note_off, is_note_on
from sideman.dsp.commands import FIRM, Rows

STALE_SECONDS = 0.06
"""A note later than this is left out. Clocks and note-offs always go, so that nothing loses its place."""

_DRUM_CHANNEL = 9
_LONGEST_WAIT_SECONDS = 0.5
_SHORTEST_WAIT_SECONDS = 0.0002


class Sender:
    def __init__(
        self,
        send: Callable[[bytes], None],
        timeline: OutputTimeline,
        chosen: settings.MidiSettings,
        is_heard: Callable[[], bool] = lambda: True,
    ) -> None:
        self._send = send
        self._is_heard = is_heard
        self._timeline = timeline
        self._chosen = chosen
        self._arriving: queue.SimpleQueue[list[tuple[float, float, bytes]]] = queue.SimpleQueue()
        """Each message's frame, attack and bytes. With no bytes, it is a cut."""
        self._due: list[tuple[float, int, float, bytes]] = []
        self._order = itertools.count()
        self._held: set[tuple[int, int]] = set()
        self._running = False

    def put(self, messages: list[Midi]) -> None:
        self._arriving.put([(message.frame, FIRM, message.data) for message in messages])

    def put_rows(self, rows: Rows) -> None:
        """Take the player process's messages, which come up to a beat early and may be taken back."""
        self._arriving.put(
            [
                (frame, attack, b"" if packed == CUT_MESSAGE else unpack_message(int(packed)))
                for frame, attack, packed in rows.tolist()
            ]
        )

    def step(self) -> None:
        wait_seconds = self._send_due()
        try:
            messages = self._arriving.get(timeout=wait_seconds)
        except queue.Empty:
            return
        if not self._is_heard():  # waking for each message would be wasted
            return
        for frame, attack, data in messages:
            if not data:
                self._due = sorted(entry for entry in self._due if entry[2] < frame)
            elif self._is_wanted(data[0]):
                heapq.heappush(self._due, (frame, next(self._order), attack, data))

    def _send_due(self) -> float:
        """Send every message whose time has come, and return how long to wait for the next."""
        while self._due:
            frame, _, _, data = self._due[0]
            moment = self._timeline.time_of(frame) + self._chosen.out_delay_ms / 1000
            wait_seconds = moment - time.monotonic()
            if wait_seconds > _SHORTEST_WAIT_SECONDS:
                return min(wait_seconds, _LONGEST_WAIT_SECONDS)
            heapq.heappop(self._due)
            self._emit(data, stale=wait_seconds < -STALE_SECONDS)
        return _LONGEST_WAIT_SECONDS

    def _is_wanted(self, status: int) -> bool:
        if status >= SYSTEM:
            return self._chosen.clock_out
        return self._chosen.drums_out or status & 0x0F != _DRUM_CHANNEL

    def _emit(self, data: bytes, stale: bool) -> None:
        if data[0] in (START, CONTINUE, STOP):
            self._running = data[0] != STOP
        elif is_note_on(data):
            if stale:
                return
            self._held.add((data[0] & 0x0F, data[1]))
        elif is_note_off(data):
            self._held.discard((data[0] & 0x0F, data[1]))
        self._send(data)

    def silence(self) -> None:
        """On the way out, leave no note hanging and no sequencer running."""
        for channel, pitch in sorted(self._held):
            self._emit(bytes((NOTE_OFF | channel, pitch, 0)), stale=False)
        if self._running:
            self._emit(bytes((STOP,)), stale=False)
