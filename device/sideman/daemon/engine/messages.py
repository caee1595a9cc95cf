"""What passes between the main process and the engine's. Each message is one pickled datagram."""

from typing import NamedTuple

from sideman.drummer.events import Beat, Event, Snapshot, Status
from sideman.drummer.feed.place import Place

LARGEST_BYTES = 2**18


class Arrival(NamedTuple):
    """An event on its way to the engine."""

    serial: int
    moment: float
    """The system time at which it happened."""
    event: Event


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
    events: list[Event]
    """As the engine dated them, for the gig's file."""
    downbeat: int | None
    """Of the file that is being played."""


class Failure(NamedTuple):
    """The engine's last word."""

    cause: str
