"""Says what each beat is for, by the requests, the parts, the phrase plan and what is heard of the song."""

import math

import numpy as np

from sideman.drummer.song.cue import FILLING, Cue, Lead, Mood
from sideman.drummer.song.form_requests import FormRequests
from sideman.drummer.song.phrase_plan import FILL, KINDS, STEADY, PhrasePlan
from sideman.drummer.song.songs import Song
from sideman.solver.markov.model import Model

_SURGE = 0.3
_TRUST_TO_HEAR = 0.7  # with less, a phrase may also have fills before its end
_BARS_BETWEEN_SURGES = 4
ENDING_BEATS = 2


class Form(FormRequests):
    def __init__(
        self, model: Model, rng: np.random.Generator, beats: int, count_in_bars: int, part: int
    ) -> None:
        super().__init__(beats, count_in_bars, part)
        self.part = part
        self._rng = rng
        self.phrase = PhrasePlan(model, rng)
        self._phrase_from = 0
        """The bar of the part from which phrases are counted."""
        self._is_asked_for = False
        self._crash = False
        self._last_fill_bar = 0
        self._feel = "normal"
        self._feel_bar = 0
        self._trade_from: int | None = None

    @property
    def opens_phrase(self) -> bool:
        """At a bar line: whether the coming bar is the first of a phrase."""
        changes_part = self._to_part is not None and not self._transition_held
        return changes_part or (self.phrase.closing and not self.last.is_pickup)

    def advance(self, song: Song, mood: Mood) -> Cue:
        """Cue the next beat."""
        self.is_holding = self.is_holding and self.paused
        if self.is_counting_in:
            role = "count-in"
        elif self.beat == 0 and self._ending_beats >= self._beats_of_ending():
            role = "last"
        elif mood.lead.role == "last" and not (self.paused or self.ending or self._transition_held):
            role = "last"
            self.is_offered = True
        else:
            if self.beat == 0 or not self._opened:
                self._open_bar(song, mood)
            role = self._role(song, mood.lead)
        landing = False
        kind = KINDS[STEADY]
        feel = "normal"
        if role == "groove":
            landing = self.beat == 0 and (self._crash or self._has_moved or self.last.role != "groove")
            feel = self._feel
            if self.phrase.kind != FILL:
                kind = KINDS[self.phrase.kind]
        second_half = (self.bar - self._feel_bar) % 2 == 1
        self.last = Cue(
            self.bar,
            self.beat,
            self.beats,
            role,
            self.part,
            kind,
            landing,
            feel,
            second_half,
            self._is_pickup,
            self._renumbered_by,
            phrase_bar=self.phrase.bar,
            is_asked_for=role in FILLING and self._is_asked_for and not self._is_pickup,
        )
        if self.beat == 0:
            self._has_moved = False
        self.beat += 1
        self._close_bar_if_full()
        return self.last

    def _beats_of_ending(self) -> int:
        return self.beats if self.slows else min(ENDING_BEATS, self.beats)

    def _role(self, song: Song, lead: Lead) -> str:
        if self.paused:
            return "pause"
        if self.ending:
            self._ending_beats += 1
            self._is_asked_for = not self.is_offered
            return "ending"
        if self._to_part is not None:
            self._is_asked_for = True
            return "transition"
        if self._fill_asked:
            self._fill_asked = False
            self._is_asked_for = True
            self._fill_from = self.beat
            self.phrase.fill_now()
        if self.beat >= self._fill_from:
            self._last_fill_bar = self.bar
            return "fill"
        if lead.role in (*FILLING, "pause"):
            self._is_asked_for = lead.role != "pause"
            return lead.role
        return "solo" if self._is_drummers_turn(song) else "groove"

    def _is_drummers_turn(self, song: Song) -> bool:
        """In a trade the player has the first turn."""
        if self._trade_from is None or self._part_bar < self._trade_from:
            return False
        turn = (self._part_bar - self._trade_from) // song.trade_bars
        return turn % 2 == 1

    def _open_bar(self, song: Song, mood: Mood) -> None:
        self._opened = True
        self._is_asked_for = False
        if self._is_pickup:
            self.phrase.next_bar(1, fills=False)
            self._fill_from = self.beats
            return
        self._part_bar += 1
        self._change_part_if_due(song)
        if self.feel != self._feel:
            self._feel = self.feel
            self._feel_bar = self.bar
        if not song.trade:
            self._trade_from = None
        elif self._trade_from is None:
            self._trade_from = math.ceil(self._part_bar / song.trade_bars) * song.trade_bars
        self._plan_bar(song, mood)

    def _change_part_if_due(self, song: Song) -> None:
        if self._to_part is None and 0 < song.parts[self.part].bars <= self._part_bar:
            self._to_part = (self.part + 1) % len(song.parts)
        self._crash = False
        if self._to_part is not None and not self._transition_held:
            self._crash = True
            self.part = self._to_part
            self._to_part = None
            self._part_bar = 0
            self._phrase_from = 0
            self._trade_from = None
            self.phrase.abandon()

    def _plan_bar(self, song: Song, mood: Mood) -> None:
        """Move the phrase plan on, and decide on which beat this bar's fill begins, if it has one."""
        lead = mood.lead
        part_bars = song.parts[self.part].bars
        closes = None if part_bars else lead.closes
        if closes is not None and self.phrase.closing:
            self._phrase_from = self._part_bar
        elif closes is not None and lead.was_missed and lead.trust >= _TRUST_TO_HEAR:
            self._phrase_from = self._part_bar - 1
            self.phrase.reopen(song.phrase_bars)
        bars = song.phrase_bars - (self._part_bar - self._phrase_from) % song.phrase_bars
        if part_bars > self._part_bar:
            bars = min(bars, part_bars - self._part_bar)
        fills = song.fills and mood.fills and not song.trade and not lead.has_fills
        is_heard = closes is not None and lead.trust >= _TRUST_TO_HEAR
        self.phrase.next_bar(bars, fills, is_heard)
        if closes is not None:
            self.phrase.hear(closes, lead.trust)
        has_surged = mood.surge > _SURGE and self.bar - self._last_fill_bar >= _BARS_BETWEEN_SURGES
        if mood.surge < -_SURGE:
            self.phrase.settle()
        elif fills and has_surged and not is_heard:
            self.phrase.fill_now()
        self._fill_from = self.beats
        if self.phrase.kind == FILL:
            self._fill_from -= self._fill_beats(mood.energy)

    def _fill_beats(self, energy: float) -> int:
        """A fill is longer in louder playing, and at the end of a phrase."""
        size = energy + self._rng.uniform(-0.25, 0.25)
        size += 0.15 if self.phrase.closing else -0.25
        if size > 1:
            return self.beats
        if size > 0.5:
            return max(self.beats // 2, 1)
        return max((self.beats + 2) // 4, 1)
