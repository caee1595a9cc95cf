"""A scheduler that keeps nothing back: sounds and MIDI alike become rows for the player process."""

import math

from sideman.drummer.feed.rows import BEAT, MIDI, pack_message
from sideman.drummer.sound.scheduler import Scheduler
from sideman.drummer.sound.unit_strokes import Stroke


class FeedScheduler(Scheduler):
    def play(self, strokes: list[Stroke], frame: float, beat_frames: float, kit: str, earliest: int) -> None:
        """An accent has no length, and belongs to no beat that the player process could have played."""
        self.mixer.posted.append((BEAT, frame if beat_frames else math.inf))
        super().play(strokes, frame, beat_frames, kit, earliest)

    def _queue_midi(self, frame: int, attack: float, message: bytes) -> None:
        self.mixer.posted.append((MIDI, frame, attack, pack_message(message)))
