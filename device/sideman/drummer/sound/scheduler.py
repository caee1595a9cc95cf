"""Turns strokes and keyboard notes into the mixer's commands, and queues MIDI messages until they are due.

Every sound is posted to the mixer as soon as it is known, with its own frame. A dead stop takes back what
has not sounded, and the order of events never depends on the block size.
"""

import heapq
from itertools import count
from operator import itemgetter

from sideman.corpus.drums import GENERAL_MIDI
from sideman.drummer.events import Midi
from sideman.drummer.setup.bank import Bank
from sideman.drummer.sound.sample_picker import SamplePicker
from sideman.drummer.sound.unit_strokes import Stroke
from sideman.dsp.commands import FIRM, Commands
from sideman.dsp.limiter import AHEAD_FRAMES

SOON_FRAMES = 256 + AHEAD_FRAMES
"""The least notice that a sound needs: its lead, and the limiter's view ahead."""

DRUMS_TAG = 0
DRUM_NOTE_ON = 0x99
DRUM_NOTE_OFF = 0x89
NOTE_FRAMES = 480
STOP_FADE_FRAMES = 4800


class Scheduler:
    def __init__(self, bank: Bank, mixer: Commands, seed: int = 0) -> None:
        self._bank = bank
        self._samples = SamplePicker(bank, seed)
        self.mixer = mixer
        self._midi: list[tuple[int, int, float, bytes]] = []
        """A heap of each message's frame, its place in order of posting, its attack and its bytes."""
        self._order = count()

    def play(self, strokes: list[Stroke], frame: float, beat_frames: float, kit: str, earliest: int) -> None:
        """Queue one beat's strokes."""
        for offset, drum, velocity, piece in sorted(strokes, key=itemgetter(0)):
            at = max(round(frame + offset * beat_frames), earliest)
            sound, gain, cents = self._samples.pick_for_stroke(at, kit, drum, velocity, piece)
            if sound >= 0:
                self.mixer.play(sound, at, gain, DRUMS_TAG, cents, firm=False)
            note = GENERAL_MIDI[drum]
            self._queue_midi(at, at, bytes((DRUM_NOTE_ON, note, velocity)))
            self._queue_midi(at + NOTE_FRAMES, at, bytes((DRUM_NOTE_OFF, note, 0)))

    def send(self, frame: int, message: bytes, firm: bool = True) -> None:
        """Queue a MIDI message. A dead stop takes it back unless it is `firm`."""
        self._queue_midi(frame, FIRM if firm else frame, message)

    def key_down(self, frame: int, sound: int, gain: float, tag: int) -> None:
        self.mixer.play(self._bank.first_key + sound, frame, gain, tag, dry=True)

    def release(self, frame: int, tag: int, fade_frames: int) -> None:
        self.mixer.release(tag, frame, fade_frames)

    def set_volume(self, frame: int, gain: float) -> None:
        self.mixer.set_volume(frame, gain)

    def set_room(self, frame: int, amount: float) -> None:
        self.mixer.set_room(frame, amount)

    def cut(self, frame: int) -> None:
        """Take back the strokes from `frame` on, and fade out those that are ringing."""
        self._midi = [entry for entry in self._midi if entry[2] < frame]
        heapq.heapify(self._midi)
        self.mixer.cut(frame)
        self.release(frame, DRUMS_TAG, STOP_FADE_FRAMES)

    def flush(self, end: int) -> list[Midi]:
        """The MIDI that goes with the audio up to `end`."""
        sent = []
        while self._midi and self._midi[0][0] < end + SOON_FRAMES:
            frame, _, _, message = heapq.heappop(self._midi)
            sent.append(Midi(frame, message))
        return sent

    def _queue_midi(self, frame: int, attack: float, message: bytes) -> None:
        """A cut at `attack` or before takes the message back."""
        heapq.heappush(self._midi, (frame, next(self._order), attack, message))
