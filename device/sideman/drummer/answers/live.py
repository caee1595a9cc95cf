"""Connects the responder to the engine, and sends its answers in time with the drums.

Only a gig whose songs ask for answers loads the responder at start-up. In any other, the player's latest
messages are kept, and when answers are first switched on a job imports the responder and teaches it those.
"""

import math
from collections import deque
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

from sideman.drummer.choosing.decision import Submit
from sideman.drummer.clocks.transport import Transport
from sideman.drummer.midi_messages import AFTERTOUCH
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
_NO_ANSWER_ROLES = ("count-in", "pause", "solo")


class LiveAnswers:
    def __init__(self, assets: Assets, scheduler: Scheduler, transport: Transport, submit: Submit) -> None:
        self._assets = assets
        self._scheduler = scheduler
        self._transport = transport
        self._submit = submit
        self._keys = Keys(scheduler, _FIRST_TAG)
        self._outputs = assets.settings.drummer.answers
        self._origin = 0
        self._backlog: deque[tuple[float, bytes]] = deque(maxlen=_BACKLOG_MESSAGES)
        self._target: int | None = None
        self._responder: Responder | None = None
        self._loaded: Responder | None = None
        """Set by the job that loads it. It is put to use at the next beat."""
        self._load_asked = bool(assets.charts)
        if self._load_asked:
            self._load(assets.songs[0], ())

    @property
    def due(self) -> float:
        """The frame at which `play` has something to send."""
        beat = self._responder.next_beat if self._responder else math.inf
        if beat == math.inf:
            return math.inf
        return self._transport.frame_at(beat + self._origin) - SOON_FRAMES

    def new_song(self, now: int, song: Song, origin: int) -> None:
        """`origin` is the transport's number for the song's first beat."""
        self.silence(now)
        self._origin = origin
        if self._responder:
            self._configure(self._responder, song)

    def pin(self, pitch: int) -> None:
        """End the answer under way, or else the next one, on this note."""
        self._target = pitch

    def hear(self, now: int, frame: int, message: bytes) -> None:
        beat = self._transport.beat_at(frame) - self._origin
        if self._responder:
            for _, note_off in self._responder.hear(beat, message):
                self._send(now, note_off)
        elif message[0] < AFTERTOUCH:  # only notes are worth keeping
            self._backlog.append((beat, message))

    def before_beat(self, now: int, song: Song, cue: Cue) -> None:
        beat = self._transport.beats_played - self._origin
        if not self._responder:
            self._load_if_wanted(song)
            self._use_if_loaded(song, beat)
        responder = self._responder
        if not responder:
            return
        enabled = song.answer != "off" and cue.role not in _NO_ANSWER_ROLES
        if responder.enabled and not enabled:
            self.silence(now)
        responder.enabled = enabled
        if song.answer != "off":
            responder.kind = song.answer
        if self._target is not None:
            responder.pin(self._target)
            self._target = None
        job = responder.due(beat, cue.beats)
        if job:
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

    def _load_if_wanted(self, song: Song) -> None:
        if song.answer != "off" and not self._load_asked:
            self._load_asked = True
            backlog = list(self._backlog)
            self._backlog.clear()
            self._submit(partial(self._load, song, backlog))

    def _use_if_loaded(self, song: Song, beat: int) -> None:
        responder = self._loaded
        if responder:
            self._configure(responder, song)
            _teach(responder, self._backlog)
            responder.due(beat - 1, 1)  # a phrase that was over by then is learned, but not answered
            self._responder = responder

    def _load(self, song: Song, backlog: Iterable[tuple[float, bytes]]) -> None:
        from sideman.drummer.answers.responder import Responder

        responder = Responder(self._assets.settings.drummer.seed)
        responder.enabled = False
        self._configure(responder, song)
        _teach(responder, backlog)
        self._loaded = responder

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
