"""Gives out an answer's messages as their time comes, and ends each note that it has begun."""

import math
from collections.abc import Sequence

from sideman.listen.phrases.melody import Note

Timed = tuple[float, bytes]

_STALE_BEATS = 1.0  # a note this far behind the beat now being decided is left out, not played in a heap


class AnswerPlayback:
    def __init__(self, notes: Sequence[Note] = ()) -> None:
        self.notes = notes
        """One at a time, in order. Those not yet begun may be replaced."""
        self.begun = 0
        self._sounding: Note | None = None

    @property
    def next_beat(self) -> float:
        following = self.notes[self.begun].beat if self.begun < len(self.notes) else math.inf
        return min(following, self._sounding.beat + self._sounding.beats) if self._sounding else following

    def take(self, until_beat: float, now_beat: float = -math.inf) -> list[Timed]:
        messages = []
        while self.next_beat < until_beat:
            beat = self.next_beat
            if self._sounding:
                messages += self._release(beat)
                continue
            note = self.notes[self.begun]
            self.begun += 1
            if beat >= now_beat - _STALE_BEATS:
                self._sounding = note
                messages.append((beat, bytes((0x90, note.pitch, note.velocity))))
        return messages

    def stop(self, beat: float) -> list[Timed]:
        """Drop the rest. The note-off never precedes its note-on, which may have been handed out early."""
        self.notes = ()
        self.begun = 0
        return self._release(beat)

    def _release(self, beat: float) -> list[Timed]:
        note = self._sounding
        self._sounding = None
        return [(max(beat, note.beat), bytes((0x80, note.pitch, 0)))] if note else []
