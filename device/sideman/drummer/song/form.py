"""Where we are in the song, and what each beat is for.

The pedal only leaves requests here. They are read one beat at a time, so nothing can move the bar line.
"""

from typing import NamedTuple

import numpy as np

from sideman.drummer.song.phrase_plan import FILL, KINDS, STEADY, PhrasePlan
from sideman.drummer.song.songs import Song
from sideman.solver.markov.model import Model

FILLING = ("fill", "transition", "ending")
_SURGE = 0.3
_BARS_BETWEEN_SURGES = 4
_ENDING_BEATS = 2


class Cue(NamedTuple):
    bar: int
    beat: int
    beats: int
    role: str
    """`groove`, `solo`, one of `FILLING`, or with no unit `count-in`, `pause` or `last`."""
    part: int
    kind: str = "steady"
    crash: bool = False
    feel: str = "normal"
    second_half: bool = False
    """Half time spreads a unit over two bars."""


class Mood(NamedTuple):
    """What the form needs to know of the playing."""

    energy: float = 0.5
    """The drummer's."""
    surge: float = 0.0
    """How far the player's energy has just risen or fallen."""
    fills: bool = True


class Form:
    def __init__(
        self, model: Model, rng: np.random.Generator, beats: int, count_in_bars: int, part: int
    ) -> None:
        self.beats, self.part = beats, part
        self.bar = self.beat = 0
        """The next beat to be cued, from 0."""
        self.paused = self.ending = False
        self.feel = "normal"
        """Takes effect at the next bar line."""
        self.last = Cue(0, 0, beats, "count-in" if count_in_bars else "groove", part)
        self._rng, self._phrase, self._count_in = rng, PhrasePlan(model, rng), count_in_bars
        self._part_bar, self._opened = -1, False
        self._fill_asked = self._transition_held = self._crash = False
        self._fill_from, self._last_fill_bar, self._ending_beats = beats, 0, 0
        self._to_part: int | None = None
        self._feel, self._feel_bar = "normal", 0
        self._trade_from: int | None = None

    @property
    def state(self) -> str:
        if self.last.role == "count-in":
            return "count-in"
        return "ending" if self.ending else "paused" if self.paused else "playing"

    def seek(self, beat: int) -> None:
        """Before the first cue: begin this many beats into the song."""
        self.bar, self.beat = divmod(beat, self.beats)
        self._part_bar = self.bar - 1

    def ask_fill(self) -> None:
        self._fill_asked, self.paused = True, False

    def ask_transition(self, part: int, held: bool) -> None:
        self._to_part, self._transition_held, self.paused = part, held, False

    def release_transition(self) -> None:
        self._transition_held = False

    def ask_ending(self) -> None:
        self.ending, self.paused = True, False

    def advance(self, song: Song, mood: Mood) -> Cue:
        """Cue the next beat."""
        if self.bar < self._count_in:
            role = "count-in"
        elif self.beat == 0 and self._ending_beats >= min(_ENDING_BEATS, self.beats):
            role = "last"
        else:
            if self.beat == 0 or not self._opened:
                self._open_bar(song, mood)
            role = self._role(song)
        landing = self.beat == 0 and role == "groove" and (self._crash or self.last.role != "groove")
        kind = KINDS[self._phrase.kind if role == "groove" and self._phrase.kind != FILL else STEADY]
        feel = self._feel if role == "groove" else "normal"
        second_half = (self.bar - self._feel_bar) % 2 == 1
        self.last = Cue(self.bar, self.beat, self.beats, role, self.part, kind, landing, feel, second_half)
        self.bar, self.beat = divmod(self.bar * self.beats + self.beat + 1, self.beats)
        return self.last

    def _role(self, song: Song) -> str:
        if self.paused:
            return "pause"
        if self.ending:
            self._ending_beats += 1
            return "ending"
        if self._to_part is not None:
            return "transition"
        if self._fill_asked:
            self._fill_asked, self._fill_from = False, self.beat
            self._phrase.fill_now()
        if self.beat >= self._fill_from:
            self._last_fill_bar = self.bar
            return "fill"
        trading = self._trade_from is not None and self._part_bar >= self._trade_from
        soloing = trading and (self._part_bar - (self._trade_from or 0)) // song.trade_bars % 2
        return "solo" if soloing else "groove"

    def _open_bar(self, song: Song, mood: Mood) -> None:
        self._part_bar += 1
        part_bars = song.parts[self.part].bars
        if self._to_part is None and 0 < part_bars <= self._part_bar:
            self._to_part = (self.part + 1) % len(song.parts)
        self._crash = self._to_part is not None and not self._transition_held
        if self._crash:
            self.part, self._to_part, self._part_bar, self._trade_from = self._to_part or 0, None, 0, None
            part_bars = song.parts[self.part].bars
            self._phrase.abandon()
        if self.feel != self._feel:
            self._feel, self._feel_bar = self.feel, self.bar
        if not song.trade:
            self._trade_from = None
        elif self._trade_from is None:
            self._trade_from = -(-self._part_bar // song.trade_bars) * song.trade_bars
        bars = song.phrase_bars - self._part_bar % song.phrase_bars
        if part_bars > self._part_bar:
            bars = min(bars, part_bars - self._part_bar)
        fills = song.fills and mood.fills and not song.trade
        self._phrase.next_bar(bars, fills)
        if mood.surge < -_SURGE:
            self._phrase.settle()
        elif fills and mood.surge > _SURGE and self.bar - self._last_fill_bar >= _BARS_BETWEEN_SURGES:
            self._phrase.fill_now()
        self._fill_from = self.beats - (self._fill_beats(mood.energy) if self._phrase.kind == FILL else 0)
        self._opened = True

    def _fill_beats(self, energy: float) -> int:
        """Louder playing and the end of a phrase earn a longer fill."""
        size = energy + self._rng.uniform(-0.25, 0.25) + (0.15 if self._phrase.closing else -0.25)
        return self.beats if size > 1 else max(self.beats // 2 if size > 0.5 else (self.beats + 2) // 4, 1)
