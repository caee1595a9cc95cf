"""Watches the engine's process and the player's keeper from a thread of the main process, and replaces them.

A frozen engine is given a few seconds to thaw, because it has learnt the player's playing and a new one has
not. It is replaced sooner if a control is waiting for it. A stop never waits for either.
"""

import select
import time

from sideman.daemon.engine.remote_host import RemoteHost
from sideman.daemon.engine.urgency import ENDINGS, STOPS, controls_among
from sideman.daemon.faults import Faults
from sideman.daemon.player import memory as shared
from sideman.daemon.player.fallback import LONGEST_FRAMES
from sideman.daemon.player.link import PlayerLink
from sideman.dsp.sounds import RATE

STOP_SECONDS = 0.1
"""A stop that the engine has not acted on by then is carried out without it."""
CONTROL_SECONDS = 0.75
"""An engine that leaves any other control unanswered for so long is replaced."""
NO_ENGINE_SECONDS = 2.0
"""If no engine has answered the pedal or `ending` by then, the drums stop."""
FROZEN_SECONDS = 5.0
NOT_ANSWERING = "Not listening: the groove goes on"

_WATCH_SECONDS = 0.1
_LEAST_SECONDS_BETWEEN_STARTS = 0.2


class Supervisor:
    def __init__(self, host: RemoteHost, player: PlayerLink, faults: Faults) -> None:
        self._host = host
        self._player = player
        self._faults = faults
        self._counts = player.memory.counts.data
        self._watched = time.monotonic()
        self._overdue_seconds = 0.0
        self._start_after = 0.0
        self._working_frame = 0
        self._reports = 0

    def step(self) -> None:
        host = self._host
        player = self._player
        waiting = select.poll()
        waiting.register(player.news, select.POLLIN)
        waiting.register(player.keeper.ended, select.POLLIN)
        if host.engine:
            waiting.register(host.engine.channel.socket, select.POLLIN)
        ready = dict(waiting.poll(1000 * _WATCH_SECONDS))
        if player.is_leaving:
            time.sleep(0.01)
            return
        if player.news.fileno() in ready:
            player.hear_news()
        if host.engine and host.engine.channel.socket.fileno() in ready:
            host.hear_engine()
            if host.engine.channel.has_hung_up:
                self._end_engine("its process ended")
        if player.keeper.ended in ready:
            time.sleep(max(player.keeper.began + _LEAST_SECONDS_BETWEEN_STARTS - time.monotonic(), 0))
            player.replace_keeper()
        now = time.monotonic()
        if now - self._watched >= _WATCH_SECONDS:
            self._watch(now)
        if not host.engine and now >= self._start_after:
            host.start_engine()

    def _end_engine(self, cause: str, is_frozen: bool = False) -> None:
        assert self._host.engine
        self._start_after = self._host.engine.process.began + _LEAST_SECONDS_BETWEEN_STARTS
        self._overdue_seconds = 0.0
        self._host.end_engine(cause, is_frozen)

    def _watch(self, now: float) -> None:
        host = self._host
        seconds = min(now - self._watched, 2 * _WATCH_SECONDS)  # more means that this process was frozen too
        self._watched = now
        host.inbox.midi(host.poll_midi(now), now)  # which also ends a flood
        self._see_to_controls(now)
        self._see_to_freeze(seconds)
        self._note_health(now)
        host.swap_assets_if_stopped()

    def _see_to_controls(self, now: float) -> None:
        host = self._host
        waiting = host.outbox.unanswered(self._counts[shared.EVENTS_DONE])
        if not waiting or now - waiting[0].moment < STOP_SECONDS:
            return
        for name, arrival in controls_among(waiting, host.assets.settings, host.snapshot):
            waited_seconds = now - arrival.moment
            must_stop = name in STOPS or (name in ENDINGS and waited_seconds > NO_ENGINE_SECONDS)
            if must_stop and waited_seconds > STOP_SECONDS and host.status.state != "stopped":
                host.stop_drums()
                host.outbox.make_plain_stop(arrival.serial)
            if host.engine and min(waited_seconds, now - host.engine.process.began) > CONTROL_SECONDS:
                self._end_engine(f"it was frozen, and `{name}` was waiting", is_frozen=True)

    def _see_to_freeze(self, seconds: float) -> None:
        is_overdue = self._counts[shared.FRAME] - self._counts[shared.WAKE_FRAME] > RATE // 10
        self._overdue_seconds = self._overdue_seconds + seconds if is_overdue else 0.0
        if self._overdue_seconds > CONTROL_SECONDS:
            self._faults.report("frozen", NOT_ANSWERING)
        elif not is_overdue:
            self._faults.clear("frozen")
        if self._host.engine and self._overdue_seconds > FROZEN_SECONDS:
            self._end_engine("it was frozen", is_frozen=True)

    def _note_health(self, now: float) -> None:
        """The daemon is healthy while blocks are made, unless no engine has lasted a second for too long."""
        host = self._host
        frame = self._counts[shared.FRAME]
        if host.engine and host.reports != self._reports and now - host.engine.process.began > 1:
            self._working_frame = frame
        self._reports = host.reports
        if frame - self._working_frame < LONGEST_FRAMES:
            host.healthy_frame = frame
