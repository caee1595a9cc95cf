"""Ends a song with the player: when they stop, on their last chord after a ritardando, or by slowing down.

An ending that nobody asked for may be a break or a fermata. So after its crash the drummer holds for a bar,
silent but counting, and plays on if the player does.
"""

import math
from collections import deque
from statistics import median

from sideman.drummer.choosing.player_state import PlayerState
from sideman.drummer.clocks.transport import Transport
from sideman.drummer.song.form import ENDING_BEATS, Form

REST_BARS = 2
"""The last crash comes within this long of the player's last note,"""
HELD_BARS = 4
"""or within this long if keys are still down."""
SLOWED = 1.06  # beats this much longer than usual make the last crash wait for the player's chord
SLOWED_TO_END = 1.22  # and this much longer are an ending, with no pedal
WAIT_BEATS = 1.5
SLOW_ENDING_TEMPO = 0.68
"""A slowing ending comes down to this share of the tempo in a bar and a half."""

_PUSH_BEATS = 0.6
_EARLY_BEATS = 0.2


class Endings:
    """One song's."""

    def __init__(self, form: Form, transport: Transport, player_state: PlayerState) -> None:
        self._form = form
        self._transport = transport
        self._player_state = player_state
        self._beats_frames: deque[float] = deque(maxlen=40)
        self._landed = -math.inf
        self._held_beats = 0
        self.waits_until: float | None = None
        """While the last crash waits for the player's chord, the frame at which it gives up."""

    @property
    def is_over(self) -> bool:
        """Whether it has held for a bar after an ending that nobody asked for."""
        return self._form.is_holding and self._held_beats >= self._form.beats

    def before_beat(self, ends_by_itself: bool) -> None:
        """Call before each beat is cued."""
        form = self._form
        if form.ending or form.paused or form.is_counting_in:
            return
        rest_beats = (self._transport.next_frame - self._player_state.last_note) / self._transport.beat_frames
        if (
            form.beat == 0
            and rest_beats < 2.5
            and self._transport.is_slowing
            and self._slowed() > SLOWED_TO_END
        ):
            form.offer_ending(at_once=True)
        elif ends_by_itself and self._player_state.has_played and self._has_stopped(rest_beats):
            form.offer_ending()

    def last_beat_asked(self) -> None:
        transport = self._transport
        rest_beats = (transport.next_frame - self._player_state.last_note) / transport.beat_frames
        has_slowed = transport.is_slowing or self._slowed() > SLOWED
        if transport.source == "follow" and has_slowed and _EARLY_BEATS < rest_beats < self._form.beats + 1:
            self.waits_until = transport.next_frame + WAIT_BEATS * transport.beat_frames

    def is_last_chord(self, frame: int) -> bool:
        """Whether a note at this frame is the one that the last crash is waiting for."""
        transport = self._transport
        return (
            self.waits_until is not None
            and frame >= transport.next_frame - _EARLY_BEATS * transport.beat_frames
        )

    def hear(self, frame: int) -> None:
        """The player goes on, so an ending that was only offered is taken back."""
        form = self._form
        is_the_chord = frame - self._landed < _EARLY_BEATS * self._transport.beat_frames
        if form.is_holding and not is_the_chord:
            form.play_on()
        elif not form.is_holding and self.waits_until is None:
            form.withdraw_ending()

    def after_beat(self, frame: float, beat_frames: float, was_last: bool) -> None:
        self.waits_until = None
        self._beats_frames.append(beat_frames)
        self._held_beats += 1
        if was_last:
            self._held_beats = 0
            self._landed = frame
            if self._player_state.last_note < frame - _EARLY_BEATS * beat_frames:  # a chord now is a return
                self._landed = -math.inf

    def slower_bpm(self) -> float:
        """The tempo of the next beat of a slowing ending."""
        return self._transport.bpm * SLOW_ENDING_TEMPO ** (1 / (1.5 * self._form.beats))

    def _slowed(self) -> float:
        if len(self._beats_frames) < 12:
            return 1.0
        return self._transport.beat_frames / median(self._beats_frames)

    def _has_stopped(self, rest_beats: float) -> bool:
        """Whether the coming bar line is the last that is soon enough, and its fill must begin."""
        form = self._form
        to_bar_line = form.beats - form.beat
        if to_bar_line != min(ENDING_BEATS, form.beats):
            return False
        bars = HELD_BARS if self._player_state.keys_down else REST_BARS
        return rest_beats + to_bar_line + form.beats > max(bars * form.beats, 8) + _PUSH_BEATS
