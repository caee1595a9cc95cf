"""Listens for phrases and answers them. The engine calls it, and tells it the time.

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
from sideman.listen.phrases.listener import Phrase, PhraseListener
from sideman.listen.phrases.melody import Note

_FEWEST_NOTES = 2
_LONGEST_WAIT_BEATS = 2.5
_EARLY_BEATS = 0.125  # a note played just ahead of a beat belongs to that beat


@dataclass
class _Draft:
    notes: list[Note] | None = None


def shift_after(first_beat: float, beat: float, beats_per_bar: int) -> int:
    """How far to move a phrase to start at `beat` or soon after, as near its place in the bar as can be."""
    half_bar = beats_per_bar // 2 if beats_per_bar % 2 == 0 else 1
    for step in (beats_per_bar, half_bar, 1):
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
        self._seed = seed % 2**64
        self._jobs = 0
        self._playback = AnswerPlayback()
        self._request: AnswerRequest | None = None
        self._draft: _Draft | None = None
        self._target: tuple[Pin, ...] = ()
        self._held = 0
        self._now = -math.inf
        self.configure()

    def configure(self, chart: Chart | None = None, pins: Sequence[Pin] = (), split: int = 0) -> None:
        """From the next answer on. Keys below `split` only make chords."""
        self._chart = chart or Chart()
        self._pins = tuple(pins)
        self._listener.split = split

    def pin(self, pitch: int) -> None:
        """End on this note: the answer under way, if it has notes left at the next beat, else the next."""
        self._target = (Pin(-1, (min(max(pitch, 0), 127),)),)

    def hear(self, beat: float, message: bytes) -> list[Timed]:
        """Take one of the player's messages, and return the note-off if the answer has to give way."""
        self._learn(self._listener.hear(beat, message))
        if self._request and self._listener.is_tune(message):
            return self._stop(beat)
        return []

    def due(self, beat: float, beats_per_bar: int) -> Callable[[], None] | None:
        """The job that composes an answer, or the rest of one over a new chord or toward a new target."""
        self._adopt()
        self._now = beat
        phrase = self._listener.ended(beat)
        self._learn(phrase)
        if not self.enabled:
            return None
        held = 0 if self._chart.bars else self._listener.chord
        request: AnswerRequest | None
        if phrase and len(phrase.notes) >= _FEWEST_NOTES:
            shift = shift_after(phrase.notes[0].beat, beat, beats_per_bar)
            notes = place(phrase.notes, shift, beats_per_bar, self._chart, held)
            request = AnswerRequest(self.kind, notes, self.memory.recall(), self._pins + self._target)
        else:
            request = self._revision(beats_per_bar, held)
        if request is None:
            return None
        self._request = request
        self._held = held
        self._target = ()
        return self._job_for(request)

    def _revision(self, beats_per_bar: int, held: int) -> AnswerRequest | None:
        """A request for the rest of the answer under way, if the chord or the target has changed."""
        has_changed = bool(self._target) or held not in (0, self._held)
        if not self._request or self._draft or not has_changed:
            return None
        playback = self._playback
        played = [note.pitch for note in playback.notes[: playback.begun]]
        if len(played) == len(playback.notes):
            return None
        notes = place(self._request.notes, 0, beats_per_bar, Chart(), held)
        pins = (*self._request.pins, *self._target)
        return self._request._replace(notes=notes, pins=pins, played=played)

    def _job_for(self, request: AnswerRequest) -> Callable[[], None]:
        self._jobs += 1
        draft = _Draft()
        seed = (self._seed, self._jobs)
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
        """The answer's messages before `until_beat`, each once, on channel 1."""
        self._adopt()
        return self._playback.take(until_beat, self._now)

    def silence(self) -> list[bytes]:
        """End the answer now, and the player's unfinished phrase with it."""
        self._learn(self._listener.finish())
        return [message for _, message in self._stop(self._now)]

    def _learn(self, phrase: Phrase | None) -> None:
        if phrase:
            self.memory.learn(phrase)

    def _stop(self, beat: float) -> list[Timed]:
        self._request = None
        self._draft = None
        return self._playback.stop(beat)

    def _adopt(self) -> None:
        if self._draft and self._draft.notes:
            self._playback.notes = self._draft.notes
            self._draft = None
