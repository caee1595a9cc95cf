"""Listens for phrases and replies to them, driven by an engine that owns the clock.

Every method belongs to the engine's thread. The job that `due` returns may run on any other: it reads a
copy of what it needs and leaves its notes in a draft, which is simply dropped if the player has moved on.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sideman.drummer.answers.compose import AnswerRequest, Kind, compose, place
from sideman.drummer.answers.memory import Memory
from sideman.drummer.answers.notation import Chart, Pin
from sideman.drummer.answers.playback import AnswerPlayback, Timed
from sideman.listen.phrases.listener import PhraseListener
from sideman.listen.phrases.melody import Note

_FEWEST_NOTES = 2
_LONGEST_WAIT_BEATS = 2.5
_EARLY_BEATS = 0.125  # a note played just ahead of a beat belongs to that beat


@dataclass
class _Draft:
    notes: list[Note] | None = None


def shift_after(first_beat: float, beat: float, beats_per_bar: int) -> int:
    """How far to move a phrase to start at `beat` or soon after, as near its place in the bar as can be."""
    for step in (beats_per_bar, beats_per_bar // 2 if beats_per_bar % 2 == 0 else 1, 1):
        shift = math.ceil((beat - _EARLY_BEATS - first_beat) / step) * step
        if first_beat + shift - beat < _LONGEST_WAIT_BEATS:
            break
    return shift


class Responder:
    def __init__(self, seed: int, kind: Kind = "answer") -> None:
        self.kind = kind
        self.enabled = True
        """When false it learns, but composes nothing."""
        self.memory = Memory()
        self._listener = PhraseListener()
        self._seed, self._jobs = seed % 2**64, 0
        self._playback = AnswerPlayback()
        self._request: AnswerRequest | None = None
        self._draft: _Draft | None = None
        self._target: tuple[Pin, ...] = ()
        self._held = 0
        self._now = -math.inf
        self.configure()

    def configure(self, chart: Chart | None = None, pins: Sequence[Pin] = (), split: int = 0) -> None:
        """From the next reply on. Keys below `split` only make chords."""
        self._chart, self._pins, self._listener.split = chart or Chart(), tuple(pins), split

    def pin(self, pitch: int) -> None:
        """End on this note: the reply under way, if it has notes left at the next beat, else the next one."""
        self._target = (Pin(-1, (min(max(pitch, 0), 127),)),)

    def hear(self, beat: float, message: bytes) -> list[Timed]:
        """Take one of the player's messages, and return the note-off if the reply has to give way."""
        if phrase := self._listener.hear(beat, message):
            self.memory.learn(phrase)
        return self._stop(beat) if self._request and self._listener.is_tune(message) else []

    def due(self, beat: float, beats_per_bar: int) -> Callable[[], None] | None:
        """The job that composes a reply, or the rest of one over a new chord or toward a new target."""
        self._adopt()
        self._now = beat
        if phrase := self._listener.ended(beat):
            self.memory.learn(phrase)
        held, playback = 0 if self._chart.bars else self._listener.chord, self._playback
        if not self.enabled:
            return None
        if phrase and len(phrase.notes) >= _FEWEST_NOTES:
            shift = shift_after(phrase.notes[0].beat, beat, beats_per_bar)
            notes = place(phrase.notes, shift, beats_per_bar, self._chart, held)
            request = AnswerRequest(self.kind, notes, self.memory.recall(), self._pins + self._target)
        elif self._request and (self._target or held not in (0, self._held)) and not self._draft:
            played = [note.pitch for note in playback.notes[: playback.begun]]
            if len(played) == len(playback.notes):
                return None
            notes = place(self._request.notes, 0, beats_per_bar, Chart(), held)
            request = self._request._replace(
                notes=notes, pins=(*self._request.pins, *self._target), played=played
            )
        else:
            return None
        self._request, self._held, self._target = request, held, ()
        self._jobs += 1
        draft, seed = _Draft(), (self._seed, self._jobs)
        self._draft = draft

        def job() -> None:
            draft.notes = compose(request, np.random.default_rng(seed))

        return job

    @property
    def next_beat(self) -> float:
        """When the next message is due, or infinity."""
        self._adopt()
        return self._playback.next_beat

    def take(self, until_beat: float) -> list[Timed]:
        """The reply's messages before `until_beat`, each once, on channel 1."""
        self._adopt()
        return self._playback.take(until_beat, self._now)

    def silence(self) -> list[bytes]:
        """End the reply now, and the phrase in hand with it."""
        if phrase := self._listener.finish():
            self.memory.learn(phrase)
        return [message for _, message in self._stop(self._now)]

    def _stop(self, beat: float) -> list[Timed]:
        self._request = self._draft = None
        return self._playback.stop(beat)

    def _adopt(self) -> None:
        if self._draft and self._draft.notes:
            self._playback.notes, self._draft = self._draft.notes, None
