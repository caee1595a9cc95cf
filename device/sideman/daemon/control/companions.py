"""The control socket's requests for the drummer's two companion programs: the page, and `sideman link`.

Times in them are seconds of `time.monotonic`, which every process on the box shares.
"""

import math
import secrets
import time
import weakref
from collections.abc import Callable
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from sideman.base.errors import SidemanError
from sideman.base.text import printable
from sideman.daemon.control import views
from sideman.drummer.events import Beat
from sideman.drummer.orders.kinds import LinkTime, LoopStrokes, Order, OrderKind, PlayUnit, TrySong
from sideman.drummer.orders.orders import BUSY
from sideman.drummer.orders.trial import fit_to_assets
from sideman.dsp.sounds import RATE

LINK_REPEAT_SECONDS = 0.5
LINK_SLACK_SECONDS = 0.0005
"""A report that puts the beats this near to where the last one did is passed on only now and then."""
LINK_GONE_SECONDS = 2.0

Index = Annotated[int, Meta(ge=0, le=2**24)]


class _Request(Struct, tag_field="do", forbid_unknown_fields=True):
    pass


class _Watch(_Request, tag="watch"):
    """The status, with the latest beats and the moment at which each sounds."""


class _Catalogue(_Request, tag="catalogue"):
    pass


class _Personality(_Request, tag="get-personality"):
    pass


class _Points(_Request, tag="points"):
    first: Index = 0


class _Bar(_Request, tag="bar"):
    unit: Index


class _Order(_Request, tag="order"):
    order: OrderKind


class _Link(_Request, tag="link"):
    moment: float
    time: LinkTime
    peers: Index


class _Verb(Struct):
    do: str


_REQUESTS = (_Watch, _Catalogue, _Personality, _Points, _Bar, _Order, _Link)
_VERBS = {request.__struct_config__.tag for request in _REQUESTS}
_decoder = msgspec.json.Decoder(_Watch | _Catalogue | _Personality | _Points | _Bar | _Order | _Link)


class Companions:
    """`host` is the engine's host; `status` gives the daemon's status."""

    def __init__(self, host: Any, status: Callable[[], dict[str, Any]]) -> None:
        self._host = host
        self._status = status
        self._assets: weakref.ref[object] | None = None
        self._loaded = ""
        self._playing: dict[str, Any] | None = None
        self._link: _Link | None = None
        self._link_passed_on: tuple[_Link, int] | None = None
        """The last report that the engine was given, and how many controls had been set by then."""

    def answer(self, line: bytes) -> dict[str, Any] | None:
        """The response to one request, or None if it is of another kind."""
        try:
            if msgspec.json.decode(line, type=_Verb).do not in _VERBS:
                return None
        except (msgspec.DecodeError, UnicodeError, RecursionError):
            return None
        try:
            return self._respond(_decoder.decode(line))
        except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
            return {"error": f"bad request: {error}"}
        except SidemanError as error:
            return {"error": printable(str(error))}

    def _respond(self, request: _Request) -> dict[str, Any]:
        assets = self._host.assets
        if isinstance(request, _Catalogue):
            return views.catalogue(assets)
        if isinstance(request, _Points):
            return views.points(assets, request.first)
        if isinstance(request, _Bar):
            return views.bar(assets, request.unit)
        if isinstance(request, _Order):
            return self._order(request.order)
        if isinstance(request, _Link):
            return self._hear_link(request)
        if isinstance(request, _Personality):
            name = self._host.status.personality
            return views.personality(assets, name) | {"edited": name in self._host.snapshot.edits}
        return self._watch()

    def _order(self, what: OrderKind) -> dict[str, Any]:
        """Check it here, so that the refusal goes to whoever asked."""
        response: dict[str, Any] = {}
        if isinstance(what, PlayUnit | LoopStrokes) and self._host.status.state != "stopped":
            raise SidemanError(BUSY)
        if isinstance(what, PlayUnit):
            response = views.bar(self._host.assets, what.unit)
        if isinstance(what, TrySong):
            response = {"left_out": fit_to_assets(what.song, self._host.assets).left_out}
        self._host.inbox.command(Order(0, what))
        return response

    def _watch(self) -> dict[str, Any]:
        host = self._host
        if not self._assets or self._assets() is not host.assets:
            self._assets = weakref.ref(host.assets)
            self._loaded = secrets.token_hex(4)
            self._playing = None
        beats = host.beats[-2:]
        loop = host.orders.preview.loop_place
        has_link = self._link is not None and time.monotonic() - self._link.moment < LINK_GONE_SECONDS
        return self._status() | {
            "loaded": self._loaded,
            "controls": host.snapshot.controls,
            "learned": host.snapshot.learned,
            "personality_version": id(host.assets.personalities[host.status.personality]) % 2**32,
            "recent_beats": [self._timed(beat) for beat in beats],
            "playing": self._bar_of(beats[-1].unit) if beats else None,
            "loop": loop and loop._asdict() | {"moment": round(host.timeline.time_of(loop.frame), 3)},
            "link_peers": self._link.peers if self._link and has_link else None,
        }

    def _timed(self, beat: Beat) -> dict[str, Any]:
        return msgspec.structs.asdict(beat) | {"moment": self._host.timeline.time_of(beat.time * RATE)}

    def _bar_of(self, unit_id: str | None) -> dict[str, Any] | None:
        if not self._playing or self._playing["id"] != unit_id:
            ids = self._host.assets.repertoire.corpus.ids
            self._playing = None
            if unit_id and unit_id in ids:
                self._playing = views.bar(self._host.assets, ids.index(unit_id))
        return self._playing

    def _hear_link(self, report: _Link) -> dict[str, Any]:
        host = self._host
        status = host.status
        if not 0 <= time.monotonic() - report.moment < LINK_GONE_SECONDS:
            raise SidemanError("link: the report's moment is not the present")
        self._link = report
        if self._is_news(report, status.moves):
            self._link_passed_on = (report, status.moves)
            host.inbox.command(Order(0, report.time), report.moment)
        return {
            "state": status.state,
            "clock": status.clock,
            "beats": status.beats,
            "beat_note": host.orders.beat_note,
            "count_in_bars": host.assets.settings.hands_free.count_in_bars,
            "wish": host.orders.link_wish,
            "recent_beats": [self._timed(beat) for beat in host.beats[-1:]],
        }

    def _is_news(self, report: _Link, moves: int) -> bool:
        if not self._link_passed_on:
            return True
        last, moves_then = self._link_passed_on
        seconds = report.moment - last.moment
        counted_seconds = (report.time.quarters - last.time.quarters) * 60 / last.time.bpm
        is_in_step = math.isclose(counted_seconds, seconds, abs_tol=LINK_SLACK_SECONDS)
        is_same = is_in_step and report.time.bpm == last.time.bpm and moves == moves_then
        return not is_same or seconds > LINK_REPEAT_SECONDS
