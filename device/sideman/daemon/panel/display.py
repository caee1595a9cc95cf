"""The display's thread: chooses what to show, and draws only when that has changed."""

import logging
import math
import time
from collections.abc import Callable

from PIL.Image import Image

from sideman.daemon.audio.host import Host
from sideman.daemon.faults import Faults
from sideman.daemon.panel.page_code import PageCode
from sideman.daemon.panel.panel import Seeking, to_position
from sideman.daemon.panel.screen import Meter, View, draw, pages
from sideman.drivers import pins
from sideman.drivers.oled import Oled
from sideman.drummer.events import Status

METER_SECONDS = 1.5
PAGE_SECONDS = 2.5
MESSAGE_SECONDS = 10.0
RETRY_SECONDS = 3.0

_log = logging.getLogger(__name__)
_PLACES = {"stopped": "ready", "paused": "pause", "ending": "end"}
_REHEARSAL_WORDS = {"ready": "rehearsed", "lost": "lost"}
_NOT_SHOWN = ("footswitch", "play", "start-stop", "keep-rehearsal")
_CLOCKS = {"follow": "flw", "midi": "ext", "find": "ear", "link": "lnk"}
_SHOWN_BY = {
    "find": "clock",
    "lock": "locked",
    "next-style": "style",
    "next-song": "song",
    "previous-song": "song",
}


def _meter(status: Status, control: str, pot: float | None = None) -> Meter:
    """How to show a control. `pot` is the position of a pot that has yet to pick the control up."""
    name = _SHOWN_BY.get(control, control)
    if control == "tap" or control.startswith("tempo"):
        name = "tempo"
    value = getattr(status, name, "")
    if name in pins.POTS:
        level = to_position(name, float(value))
        text = f"{value:.0f}" if name == "tempo" else f"{value:.0%}"
        if pot is not None:
            text = f"turn > {text}" if pot < level else f"turn < {text}"
        return Meter(name, text, round(level, 2), pot)
    if name in ("half-time", "double-time"):
        return Meter("feel", status.feel)
    if name in ("locked", "trade"):
        value = "on" if value else "off"
    label = name if value else control.replace("-", " ")
    return Meter(label, str(value))


def _title(status: Status) -> str:
    if status.song_number:
        return f"{status.song_number} {status.song}"
    return status.song or "Sideman"


def _style(status: Status) -> str:
    """While the song has a rehearsal, the place in that is shown in place of the style."""
    if status.rehearsal == "following":
        return f"{status.rehearsal_bar}/{status.rehearsal_bars}"
    return _REHEARSAL_WORDS.get(status.rehearsal, status.style)


def _part(status: Status) -> str:
    return status.rehearsal_phrase or status.part


def _place(state: str, bar: int, beat: int) -> str:
    if state in _PLACES:
        return _PLACES[state]
    if state == "count-in" or bar < 1:
        return f"in {beat or ''}"
    return f"{bar}.{beat}"


class Display:
    pause_seconds = 0.04

    def __init__(
        self,
        open_oled: Callable[[], Oled],
        host: Host,
        faults: Faults,
        seeking: Callable[[], Seeking | None],
        message: Callable[[], tuple[str, float]],
    ) -> None:
        self._open_oled = open_oled
        self._host = host
        self._faults = faults
        self._seeking = seeking
        self._message = message
        self.oled: Oled | None = None
        self._shown: View | Image | None = None
        self._page_code = PageCode()
        self._tried_at = -math.inf
        self._moved_at = -math.inf
        self._moves = host.status.moves
        self._news: list[str] = []
        self._news_since = 0.0
        draw(self.view(0.0))  # loads the fonts before there is any audio to hold up

    def view(self, now: float) -> View:
        status = self._host.status
        bar, beat = self._bar_and_beat(status, now)
        view = View(
            title=_title(status),
            tempo=round(status.tempo),
            clock="lck" if status.locked else _CLOCKS.get(status.clock, ""),
            place="listen" if status.listening else _place(status.state, bar, beat),
            style=_style(status),
            part=_part(status),
            beat=beat,
            beats=status.beats,
        )
        if status.listening:
            view = view._replace(tempo=0, style="Just play", part="")
        if status.moves != self._moves:
            self._moves = status.moves
            self._moved_at = now
        seeking = self._seeking()
        if seeking and seeking.moment > max(self._moved_at, now - METER_SECONDS):
            return view._replace(meter=_meter(status, seeking.name, round(seeking.position, 2)))
        if status.learning:
            return view._replace(news=pages(f"Move a control for {status.learning}")[0])
        if now - self._moved_at < METER_SECONDS and status.moved not in _NOT_SHOWN:
            return view._replace(meter=_meter(status, status.moved))
        return self._with_news(view, now)

    def _bar_and_beat(self, status: Status, now: float) -> tuple[int, int]:
        """Of the beat that is sounding; zeros if there is none."""
        sounding = self._host.sounding_beat(now)
        if status.state == "stopped" or not sounding:
            return 0, 0
        beat, age_seconds = sounding
        if age_seconds >= 3:
            return 0, 0
        return beat.bar, beat.beat

    def _with_news(self, view: View, now: float) -> View:
        message, since = self._message()
        is_fresh = False
        if message:
            is_fresh = now - since < max(MESSAGE_SECONDS, PAGE_SECONDS * len(pages(message)))
        news = [message] if is_fresh else self._faults.texts()
        if news != self._news:
            self._news = news
            self._news_since = now
        if not news:
            return view
        shown = [page for text in news for page in pages(text)]
        if not is_fresh:
            shown.append(())  # a lasting fault takes turns with the style and the beat
        page = shown[int((now - self._news_since) / PAGE_SECONDS) % len(shown)]
        return view._replace(news=page, alarm=not is_fresh)

    def step(self) -> None:
        now = time.monotonic()
        try:
            if not self.oled and now - self._tried_at > RETRY_SECONDS:
                self.oled = self._open_oled()
                self._shown = None
            if self.oled:
                self._show(self.oled, now)
        except OSError as error:
            if self.oled or self._tried_at < 0:
                _log.info("no display answers (%s): playing on without it", error)
            if self.oled:
                self.oled.close()
            self.oled = None
            self._tried_at = now

    def _show(self, oled: Oled, now: float) -> None:
        view = self.view(now)
        status = self._host.status
        picture = self._page_code.picture(status.moved, status.moves, now)
        if picture is not None:
            if picture is not self._shown:
                oled.show(picture)
                self._shown = picture
        elif view != self._shown:
            oled.show(draw(view))
            self._shown = view

    def close(self) -> None:
        """An OLED keeps its picture while it has power, so leave it showing `off`."""
        if self.oled:
            try:
                self.oled.show(draw(self.view(time.monotonic())._replace(place="off", beat=0, meter=None)))
            except OSError:
                _log.info("the display has gone")
            self.oled.close()
