"""Writes the gigs' files, a new one after each break, and removes the oldest when their room is used up."""

import os
import re
import time
from collections import deque
from pathlib import Path
from typing import BinaryIO, NamedTuple

import msgspec

from sideman.base.errors import describe
from sideman.daemon.faults import Faults
from sideman.daemon.storage.gigs import (
    FORMAT,
    KIND,
    LONGEST_FRAMES,
    MOST_FILE_BYTES,
    Head,
    event_line,
    port_line,
)
from sideman.drummer.events import Event, Midi, PortMidi, Snapshot
from sideman.drummer.midi_messages import PULSE
from sideman.drummer.orders.kinds import Order, is_link_time
from sideman.drummer.settings import EngineSettings
from sideman.dsp.sounds import RATE

MOST_FILES = 200
BREAK_FRAMES = 60 * RATE
"""A silence this long, with the drummer stopped, ends a file."""
SYNC_SECONDS = 10.0

_OURS = re.compile(r"(\d{6})-\d{4}-\d\d-\d\d-\d{4}\.gig")


class _Begin(NamedTuple):
    frame: int
    head: Head


def _is_pulse(item: Event | Order | int) -> bool:
    return is_link_time(item) or (isinstance(item, Midi | PortMidi) and item.data[0] == PULSE)


class GigRecorder:
    """The host calls `begin`, `record` and `advance`, which only queue. `flush` does the writing."""

    def __init__(self, folder: Path, keep_bytes: int, faults: Faults) -> None:
        self._folder = folder
        self._keep_bytes = keep_bytes
        self._faults = faults
        self._file_bytes = min(keep_bytes // 4, MOST_FILE_BYTES)
        self._queue: deque[_Begin | Event | Order | int] = deque(maxlen=2**16 if keep_bytes else 0)
        self._began = 0
        self._active = 0
        self._noted = 0
        self._events = 0
        self._begin: _Begin | None = None
        self._file: BinaryIO | None = None
        self._full = False
        self._synced = 0.0
        self._port = ""

    def begin(self, frame: int, settings: EngineSettings, snapshot: Snapshot) -> None:
        self._settings = settings
        self._began = frame
        self._active = frame
        self._events = 0
        self._full = False
        self._queue.append(_Begin(frame, Head(KIND, FORMAT, settings, snapshot)))

    def record(self, event: Event | Order) -> None:
        self._queue.append(event)
        if not _is_pulse(event):  # some keyboards send clock all day
            self._active = event.frame
            self._events = self._events + 1

    def advance(self, frame: int, snapshot: Snapshot) -> None:
        if snapshot.playing:
            self._active = frame
        was_active_lately = self._active > self._began and self._active > self._noted - RATE
        if was_active_lately and frame - self._noted >= RATE:
            self._queue.append(frame)
            self._noted = frame
        break_frames = BREAK_FRAMES if self._events else 10 * RATE
        rested = frame - self._active > break_frames
        if rested or self._full or frame - self._began > LONGEST_FRAMES:
            self.begin(frame, self._settings, snapshot)

    def flush(self) -> None:
        try:
            while self._queue:
                self._write(self._queue.popleft())
            if self._file:
                self._file.flush()
                if time.monotonic() - self._synced > SYNC_SECONDS:
                    self._synced = time.monotonic()
                    os.fsync(self._file.fileno())
                self._faults.clear("gigs")
        except OSError as error:
            self._faults.report("gigs", f"Cannot keep this gig: {error.strerror or error}", describe(error))
            self._begin = None  # a file with a hole would replay wrongly: wait for the next one
            self.close()

    def _write(self, item: _Begin | Event | Order | int) -> None:
        if isinstance(item, _Begin):
            self.close()
            self._begin = item
            self._port = ""
            self._early: list[bytes] = []
            return
        if not self._begin:
            return
        line = event_line(item, self._begin.frame)
        if isinstance(item, Midi | PortMidi):
            port = item.port if isinstance(item, PortMidi) else ""
            if port != self._port:
                self._port = port
                line = port_line(port, item.frame - self._begin.frame) + line
        if not self._file and _is_pulse(item):
            self._early.append(line)  # clock alone does not make a gig
            return
        file = self._file or self._create(self._begin.head)
        file.write(line)
        if file.tell() > self._file_bytes:
            self._full = True

    def _create(self, head: Head) -> BinaryIO:
        self._folder.mkdir(parents=True, exist_ok=True)
        ours = sorted(path for path in self._folder.iterdir() if _OURS.fullmatch(path.name))
        number = int(ours[-1].name[:6]) + 1 if ours else 1  # a Pi's date cannot be trusted for order
        room = self._keep_bytes - self._file_bytes
        for count, path in enumerate(reversed(ours), 1):
            room -= path.stat().st_size
            if room < 0 or count >= MOST_FILES:
                path.unlink()
        self._file = (self._folder / f"{number:06}-{time.strftime('%Y-%m-%d-%H%M')}.gig").open("xb")
        self._file.writelines([msgspec.json.encode(head), b"\n", *self._early])
        return self._file

    def close(self) -> None:
        file = self._file
        self._file = None
        try:
            if file:
                file.close()
        except OSError as error:
            self._faults.report("gigs", f"Cannot keep this gig: {error.strerror or error}", describe(error))
