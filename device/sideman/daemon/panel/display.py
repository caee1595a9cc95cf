"""The display's thread: chooses what to show, and draws only when that has changed."""

import logging
import math
import time
from collections.abc import Callable

from sideman.daemon.audio.engine_host import EngineHost
from sideman.daemon.faults import Faults
from sideman.daemon.panel.panel import Seeking, to_position
from sideman.daemon.panel.screen import Meter, View, draw, pages
from sideman.drivers import pins
from sideman.drivers.oled import Oled
from sideman.drummer.events import Status

METER_SECONDS, PAGE_SECONDS, MESSAGE_SECONDS, RETRY_SECONDS = 1.5, 2.5, 10.0, 3.0

_log = logging.getLogger(__name__)
_PLACES = {"stopped": "ready", "paused": "pause", "ending": "end"}
_CLOCKS = {"follow": "flw", "midi": "ext"}
_SHOWN_BY = {"lock": "locked", "next-style": "style", "next-song": "song", "previous-song": "song"}


def _meter(status: Status, control: str, pot: float | None = None) -> Meter:
    name = "tempo" if control == "tap" or control.startswith("tempo") else _SHOWN_BY.get(control, control)
    value = getattr(status, name, "")
    if name in pins.POTS:
        level = to_position(name, float(value))
        text = f"{value:.0f}" if name == "tempo" else f"{value:.0%}"
        turn = "" if pot is None else "turn > " if pot < level else "turn < "
        return Meter(name, turn + text, round(level, 2), pot)
    if name in ("locked", "trade"):
        value = "on" if value else "off"
    return Meter(control.replace("-", " ") if not value else name, str(value))


class Display:
    pause_seconds = 0.04

    def __init__(
        self,
        open_oled: Callable[[], Oled],
        host: EngineHost,
        faults: Faults,
        seeking: Callable[[], Seeking | None],
        message: Callable[[], tuple[str, float]],
    ) -> None:
        self._open_oled, self._host, self._faults = open_oled, host, faults
        self._seeking, self._message = seeking, message
        self.oled: Oled | None = None
        self._shown: View | None = None
        self._tried_at = self._moved_at = -math.inf
        self._moves = host.status.moves
        self._news: list[str] = []
        self._news_since = 0.0
        draw(self.view(0.0))  # loads the fonts before there is any audio to hold up

    def view(self, now: float) -> View:
        status = self._host.status
        sounding = self._host.sounding_beat(now) if status.state != "stopped" else None
        bar, beat = (sounding[0].bar, sounding[0].beat) if sounding and sounding[1] < 3 else (0, 0)
        place = f"in {beat or ''}" if status.state == "count-in" or bar < 1 else f"{bar}.{beat}"
        view = View(
            title=f"{status.song_number} {status.song}" if status.song_number else status.song or "Sideman",
            tempo=round(status.tempo),
            clock="lck" if status.locked else _CLOCKS.get(status.clock, ""),
            place=_PLACES.get(status.state, place),
            style=status.style,
            part=status.part,
            beat=beat,
            beats=status.beats,
        )
        if status.moves != self._moves:
            self._moves, self._moved_at = status.moves, now
        seeking = self._seeking()
        if seeking and seeking.moment > max(self._moved_at, now - METER_SECONDS):
            return view._replace(meter=_meter(status, seeking.name, round(seeking.position, 2)))
        if status.learning:
            return view._replace(news=pages(f"Move a control for {status.learning}")[0])
        if now - self._moved_at < METER_SECONDS and status.moved not in ("footswitch", "play", "start-stop"):
            return view._replace(meter=_meter(status, status.moved))
        return self._with_news(view, now)

    def _with_news(self, view: View, now: float) -> View:
        message, since = self._message()
        is_fresh = message and now - since < max(MESSAGE_SECONDS, PAGE_SECONDS * len(pages(message)))
        news = [message] if is_fresh else self._faults.texts()
        if news != self._news:
            self._news, self._news_since = news, now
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
                self.oled, self._shown = self._open_oled(), None
            if self.oled and (view := self.view(now)) != self._shown:
                self.oled.show(draw(view))
                self._shown = view
        except OSError as error:
            if self.oled or self._tried_at < 0:
                _log.info("no display answers (%s): playing on without it", error)
            if self.oled:
                self.oled.close()
            self.oled, self._tried_at = None, now

    def close(self) -> None:
        """An OLED keeps its picture while it has power, so say that nobody is behind it."""
        if self.oled:
            try:
                self.oled.show(draw(self.view(time.monotonic())._replace(place="off", beat=0, meter=None)))
            except OSError:
                _log.info("the display has gone")
            self.oled.close()
