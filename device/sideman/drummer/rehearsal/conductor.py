"""Leads the song form by a rehearsal: its bars, fills, parts, stops, changes of tempo and ending.

Parts, feels and tempi are passed on only where the rehearsal changes them, so the pedal's and the panel's
choices stand until then. The player may go round again after what was the ending. So the drummer holds after
the last crash, and stops only when they have.
"""

from sideman.corpus.units import MAX_BEATS
from sideman.drummer.rehearsal.guide import Direction, Guide
from sideman.drummer.rehearsal.route import Route
from sideman.drummer.song.form import Form
from sideman.drummer.song.songs import Song
from sideman.listen.sixteenths import NOTES, Singles

_ENDS = ("last", "stop", "ended")
_BEATS_TO_GO_ON = 2
_LOST_BEATS_TO_GO_ON = 5
"""A note in this beat from the last crash, or in a later one, is new music."""


class Conductor:
    def __init__(self, route: Route, first_beat: int) -> None:
        self.route = route
        self.is_over = False
        self._guide = Guide(route, first_beat)
        self._part: int | None = None
        self._feel = "normal"
        self._has_ended = False
        self._beats_before_ending = 0
        """After one ending, it must follow the player for a bar before it believes another."""
        self._played_beats = 0
        """Since the ending, like the next two."""
        self._heard_beats = 0
        self._silent_beats = 0

    @property
    def direction(self) -> Direction | None:
        return self._guide.direction

    @property
    def phrase(self) -> int | None:
        """The phrase that the coming beat is in, from 0."""
        return self.route.phrase_of[self.direction.bar] if self.direction else None

    @property
    def leads_phrase(self) -> bool:
        """Whether it knows where this phrase ends."""
        return self.phrase is not None and self.route.is_marked(self.phrase)

    @property
    def closes_phrase(self) -> bool:
        if not self.direction:
            return False
        return self.direction.bar == self.route.phrases[self.route.phrase_of[self.direction.bar]][-1]

    @property
    def pace(self) -> float | None:
        """The tempo here, as a share of the rehearsal's first."""
        return self.route.bpms[self.direction.bar] / self.route.bpms[0] if self.direction else None

    def hear_beat(self, cells: Singles, trust: float) -> None:
        self._guide.hear_beat(cells, trust)
        self._heard_beats += 1
        if trust and cells[:, NOTES].any():
            self._played_beats += 1
            self._silent_beats = 0
        else:
            self._silent_beats += 1

    def place_bar_line(self, form: Form) -> None:
        """Make the form's bar end where the rehearsal's does."""
        direction = self.direction
        if not direction or direction.beat is None or direction.beats_left is None:
            return
        if direction.beat == 0 and form.beat:
            form.set_bar(form.beat)
        beats = form.beat + direction.beats_left
        if beats != form.beats and beats <= MAX_BEATS and direction.role not in _ENDS:
            form.set_bar(beats)

    def open_bar(self, form: Form, song: Song) -> None:
        """Call before a bar's first beat is cued. A part that has `bars` ends by its own count."""
        if not self.direction:
            return
        bar = self.direction.bar
        part = self.route.part_of(bar, [each.name for each in song.parts])
        if part is not None and part not in (self._part, form.part) and not song.parts[form.part].bars:
            form.go_to_part(part)
        self._part = part
        feel = self.route.rehearsal.bars[bar].feel
        if feel != self._feel:
            self._feel = feel
            form.feel = feel

    def role(self, form: Form) -> str:
        """What the coming beat is for, or `groove` to leave that to the form."""
        role = self.direction.role if self.direction else "groove"
        if self._has_ended:
            return self._after_the_ending(form, role)
        if role not in _ENDS:
            if self.direction:
                self._beats_before_ending -= 1
            return role
        if self._beats_before_ending > 0:
            return "groove"
        self._has_ended = True
        self._heard_beats = 0
        self._played_beats = 0
        self._silent_beats = 0
        return "pause" if role == "stop" else "last"

    def _after_the_ending(self, form: Form, role: str) -> str:
        if self.direction:
            goes_on = role not in _ENDS and self._played_beats >= _BEATS_TO_GO_ON
        else:
            goes_on = self._heard_beats >= _LOST_BEATS_TO_GO_ON and not self._silent_beats
        if form.has_request or goes_on:
            self._has_ended = False
            self._beats_before_ending = self.route.bar_beats
            form.play_on()
            return "groove"
        self.is_over = self._silent_beats >= self.route.bar_beats - 1
        form.hold()
        return "pause"
