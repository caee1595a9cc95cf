"""Holds what has been asked of the song form: fills, parts, pauses and endings.

The pedal only leaves requests here. They are read one beat at a time, so they cannot move the bar line.
"""

from sideman.drummer.song.bar_count import BarCount


class FormRequests(BarCount):
    def __init__(self, beats: int, count_in_bars: int, part: int) -> None:
        super().__init__(beats, count_in_bars, part)
        self.paused = False
        self.ending = False
        self.is_offered = False
        """Whether the ending is the drummer's own idea, which the player's next note takes back."""
        self.is_holding = False
        """Whether it is paused after such an ending, in case the player goes on."""
        self.slows = False
        """Whether the ending slows down."""
        self.feel = "normal"
        """Takes effect at the next bar line."""
        self._fill_asked = False
        self._to_part: int | None = None
        self._transition_held = False
        self._ending_beats = 0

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
    def has_request(self) -> bool:
        """Whether a fill, a part or an ending has been asked for and is still to come."""
        return self._fill_asked or self._to_part is not None or self.ending

    @property
    def is_leading_in(self) -> bool:
        """Whether the first cue is still to come, and will be a pickup into a song that has begun."""
        return self._is_pickup and self._fill_asked and not self._opened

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

    def confirm_ending(self) -> None:
        """If an ending that nobody asked for is being played, it ends the song at the bar line."""
        is_unasked = self.is_offered or not self.ending
        if is_unasked and self.last.role in ("ending", "last"):
            self.offer_ending(at_once=True)
            self.ask_ending()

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
