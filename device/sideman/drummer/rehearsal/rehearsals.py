"""Holds each song's rehearsal, and the last song that was played, which can be kept as one."""

import zlib
from collections import deque
from functools import cached_property

import msgspec

from sideman.base.errors import SidemanError
from sideman.drummer.rehearsal.rehearsal import Rehearsal
from sideman.drummer.rehearsal.route import Route
from sideman.drummer.rehearsal.take import NOTHING_TO_KEEP, TakeLog

_MOST_UNSAVED = 8


def checksum_of(rehearsal: Rehearsal) -> int:
    """It is the same before a rehearsal is saved as after it is read, under any name."""
    return zlib.crc32(msgspec.json.encode(rehearsal))


class Kept:
    """A rehearsal that was kept while playing. Its route is laid out when it is first wanted."""

    def __init__(self, song_name: str, rehearsal: Rehearsal) -> None:
        self.song_name = song_name
        self.rehearsal = rehearsal
        self.checksum = checksum_of(rehearsal)

    @cached_property
    def route(self) -> Route:
        return Route(self.rehearsal)


class Rehearsals:
    def __init__(self) -> None:
        self.loaded: dict[str, Route] = {}
        """By the song's name."""
        self.take: tuple[str, TakeLog] | None = None
        """The name and log of the song that is being played, or was played last."""
        self.unsaved: deque[Kept] = deque(maxlen=_MOST_UNSAVED)
        self.times_kept = 0
        self._kept: dict[str, Kept] = {}
        self.loaded_checksums: dict[str, int] = {}
        self.kept_checksums: dict[str, int] = {}
        """Replaced whole, so that a snapshot can share it."""

    def bars_of(self, song_name: str) -> int:
        """The length of a song's rehearsal, or 0 if it has none."""
        found = self._kept.get(song_name) or self.loaded.get(song_name)
        return len(found.rehearsal.bars) if found else 0

    def route_of(self, song_name: str) -> Route | None:
        if song_name in self._kept:
            return self._kept[song_name].route
        return self.loaded.get(song_name)

    def keep(self) -> None:
        """Make the take its song's rehearsal. Raises `SidemanError` if there is none worth keeping."""
        if not self.take:
            raise SidemanError(NOTHING_TO_KEEP)
        song_name, log = self.take
        self.adopt(Kept(song_name, log.rehearsal()))

    def adopt(self, kept: Kept) -> None:
        """Use it for its song from the next start, and queue it to be saved."""
        self._kept[kept.song_name] = kept
        self.kept_checksums = self.kept_checksums | {kept.song_name: kept.checksum}
        self.unsaved.append(kept)
        self.times_kept += 1
