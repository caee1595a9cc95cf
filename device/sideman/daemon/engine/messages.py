"""What passes between the main process and the engine's. Each message is pickled, and sent in pieces."""

import pickle
import socket
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from sideman.drummer.events import Beat, Event, Snapshot, Status
from sideman.drummer.feed.engine import OrdersView
from sideman.drummer.feed.place import Place
from sideman.drummer.orders.kinds import Order
from sideman.drummer.rehearsal.rehearsals import Kept
from sideman.drummer.rehearsal.take import TakeNews

_PIECE_BYTES = 2**15
_MORE = 0
_LAST = 1


class Arrival(NamedTuple):
    """An event on its way to the engine."""

    serial: int
    moment: float
    """The system time at which it happened."""
    event: Event | Order


class Report(NamedTuple):
    began: int
    """The frame at which this engine started."""
    frame: int
    serial: int
    """Of the last event that all of this reflects."""
    status: Status
    snapshot: Snapshot
    place: Place | None
    beats: list[Beat]
    events: list[Event | Order]
    """As the engine dated them, for the gig's file."""
    orders: OrdersView
    kept: list[Kept]
    """The rehearsals that are to be saved."""
    take: tuple[str, TakeNews] | None
    """The name of the song that could be kept as a rehearsal, and what is new in it."""
    downbeat: int | None
    """Of the file that is being played."""


class Failure(NamedTuple):
    """The engine's last word."""

    cause: str


class Channel:
    """One end of a pair of sockets. It never waits, and a message whose sender died part way is not given."""

    def __init__(self, end: socket.socket) -> None:
        self.socket = end
        self.has_hung_up = False
        self._unsent: deque[bytes] = deque()
        self._received = bytearray()
        self._buffer = memoryview(bytearray(_PIECE_BYTES + 1))

    def send(self, message: object) -> None:
        """What does not fit now waits for `flush`."""
        data = pickle.dumps(message)
        for start in range(0, len(data), _PIECE_BYTES):
            mark = _MORE if start + _PIECE_BYTES < len(data) else _LAST
            self._unsent.append(bytes((mark,)) + data[start : start + _PIECE_BYTES])
        self.flush()

    def flush(self) -> bool:
        """Return whether all has been sent."""
        if self._unsent:
            with suppress(BlockingIOError, ConnectionError):
                while self._unsent:
                    self.socket.send(self._unsent[0], socket.MSG_NOSIGNAL)
                    self._unsent.popleft()
        return not self._unsent

    def receive(self) -> Iterator[Any]:
        """The messages that have come. A dead process's last ones can still be read."""
        while not self.has_hung_up:
            try:
                size = self.socket.recv_into(self._buffer)
            except BlockingIOError:
                return
            except ConnectionResetError:  # it left messages unread; its own follow
                continue
            self.has_hung_up = not size
            self._received += self._buffer[1:size]
            if size and self._buffer[0] == _LAST:
                message = pickle.loads(self._received)
                self._received.clear()
                yield message


def channel_pair() -> tuple[Channel, Channel]:
    one, other = socket.socketpair(type=socket.SOCK_SEQPACKET)
    one.setblocking(False)
    other.setblocking(False)
    return Channel(one), Channel(other)
