"""The built-in keyboard voice, for the player's own notes and for answers."""

from sideman.drummer.midi_messages import CONTROL_CHANGE, SUSTAIN_CC, is_note_off, is_note_on, kind_of
from sideman.drummer.sound.scheduler import Scheduler
from sideman.dsp.keys import key_sound

_DAMPER_FRAMES = 4800
_ALL_SOUND_OFF = 120
_ALL_NOTES_OFF = 123


class Keys:
    def __init__(self, scheduler: Scheduler, first_tag: int) -> None:
        """Its notes take the mixer's tags from `first_tag` to 127 more."""
        self._scheduler = scheduler
        self._first_tag = first_tag
        self._down: set[int] = set()
        self._ringing: set[int] = set()
        self._sustain = False

    def play(self, frame: int, message: bytes) -> None:
        is_control_change = kind_of(message) == CONTROL_CHANGE
        if is_note_on(message):
            pitch = message[1]
            tag = self._first_tag + message[1]
            if pitch in self._ringing:
                self._scheduler.release(frame, tag, _DAMPER_FRAMES // 10)
            self._scheduler.key_down(frame, key_sound(pitch), (message[2] / 127) ** 1.7, tag)
            self._down.add(pitch)
            self._ringing.add(pitch)
        elif is_note_off(message):
            self._down.discard(message[1])
        elif is_control_change and message[1] == SUSTAIN_CC:
            self._sustain = message[2] >= 64
        elif is_control_change and message[1] in (_ALL_SOUND_OFF, _ALL_NOTES_OFF):
            self._down.clear()
            self._sustain = False
        if not self._sustain:
            for pitch in sorted(self._ringing - self._down):
                self._scheduler.release(frame, self._first_tag + pitch, _DAMPER_FRAMES)
            self._ringing &= self._down
