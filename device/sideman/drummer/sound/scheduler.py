"""Queues strokes, keyboard notes and MIDI messages, and passes each on in time for its own frame.

Everything waits in one queue and reaches the mixer only just in time. So a dead stop can take back what
has not sounded, and the order of events never depends on the block size.
"""

import heapq
from collections.abc import Callable
from itertools import count
from typing import Any

from sideman.corpus.drums import GENERAL_MIDI
from sideman.corpus.units import SILENT_SLICE
from sideman.drummer.events import Midi
from sideman.drummer.setup.bank import Bank
from sideman.drummer.sound.unit_strokes import Stroke
from sideman.dsp.limiter import AHEAD_FRAMES
from sideman.dsp.mixer import Mixer

SOON_FRAMES = 256 + AHEAD_FRAMES
"""The least notice that a sound needs: its lead, and the limiter's view ahead."""

_DRUMS = 0
_NOTE_FRAMES = 480
_STOP_FADE_FRAMES = 4800


class Scheduler:
    def __init__(self, bank: Bank, mixer: Mixer) -> None:
        self._bank = bank
        self.mixer = mixer
        self._queue: list[tuple[int, int, bool, Callable[..., None], tuple[Any, ...]]] = []
        self._order = count()
        self._sent: list[Midi] = []

    def play(self, strokes: list[Stroke], frame: float, beat_frames: float, kit: str, earliest: int) -> None:
        """Queue one beat's strokes."""
        first, sounds, gains = self._bank.kits[kit]
        for offset, drum, velocity, piece in strokes:
            if piece == -1:
                sound = first + sounds[drum][velocity]
                gain = gains[drum][velocity]
            elif piece == SILENT_SLICE:
                sound = -1
                gain = 0.0
            else:
                sound = self._bank.first_slice + piece
                gain = 1.0
            at = max(round(frame + offset * beat_frames), earliest)
            self._post(at, True, self._strike, sound, gain, GENERAL_MIDI[drum], velocity)

    def send(self, frame: int, message: bytes, firm: bool = True) -> None:
        """Queue a MIDI message. A dead stop takes it back unless it is `firm`."""
        self._post(frame, not firm, self._send, message)

    def key_down(self, frame: int, sound: int, gain: float, tag: int) -> None:
        self._post(frame, False, lambda at: self.mixer.play(self._bank.first_key + sound, at, gain, tag))

    def release(self, frame: int, tag: int, fade_frames: int) -> None:
        self._post(frame, False, lambda at: self.mixer.release(tag, at, fade_frames))

    def set_volume(self, frame: int, gain: float) -> None:
        self._post(frame, False, self.mixer.set_volume, gain)

    def cut(self, frame: int) -> None:
        """Take back the strokes from `frame` on, and fade out those that are ringing."""
        self._queue = [entry for entry in self._queue if entry[0] < frame or not entry[2]]
        heapq.heapify(self._queue)
        self.release(frame, _DRUMS, _STOP_FADE_FRAMES)

    def flush(self, end: int) -> list[Midi]:
        """Give the mixer what it needs to render up to `end`, and return the MIDI that goes with it."""
        while self._queue and self._queue[0][0] < end + SOON_FRAMES:
            frame, _, _, action, arguments = heapq.heappop(self._queue)
            action(frame, *arguments)
        sent = self._sent
        self._sent = []
        return sent

    def _post(self, frame: int, cuttable: bool, action: Callable[..., None], *arguments: Any) -> None:
        heapq.heappush(self._queue, (frame, next(self._order), cuttable, action, arguments))

    def _strike(self, frame: int, sound: int, gain: float, note: int, velocity: int) -> None:
        if sound >= 0:
            self.mixer.play(sound, frame, gain, _DRUMS)
        self._send(frame, bytes((0x99, note, velocity)))
        self.send(frame + _NOTE_FRAMES, bytes((0x89, note, 0)))

    def _send(self, frame: int, message: bytes) -> None:
        self._sent.append(Midi(frame, message))
