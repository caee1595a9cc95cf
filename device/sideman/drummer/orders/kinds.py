"""Every order, as the control socket and a kept gig hold it, and the event that carries one."""

import struct
from typing import Annotated, NamedTuple

from msgspec import Meta, Struct

from sideman.corpus.units import FASTEST_BPM, SLOWEST_BPM
from sideman.drummer.song.songs import Song

TICKS_PER_BEAT = 96
PACKED_STROKE = struct.Struct("<HBB")
"""Ticks from one beat before the first, the drum, and the velocity."""
MOST_STROKES = 1400
"""So many fit in one request on the control socket."""


class _Order(Struct, frozen=True, tag_field="kind"):
    pass


class PlayUnit(_Order, frozen=True, tag="unit"):
    """Play one bar of the corpus, once, at its own tempo."""

    unit: Annotated[int, Meta(ge=0)]


class LoopStrokes(_Order, frozen=True, tag="loop"):
    """Play these strokes round and round. A loop that is already playing keeps its place."""

    strokes: Annotated[bytes, Meta(max_length=MOST_STROKES * PACKED_STROKE.size)]
    beats: Annotated[int, Meta(ge=1, le=512)]
    bpm: Annotated[float, Meta(ge=SLOWEST_BPM, le=FASTEST_BPM)]


class StopPreview(_Order, frozen=True, tag="stop"):
    """End a bar or a loop."""


class TrySong(_Order, frozen=True, tag="song"):
    """Play a song that need not be in the set list."""

    song: Song


class LinkTime(_Order, frozen=True, tag="link"):
    """Where an Ableton Link session stood when the order was given, and its tempo. Both count quarters."""

    quarters: Annotated[float, Meta(ge=-1e9, le=1e9)]
    bpm: Annotated[float, Meta(ge=20, le=999)]


OrderKind = PlayUnit | LoopStrokes | StopPreview | TrySong | LinkTime


class Order(NamedTuple):
    frame: int
    what: OrderKind
    late: int = 0


def is_link_time(event: object) -> bool:
    """These come all day, like MIDI clock, and are no sign of anyone playing."""
    return isinstance(event, Order) and isinstance(event.what, LinkTime)
