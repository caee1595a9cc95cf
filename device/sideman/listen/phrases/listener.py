"""Cuts what the player plays into phrases, each a tune with the chords that were held under it.

A phrase ends after a rest. Keys below the split are the left hand: they make chords, and neither start nor
prolong a phrase. With no split, three or more keys struck together are a chord, the tune is the top line,
and a chord that is merely held does not keep the phrase open.
"""

import math
from typing import NamedTuple

from sideman.listen.phrases.melody import (
    TOGETHER_BEATS,
    Key,
    Note,
    is_chord,
    pitch_classes,
    riding_above,
    top_line,
)

MAX_KEYS = 192
"""A player who never rests is heard in pieces of about half this many keys."""

_NOTE_OFF = 8
_NOTE_ON = 9
_CONTROL_CHANGE = 11
_DRUM_CHANNEL = 9
_ALL_OFF = (120, 123, 124, 125, 126, 127)
_LONGEST_HOLD_BEATS = 8.0  # after which a key is taken for a drone, or for a lost note-off
_STEP_BACK_BEATS = 2.0  # time that runs back by more than this is a new song


class Phrase(NamedTuple):
    notes: list[Note]
    opens: bool = True
    closes: bool = True
    """Both are true unless it is a piece of a longer phrase."""


class PhraseListener:
    def __init__(self, gap_beats: float = 1.0, split: int = 0, max_keys: float = MAX_KEYS) -> None:
        self.gap_beats = gap_beats
        self.split = split
        self._max_keys = max_keys
        self._keys: list[Key] = []
        self._down: dict[tuple[int, int], Key] = {}
        self._together: list[Key] = []
        self._opens = True
        self._now = -math.inf
        self._busy_until = -math.inf

    @property
    def chord(self) -> int:
        """The chord that is held now, as a bit for each pitch class, or 0."""
        held = pitch_classes(key for key in self._down.values() if key.in_chord or key.pitch < self.split)
        return held if held.bit_count() >= 2 else 0

    def is_tune(self, message: bytes) -> bool:
        """Whether this message starts a note that could belong to a phrase."""
        is_on = len(message) == 3 and message[0] >> 4 == _NOTE_ON and message[2] > 0
        return is_on and message[0] & 15 != _DRUM_CHANNEL and message[1] >= self.split

    def hear(self, beat: float, message: bytes) -> Phrase | None:
        """Take any message. Return a phrase if this message shows that one is over."""
        if len(message) != 3 or message[0] & 15 == _DRUM_CHANNEL or (message[1] | message[2]) > 127:
            return None
        over = None
        if beat < self._now - _STEP_BACK_BEATS:
            over = self.finish()
            self._down = {}
            self._together = []
            self._busy_until = -math.inf
        self._now = beat
        kind, channel = divmod(message[0], 16)
        if kind == _CONTROL_CHANGE and message[1] in _ALL_OFF:
            for place in [place for place in self._down if place[0] == channel]:
                self._release(place, beat)
        elif kind == _NOTE_OFF or (kind == _NOTE_ON and not message[2]):
            key = self._down.get((channel, message[1]))
            if key and key.restruck and beat - key.beat < TOGETHER_BEATS:
                key.restruck = False  # this note-off is the earlier note's, written just too late
            else:
                self._release((channel, message[1]), beat)
        elif kind == _NOTE_ON:
            if not over and message[1] >= self.split:
                over = self.ended(beat)
            self._press(channel, Key(beat, message[1], message[2]))
            if not over:
                over = self._overflow()
        return over

    def ended(self, beat: float) -> Phrase | None:
        """End the current phrase and return it, if the player has rested long enough by `beat`."""
        if not self._keys or beat - self._busy_until < self.gap_beats:
            return None
        for key in self._down.values():
            if not key.in_chord and key.pitch >= self.split and beat - key.beat < _LONGEST_HOLD_BEATS:
                return None
        return self.finish()

    def finish(self) -> Phrase | None:
        """End the current phrase and return it, rest or no rest."""
        notes = top_line(self._keys, self._now)
        opens = self._opens
        self._keys = []
        self._opens = True
        return Phrase(notes, opens) if notes else None

    def _press(self, channel: int, key: Key) -> None:
        key.restruck = (channel, key.pitch) in self._down
        self._release((channel, key.pitch), key.beat)
        self._down[channel, key.pitch] = key
        if self._together and key.beat - self._together[0].beat > TOGETHER_BEATS:
            self._together = []
        self._together = [*self._together[-15:], key]
        if key.pitch >= self.split:
            self._keys.append(key)
            self._busy_until = key.beat
        if not self.split and is_chord(self._together):
            tune = riding_above(self._together)
            for each in self._together:
                each.in_chord = each is not tune
            self._busy_until = key.beat + 1  # time for a tune to start over it
        chord = self.chord
        for each in self._together:
            each.chord = chord

    def _release(self, place: tuple[int, int], beat: float) -> None:
        key = self._down.pop(place, None)
        if key:
            key.end = beat
            if key.pitch >= self.split and not key.in_chord:
                self._busy_until = max(self._busy_until, beat)

    def _overflow(self) -> Phrase | None:
        if len(self._keys) <= self._max_keys:
            return None
        half = len(self._keys) // 2
        piece = Phrase(top_line(self._keys[:half], self._now), self._opens, closes=False)
        self._keys = self._keys[half:]
        self._opens = False
        return piece if piece.notes else None
