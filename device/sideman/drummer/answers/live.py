"""Replies to the player's phrases, sent in time with the drums.

Only a gig whose songs ask for replies loads them at start-up. In any other, the player's latest messages are
kept, and when replies are first switched on a job imports the responder and teaches it those.
"""

import math
from collections import deque
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

from sideman.drummer.choosing.decision import Submit
from sideman.drummer.clocks.transport import Transport
from sideman.drummer.setup.assets import Assets
from sideman.drummer.song.form import Cue
from sideman.drummer.song.songs import Song
from sideman.drummer.sound.keys import Keys
from sideman.drummer.sound.scheduler import SOON_FRAMES, Scheduler

if TYPE_CHECKING:
    from sideman.drummer.answers.responder import Responder

_FIRST_TAG = 256
_BACKLOG_MESSAGES = 2048
_END_OF_SONG = (0.0, b"")
_NO_REPLY_ROLES = ("count-in", "pause", "solo")


class LiveAnswers:
    def __init__(self, assets: Assets, scheduler: Scheduler, transport: Transport, submit: Submit) -> None:
        self._assets, self._scheduler, self._transport, self._submit = assets, scheduler, transport, submit
        self._keys, self._outputs = Keys(scheduler, _FIRST_TAG), assets.settings.drummer.replies
        self._origin = 0
        self._backlog: deque[tuple[float, bytes]] = deque(maxlen=_BACKLOG_MESSAGES)
        self._target: int | None = None
        self._responder: Responder | None = None
        self._taught: Responder | None = None
        """Left here by the job, to be taken up at the next beat."""
        self._sent_for = bool(assets.charts)
        if self._sent_for:
            self._load(assets.songs[0], ())

    @property
    def due(self) -> float:
        """The frame at which `play` has something to send."""
        beat = self._responder.next_beat if self._responder else math.inf
        return self._transport.frame_at(beat + self._origin) - SOON_FRAMES if beat < math.inf else beat

    def new_song(self, now: int, song: Song, origin: int) -> None:
        """`origin` is the transport's number for the song's first beat."""
        self.silence(now)
        self._origin = origin
        if self._responder:
            self._configure(self._responder, song)

    def pin(self, pitch: int) -> None:
        """End the reply under way, or else the next one, on this note."""
        self._target = pitch

    def hear(self, now: int, frame: int, message: bytes) -> None:
        beat = self._transport.beat_at(frame) - self._origin
        if self._responder:
            for _, reply in self._responder.hear(beat, message):
                self._send(now, reply)
        elif message[0] < 0xA0:
            self._backlog.append((beat, message))

    def before_beat(self, now: int, song: Song, cue: Cue) -> None:
        beat = self._transport.beats_played - self._origin
        if not (responder := self._responder or self._arrival(song, beat)):
            return
        enabled = song.answer != "off" and cue.role not in _NO_REPLY_ROLES
        if responder.enabled and not enabled:
            self.silence(now)
        responder.enabled = enabled
        if song.answer != "off":
            responder.kind = song.answer
        if self._target is not None:
            responder.pin(self._target)
            self._target = None
        if job := responder.due(beat, cue.beats):
            self._submit(job)

    def play(self, now: int) -> None:
        assert self._responder
        for _, message in self._responder.take(self._responder.next_beat + 1e-6):
            self._send(now, message)

    def silence(self, now: int) -> None:
        if self._responder:
            for message in self._responder.silence():
                self._send(now, message)
        elif not self._backlog or self._backlog[-1] != _END_OF_SONG:
            self._backlog.append(_END_OF_SONG)

    def _arrival(self, song: Song, beat: int) -> "Responder | None":
        """Send for the responder if it is wanted, and take it up once it has come."""
        if song.answer != "off" and not self._sent_for:
            self._sent_for, backlog = True, list(self._backlog)
            self._backlog.clear()
            self._submit(partial(self._load, song, backlog))
        if responder := self._taught:
            self._configure(responder, song)
            _teach(responder, self._backlog)
            responder.due(beat - 1, 1)  # a phrase that was over by then is learned, but not answered
            self._responder = responder
        return responder

    def _load(self, song: Song, backlog: Iterable[tuple[float, bytes]]) -> None:
        from sideman.drummer.answers.responder import Responder

        responder = Responder(self._assets.settings.drummer.seed)
        responder.enabled = False
        self._configure(responder, song)
        _teach(responder, backlog)
        self._taught = responder

    def _configure(self, responder: "Responder", song: Song) -> None:
        chart, pins = self._assets.charts.get((song.chart, song.pins), (None, ()))
        responder.configure(chart, pins, song.split)

    def _send(self, now: int, message: bytes) -> None:
        if self._outputs != "midi":
            self._keys.play(now + SOON_FRAMES, message)
        if self._outputs != "keys":
            self._scheduler.send(now + SOON_FRAMES, message)


def _teach(responder: "Responder", backlog: Iterable[tuple[float, bytes]]) -> None:
    for beat, message in backlog:
        if message:
            responder.hear(beat, message)
        else:
            responder.silence()
