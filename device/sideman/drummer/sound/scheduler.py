"""Queues strokes, keyboard notes and MIDI messages, and passes each on in time for its own frame.

Everything waits in one queue and reaches the mixer only just in time. So a dead stop can take back what
has not sounded, and the order of events never depends on the block size.
"""

import heapq
from collections.abc import Callable
from itertools import count
from typing import Any

from sideman.corpus.drums import GENERAL_MIDI
from sideman.drummer.events import Midi
from sideman.drummer.setup.bank import Bank
from sideman.drummer.sound.sample_picker import SamplePicker
from sideman.drummer.sound.unit_strokes import Stroke
from sideman.dsp.limiter import AHEAD_FRAMES
from sideman.dsp.mixer import Mixer

SOON_FRAMES = 256 + AHEAD_FRAMES
"""The least notice that a sound needs: its lead, and the limiter's view ahead."""

_DRUMS = 0
_NOTE_FRAMES = 480
_STOP_FADE_FRAMES = 4800


class Scheduler:
    def __init__(self, bank: Bank, mixer: Mixer, seed: int = 0) -> None:
        self._bank = bank
        self._samples = SamplePicker(bank, seed)
        self.mixer = mixer
        self._queue: list[tuple[int, int, bool, Callable[..., None], tuple[Any, ...]]] = []
        self._order = count()
        self._sent: list[Midi] = []

    def play(self, strokes: list[Stroke], frame: float, beat_frames: float, kit: str, earliest: int) -> None:
        """Queue one beat's strokes."""
        for offset, drum, velocity, piece in strokes:
            at = max(round(frame + offset * beat_frames), earliest)
            self._post(at, True, self._strike, kit, drum, velocity, piece)

    def send(self, frame: int, message: bytes, firm: bool = True) -> None:
        """Queue a MIDI message. A dead stop takes it back unless it is `firm`."""
        self._post(frame, not firm, self._send, message)

    def key_down(self, frame: int, sound: int, gain: float, tag: int) -> None:
        key = self._bank.first_key + sound
        self._post(frame, False, lambda at: self.mixer.play(key, at, gain, tag, dry=True))

    def release(self, frame: int, tag: int, fade_frames: int) -> None:
        self._post(frame, False, lambda at: self.mixer.release(tag, at, fade_frames))

    def set_volume(self, frame: int, gain: float) -> None:
        self._post(frame, False, self.mixer.set_volume, gain)

    def set_room(self, frame: int, amount: float) -> None:
        self._post(frame, False, self.mixer.set_room, amount)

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

    def _strike(self, frame: int, kit: str, drum: int, velocity: int, piece: int) -> None:
        if piece == -1:
            sound, gain, cents = self._samples.pick(frame, kit, drum, velocity)
            self.mixer.play(sound, frame, gain, _DRUMS, cents)
        elif piece >= 0:
            self.mixer.play(self._bank.first_slice + piece, frame, 1.0, _DRUMS)
        note = GENERAL_MIDI[drum]
        self._send(frame, bytes((0x99, note, velocity)))
        self.send(frame + _NOTE_FRAMES, bytes((0x89, note, 0)))

    def _send(self, frame: int, message: bytes) -> None:
        self._sent.append(Midi(frame, message))
