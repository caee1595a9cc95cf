"""Holds each song's rehearsal, and the last song that was played, which can be kept as one."""

import zlib
from collections import deque
from functools import cached_property

import msgspec

from sideman.base.errors import SidemanError
from sideman.drummer.rehearsal.rehearsal import Rehearsal
from sideman.drummer.rehearsal.route import Route
from sideman.drummer.rehearsal.take import NOTHING_TO_KEEP, TakeLog, TakeNews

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
        self.checksums_at_reload: dict[str, int] = {}
        """The earlier assets' `kept_checksums`, when these began to load."""

    def bars_of(self, song_name: str) -> int:
        """The length of a song's rehearsal, or 0 if it has none."""
        found = self._kept.get(song_name) or self.loaded.get(song_name)
        return len(found.rehearsal.bars) if found else 0

    def route_of(self, song_name: str) -> Route | None:
        if song_name in self._kept:
            return self._kept[song_name].route
        return self.loaded.get(song_name)

    def take_news(self) -> tuple[str, TakeNews] | None:
        if not self.take:
            return None
        song_name, log = self.take
        return song_name, log.news()

    def copy_take(self, song_name: str, news: TakeNews) -> None:
        """Keep up with the take of an engine in another process, so that the next engine has it."""
        if news.begins or not self.take:
            self.take = (song_name, TakeLog(news.beat_note))
        self.take[1].add_news(news)

    def go_on_from(self, earlier: "Rehearsals") -> None:
        """After a reload, have the take, and whatever was kept too late to be loaded."""
        self.take = earlier.take
        for song_name, kept in earlier._kept.items():
            if kept.checksum != self.checksums_at_reload.get(song_name):
                self._kept[song_name] = kept
                self.kept_checksums = self.kept_checksums | {song_name: kept.checksum}
        self.unsaved = earlier.unsaved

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
