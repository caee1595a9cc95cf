"""Keeps the place in the song, and says what each beat is for.

The pedal only leaves requests here. They are read one beat at a time, so they cannot move the bar line.
Bars may differ in length: see `set_metre`, `set_bar` and `move_to`.
"""

import math
from typing import NamedTuple

import numpy as np

from sideman.drummer.song.phrase_plan import FILL, KINDS, STEADY, PhrasePlan
from sideman.drummer.song.songs import Song
from sideman.solver.markov.model import Model

FILLING = ("fill", "transition", "ending")
_SURGE = 0.3
_TRUST_TO_HEAR = 0.7  # with less, a phrase may also have fills before its end
_BARS_BETWEEN_SURGES = 4
ENDING_BEATS = 2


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
    is_pickup: bool = False
    renumbered_by: int = 0
    """In a bar whose bar line was moved, what to add to `beat` so that the log counts straight on."""
    in_triplets: bool = False
    """12/8 counted in four, from units whose beats are eighths."""
    phrase_bar: int = 0
    """From 0."""
    is_asked_for: bool = False
    """Whether the role comes from the pedal, the set list or a rehearsal, and is not the drummer's idea."""


class Lead(NamedTuple):
    """What hearing the song, or its rehearsal, says of a beat. The pedal overrules it."""

    role: str = "groove"
    closes: float | None = None
    """The chance that this bar is the last of its phrase. With None, phrases are counted."""
    trust: float = 0.0
    """The weight of that chance against the count."""
    has_fills: bool = False
    """Whether `role` will give the fills, so that none should be planned."""
    was_missed: bool = False
    """Whether the bar before opened a phrase unforeseen."""


class Mood(NamedTuple):
    """What the form needs to know of the playing."""

    energy: float = 0.5
    """The drummer's."""
    surge: float = 0.0
    """How far the player's energy has just risen or fallen."""
    fills: bool = True
    lead: Lead = Lead()


class Form:
    def __init__(
        self, model: Model, rng: np.random.Generator, beats: int, count_in_bars: int, part: int
    ) -> None:
        self.beats = beats
        """The length of the bar that the next beat is in."""
        self._metre_beats = beats
        self._is_pickup = False
        self.part = part
        self.bar = 0
        self.beat = 0
        """With `bar`, the next beat to be cued, from 0."""
        self.paused = False
        self.ending = False
        self.is_offered = False
        """Whether the ending is the drummer's own idea, which the player's next note takes back."""
        self.is_holding = False
        """Whether it is paused after such an ending, in case the player goes on."""
        self.slows = False
        """Whether the ending slows down."""
        self._renumbered_by = 0
        self._has_moved = False
        self.feel = "normal"
        """Takes effect at the next bar line."""
        self.last = Cue(0, 0, beats, "count-in" if count_in_bars else "groove", part)
        self._rng = rng
        self._phrase = PhrasePlan(model, rng)
        self._count_in = count_in_bars
        self._part_bar = -1
        self._opened = False
        self._fill_asked = False
        self._is_asked_for = False
        self._phrase_from = 0
        """The bar of the part from which phrases are counted."""
        self._transition_held = False
        self._crash = False
        self._fill_from = beats
        self._last_fill_bar = 0
        self._ending_beats = 0
        self._to_part: int | None = None
        self._feel = "normal"
        self._feel_bar = 0
        self._trade_from: int | None = None

    @property
    def state(self) -> str:
        if self.last.role == "count-in":
            return "count-in"
        if self.ending:
            return "ending"
        if self.paused:
            return "paused"
        return "playing"

    @property
    def is_counting_in(self) -> bool:
        """Whether the next beat is part of the count-in."""
        return self.bar < self._count_in

    @property
    def is_leading_in(self) -> bool:
        """Whether the first cue is still to come, and will be a pickup into a song that has begun."""
        return self._is_pickup and self._fill_asked and not self._opened

    @property
    def has_request(self) -> bool:
        """Whether a fill, a part or an ending has been asked for and is still to come."""
        return self._fill_asked or self._to_part is not None or self.ending

    @property
    def bars_played(self) -> int:
        """Since the count-in."""
        return self.bar - self._count_in

    @property
    def opens_phrase(self) -> bool:
        """At a bar line: whether the coming bar is the first of a phrase."""
        changes_part = self._to_part is not None and not self._transition_held
        return changes_part or (self._phrase.closing and not self.last.is_pickup)

    def seek(self, beat: int) -> None:
        """Before the first cue: begin this many beats into the song."""
        self.bar, self.beat = divmod(beat, self.beats)
        self._part_bar = self.bar - 1

    def set_metre(self, beats: int) -> None:
        """Give this length to the bar that the next beat is in, and to the bars after it."""
        self._metre_beats = beats
        self.set_bar(beats)

    def set_bar(self, beats: int, is_pickup: bool = False) -> None:
        """Give this length to that bar alone. If it has had so many beats, the next beat opens a bar.

        A pickup leads into the phrase, and is not counted as one of its bars.
        """
        self._fill_from += beats - self.beats
        self.beats = beats
        self._is_pickup = is_pickup
        self._close_bar_if_full()

    def _close_bar_if_full(self) -> None:
        if self.beat >= self.beats:
            self.bar += 1
            self.beat = 0
            self.beats = self._metre_beats
            self._is_pickup = False
            self._renumbered_by = 0

    def move_to(self, beat: int, fills: bool) -> None:
        """The next beat is really this one, so the bar is short or long. A small fill leads out of it."""
        if beat == self.beat:
            return
        if beat == 0:
            self.set_bar(self.beat)
        else:
            if self.beat == 0 and self._opened:  # go on with the bar that has just closed
                self.bar -= 1
            if self._opened:
                self._renumbered_by = self.last.beat + self.last.renumbered_by + 1 - beat
            self.beat = beat
            if fills:
                self._fill_from = max(self.beats - max(self.beats // 2, 1), beat)
        self._has_moved = fills

    def lead_in(self) -> None:
        """Before the first cue: the rest of this bar is a pickup, played as a fill."""
        self.set_bar(self.beats, is_pickup=True)
        self.ask_fill()

    def ask_fill(self) -> None:
        self._fill_asked = True
        self.paused = False

    def ask_transition(self, part: int, held: bool) -> None:
        self._to_part = part
        self._transition_held = held
        self.paused = False

    def go_to_part(self, part: int) -> None:
        """At a bar line, with no fill, unless the pedal is already asking for a part."""
        if self._to_part is None:
            self._to_part = part
            self._transition_held = False

    def release_transition(self) -> None:
        self._transition_held = False

    def ask_ending(self, slows: bool = False) -> None:
        """A slowing ending takes at least a whole bar."""
        self.slows = self.slows or slows
        self.ending = True
        self.is_offered = False
        self.paused = False

    def offer_ending(self, at_once: bool = False) -> None:
        """End unasked: after a fill, or `at_once` on the bar line that is next."""
        self.ending = True
        self.is_offered = True
        if at_once:
            self._ending_beats = self.beats

    def withdraw_ending(self) -> None:
        if self.is_offered and self.last.role != "last":
            self.ending = False
            self.is_offered = False
            self._ending_beats = 0

    def hold(self) -> None:
        """After the last crash of an ending that was only offered."""
        self.ending = False
        self.is_offered = False
        self._ending_beats = 0
        self._opened = False
        self.paused = True
        self.is_holding = True

    def play_on(self) -> None:
        self.paused = False
        self.is_holding = False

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
            if self._phrase.kind != FILL:
                kind = KINDS[self._phrase.kind]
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
            phrase_bar=self._phrase.bar,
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
            self._phrase.fill_now()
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
            self._phrase.next_bar(1, fills=False)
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
            self._phrase.abandon()

    def _plan_bar(self, song: Song, mood: Mood) -> None:
        """Move the phrase plan on, and decide on which beat this bar's fill begins, if it has one."""
        lead = mood.lead
        part_bars = song.parts[self.part].bars
        closes = None if part_bars else lead.closes
        if closes is not None and self._phrase.closing:
            self._phrase_from = self._part_bar
        elif closes is not None and lead.was_missed and lead.trust >= _TRUST_TO_HEAR:
            self._phrase_from = self._part_bar - 1
            self._phrase.reopen(song.phrase_bars)
        bars = song.phrase_bars - (self._part_bar - self._phrase_from) % song.phrase_bars
        if part_bars > self._part_bar:
            bars = min(bars, part_bars - self._part_bar)
        fills = song.fills and mood.fills and not song.trade and not lead.has_fills
        is_heard = closes is not None and lead.trust >= _TRUST_TO_HEAR
        self._phrase.next_bar(bars, fills, is_heard)
        if closes is not None:
            self._phrase.hear(closes, lead.trust)
        has_surged = mood.surge > _SURGE and self.bar - self._last_fill_bar >= _BARS_BETWEEN_SURGES
        if mood.surge < -_SURGE:
            self._phrase.settle()
        elif fills and has_surged and not is_heard:
            self._phrase.fill_now()
        self._fill_from = self.beats
        if self._phrase.kind == FILL:
            self._fill_from -= self._fill_beats(mood.energy)

    def _fill_beats(self, energy: float) -> int:
        """A fill is longer in louder playing, and at the end of a phrase."""
        size = energy + self._rng.uniform(-0.25, 0.25)
        size += 0.15 if self._phrase.closing else -0.25
        if size > 1:
            return self.beats
        if size > 0.5:
            return max(self.beats // 2, 1)
        return max((self.beats + 2) // 4, 1)
