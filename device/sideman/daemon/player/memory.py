"""The memory that the daemon's processes share. It has no name, so it goes when the last of them does.

Each number has one writer, and nobody takes a lock. The engine writes rows beyond the ring's `HEAD`, and then
moves `HEAD` past them all at once. If it is killed before that, the next engine writes over them.
"""

import mmap
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sideman.base.atomics import load_acquire, store_release
from sideman.base.jit import kernel
from sideman.daemon.audio.timeline import OutputTimeline
from sideman.drummer.feed.rows import COLUMNS
from sideman.dsp.commands import Row, Rows
from sideman.dsp.sounds import Audio

RING_ROWS = 8192
KEPT_ROWS = RING_ROWS // 2
"""So many rows behind `TAIL` are never written over, because a new player process reads them again."""
SCENE_FRAMES = 16384

# The counts that the engine writes.
HEAD = 0  # how many rows have ever been written
WAKE_FRAME = 1  # the player process rings the doorbell when it comes this far
SCENE_START = 2  # the scene's audio is for the frames from here
SCENE_END = 3
EVENTS_TAKEN = 4  # the serial number of the last event that it has read
EVENTS_DONE = 5  # and of the last that it has acted on

# The counts that the player process writes.
TAIL = 8  # how many rows it has read
FRAME = 9  # the first of its next block
BURST_FRAMES = 10  # how much audio the card takes at once
HEARTBEAT = 11
UNDERRUNS = 12
FALLBACK_BEATS = 13  # how many beats it has played for a silent engine
READY_BANK = 14  # the offset of the bank that it could change to
PLAYING_BANK = 15

# The counts that the main process writes.
STARTED = 16
LEAVING = 17
SILENCED_ROW = 18  # what the rows before this one say of the next beat no longer holds
FIRST_ROW = 19  # the rows before this one were for another bank
NEXT_BANK = 20
WANTED_BANK = 21
WANTS_MIDI = 22
_COUNTS = 24

# The values, all of which the player process writes.
ORIGIN = 0  # the system time at which frame 0 was heard
VOLUME_GAIN = 1
ROOM_AMOUNT = 2
COVERED_FRAME = 3  # it has played the beats before this frame itself
LOAD = 4
WORST_BLOCK_SECONDS = 5
WORST_DELAY_SECONDS = 6  # from the card having room to the block being written
_VALUES = 8


class Memory(NamedTuple):
    counts: NDArray[np.int64]
    values: NDArray[np.float64]
    ring: Rows
    scene: Audio
    """Interleaved. Each frame is at its number modulo `SCENE_FRAMES`."""


def new_memory() -> Memory:
    """Processes that are forked from now on share it."""
    return Memory(
        _shared(_COUNTS, np.int64),
        _shared(_VALUES, np.float64),
        _shared(RING_ROWS * COLUMNS, np.float64).reshape(RING_ROWS, COLUMNS),
        _shared(2 * SCENE_FRAMES, np.float32),
    )


def _shared(length: int, kind: type) -> NDArray:
    return np.frombuffer(mmap.mmap(-1, length * np.dtype(kind).itemsize), kind)


@kernel
def publish(counts: NDArray[np.int64], place: int, count: int) -> None:
    """Set a count, so that whoever sees it also sees all that was written before it."""
    store_release(counts, place, count)


@kernel
def _append(counts: NDArray[np.int64], ring: Rows, rows: Rows) -> bool:
    head = counts[HEAD]
    if head + len(rows) - load_acquire(counts, TAIL) > RING_ROWS - KEPT_ROWS:
        return False
    for row in range(len(rows)):
        for column in range(COLUMNS):
            ring[(head + row) % RING_ROWS, column] = rows[row, column]
    store_release(counts, HEAD, head + len(rows))
    return True


def append_rows(memory: Memory, rows: list[Row]) -> bool:
    """Give the player process all of these rows, or none if the ring is full."""
    padded = [row + (0,) * (COLUMNS - len(row)) for row in rows]
    return _append(memory.counts, memory.ring, np.array(padded, np.float64).reshape(-1, COLUMNS))


class SharedTimeline(OutputTimeline):
    """The player process sets it, and the others read it."""

    def __init__(self, memory: Memory) -> None:
        self._values = memory.values.data

    @property
    def _origin(self) -> float:
        return self._values[ORIGIN]

    @_origin.setter
    def _origin(self, moment: float) -> None:
        self._values[ORIGIN] = moment  # type: ignore[call-overload]
