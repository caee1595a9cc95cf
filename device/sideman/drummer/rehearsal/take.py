"""Notes down a song while it is played, so that it can be kept as a rehearsal."""

from typing import Any, NamedTuple, cast

from msgspec.structs import replace

from sideman.base.errors import SidemanError
from sideman.corpus.units import MAX_BEATS
from sideman.drummer.rehearsal.endings import ended_with_last_chord
from sideman.drummer.rehearsal.rehearsal import (
    LIMIT_BEATS,
    LIMIT_NAME_LETTERS,
    LIMIT_NOTES,
    Note,
    Rehearsal,
    RehearsedBar,
)

NOTHING_TO_KEEP = "no rehearsal to keep: play a song with the drummer first"

_LEAST_BARS = 2
_LEAD_INTO_A_PHRASE = ("fill", "transition", "pause")
_PLAYING_ON = ("groove", "fill", "transition")
_IF_NO_ENDING = {"ending": "fill", "last": "groove"}


class TakenBeat(NamedTuple):
    opens_bar: bool
    role: str
    """What was asked for. A fill that the drummer chose by itself counts as groove."""
    bpm: float
    part: int
    part_name: str
    feel: str


class TakeNews(NamedTuple):
    """What has been added to a log, for its copy in another process."""

    begins: bool
    beat_note: int
    beats: list[TakenBeat]
    notes: list[Note]
    is_too_long: bool
    stopped_dead: bool


class TakeLog:
    """Beats are counted from the first after the count-in. It stops at a rehearsal's limits."""

    def __init__(self, beat_note: int) -> None:
        self._beat_note = beat_note
        self._beats: list[TakenBeat] = []
        self._notes: list[Note] = []
        self._is_too_long = False
        self.stopped_dead = False
        self._told: tuple[int, int] | None = None
        """How many beats and notes the copy has, if there is one."""

    def __len__(self) -> int:
        return len(self._beats)

    def add_beat(self, beat: TakenBeat) -> None:
        was_asked_for = bool(self._beats) and self._beats[-1].role == "ending"
        if beat.role == "last" and not was_asked_for:  # the drummer's own comes well after the player's end
            beat = beat._replace(role="groove")
        if len(self._beats) < LIMIT_BEATS - 2 * MAX_BEATS:
            self._beats.append(beat)
        else:
            self._is_too_long = True

    def add_note(self, beat: float, pitch: int, velocity: int) -> None:
        if len(self._notes) == LIMIT_NOTES:
            self._is_too_long = True
        if beat > -0.5 and not self._is_too_long:
            self._notes.append((round(beat, 3), pitch, velocity))

    def news(self) -> TakeNews:
        """Since the last call."""
        begins = self._told is None
        beats, notes = self._told or (0, 0)
        self._told = (len(self._beats), len(self._notes))
        return TakeNews(
            begins,
            self._beat_note,
            self._beats[beats:],
            self._notes[notes:],
            self._is_too_long,
            self.stopped_dead,
        )

    def add_news(self, news: TakeNews) -> None:
        self._beats += news.beats
        self._notes += news.notes
        self._is_too_long = news.is_too_long
        self.stopped_dead = news.stopped_dead
        self._told = (len(self._beats), len(self._notes))

    def rehearsal(self) -> Rehearsal:
        """Raises `SidemanError` if there is too little or too much to keep."""
        if self._is_too_long:
            raise SidemanError(
                f"cannot keep a rehearsal of over {LIMIT_BEATS:,} beats or {LIMIT_NOTES:,} notes"
            )
        bars = self._bars()
        notes = [note for note in self._notes if note[0] <= len(self._beats)]
        if len(bars) < _LEAST_BARS or not notes:
            raise SidemanError(NOTHING_TO_KEEP)
        last_beat = max(beat for beat, _, _ in notes)
        if self.stopped_dead:
            bars = _stopped_after(bars, round(last_beat))
        elif not any("last" in bar.roles for bar in bars):
            bars = ended_with_last_chord(bars, last_beat)
        return Rehearsal(beat_note=cast(Any, self._beat_note), bars=bars, notes=notes)

    def _bars(self) -> list[RehearsedBar]:
        grouped: list[list[TakenBeat]] = []
        for beat in _without_false_endings(self._beats):
            if beat.opens_bar or not grouped or len(grouped[-1]) == MAX_BEATS:
                grouped.append([])
            grouped[-1].append(beat)
        bars: list[RehearsedBar] = []
        for beats in grouped:
            first = beats[0]
            opens = not bars or bars[-1].part != first.part + 1
            if bars and bars[-1].roles[-1] in _LEAD_INTO_A_PHRASE and first.role == "groove":
                opens = True
            bars.append(
                RehearsedBar(
                    bpm=round(sum(beat.bpm for beat in beats) / len(beats), 2),
                    roles=cast(Any, tuple(beat.role for beat in beats)),
                    phrase=first.part_name[:LIMIT_NAME_LETTERS] if opens else None,
                    part=first.part + 1,
                    feel=cast(Any, first.feel),
                )
            )
        return bars


def _without_false_endings(beats: list[TakenBeat]) -> list[TakenBeat]:
    """A song that went on after a last crash did not end there."""
    went_on = max((at for at, beat in enumerate(beats) if beat.role in _PLAYING_ON), default=0)
    before = [beat._replace(role=_IF_NO_ENDING.get(beat.role, beat.role)) for beat in beats[:went_on]]
    return before + beats[went_on:]


def _stopped_after(bars: list[RehearsedBar], last_beat: int) -> list[RehearsedBar]:
    """The drummer stops on the beat after the player's last note, however late the pedal came."""
    kept: list[RehearsedBar] = []
    left = last_beat + 1
    for bar in bars:
        if left < len(bar.roles):
            return [*kept, replace(bar, roles=(*bar.roles[:left], "stop"))]
        kept.append(bar)
        left -= len(bar.roles)
    return [*kept, replace(bars[-1], roles=("stop",), phrase=None)]
