"""Plays a bar or a written groove between songs, so that it can be heard before it is used."""

import math
from typing import NamedTuple

from sideman.base.errors import SidemanError
from sideman.corpus.drums import Drum
from sideman.corpus.units import EARLY_BEATS, Corpus
from sideman.drummer.orders.kinds import PACKED_STROKE, TICKS_PER_BEAT, LoopStrokes
from sideman.drummer.sound.scheduler import SOON_FRAMES, Scheduler
from sideman.drummer.sound.unit_strokes import Stroke, strokes_in
from sideman.dsp.sounds import RATE

LOOP_FRAMES = 120 * RATE
"""A loop ends this long after its last change, in case the phone that started it has gone."""


class LoopPlace(NamedTuple):
    """Beat `beat` of a loop of `beats` sounds at `frame`."""

    frame: float
    beat: int
    beats: int
    bpm: float


class Preview:
    def __init__(self, scheduler: Scheduler, lookahead_frames: int) -> None:
        self._scheduler = scheduler
        self._lookahead_frames = lookahead_frames
        self._by_beat: list[list[Stroke]] = []
        self._beat = 0
        self._bpm = 120.0
        self._next_frame = math.inf
        self._end_frame = 0.0
        self.loop_place: LoopPlace | None = None
        """None unless a loop is playing."""

    @property
    def due(self) -> float:
        return self._next_frame - self._lookahead_frames

    def play_unit(self, now: int, corpus: Corpus, unit: int) -> None:
        if unit >= len(corpus):
            raise SidemanError(f"the corpus has no bar {unit}")
        beats = int(corpus.measures["beats"][unit])
        self.stop()
        self._by_beat = [strokes_in(corpus, unit, beat, 1.0, None) for beat in range(beats)]
        self._bpm = float(corpus.measures["bpm"][unit])
        self._next_frame = now + self._lookahead_frames
        self._end_frame = self._next_frame + (beats - 0.5) * 60 * RATE / self._bpm

    def loop(self, now: int, order: LoopStrokes) -> None:
        self._by_beat = _by_beat(order)
        self._bpm = order.bpm
        self._end_frame = now + LOOP_FRAMES
        if not self.loop_place:
            self._beat = 0
            self._next_frame = now + self._lookahead_frames
        self._beat %= order.beats
        self.loop_place = LoopPlace(self._next_frame, self._beat, order.beats, order.bpm)

    def stop(self) -> None:
        self._next_frame = math.inf
        self._beat = 0
        self.loop_place = None

    def step(self, now: int, kit: str) -> None:
        """Queue the next beat."""
        beat_frames = 60 * RATE / self._bpm
        strokes = self._by_beat[self._beat]
        self._scheduler.play(strokes, self._next_frame, beat_frames, kit, now + SOON_FRAMES)
        self._beat = (self._beat + 1) % len(self._by_beat)
        self._next_frame += beat_frames
        if self._next_frame > self._end_frame:
            self.stop()


def _by_beat(order: LoopStrokes) -> list[list[Stroke]]:
    if len(order.strokes) % PACKED_STROKE.size:
        raise SidemanError("a loop's strokes are cut short")
    by_beat: list[list[Stroke]] = [[] for _ in range(order.beats)]
    for ticks, drum, velocity in PACKED_STROKE.iter_unpack(order.strokes):
        if drum >= len(Drum) or not 1 <= velocity <= 127:
            raise SidemanError("a loop has a stroke that no drum can play")
        position = ticks / TICKS_PER_BEAT - 1
        beat = math.floor(position + EARLY_BEATS)
        by_beat[beat % order.beats].append((position - beat, drum, velocity, -1))
    return by_beat
