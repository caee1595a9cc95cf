"""Takes back what a port moved before its first note showed it to be an instrument.

A new keyboard cannot be told from a foot controller until it plays. So what such a port changes is noted,
and its first note puts back whatever nothing else has moved since.
"""

from sideman.drummer.beat_loop import BeatLoop
from sideman.drummer.control.actions import SONG_SWITCHES, SONG_VALUES, Actions
from sideman.drummer.control.midi_map import Move
from sideman.drummer.events import Changes, Value
from sideman.drummer.ports.names import lasting_name

_MOST_PORTS = 16
_NOT_THE_SONGS = ("volume", "room")


class TakeBack:
    def __init__(self, beat_loop: BeatLoop, actions: Actions) -> None:
        self._beat_loop = beat_loop
        self._actions = actions
        self.changes: dict[str, Changes] = {}
        """By port. Replaced whole, so that a snapshot can share it."""

    def apply(self, port: str, moves: list[Move], now: int, late: int) -> None:
        """Make a port's moves, and note what they change."""
        before = self._standing()
        self._actions.apply(moves, now, late)
        after = self._standing()
        name = lasting_name(port)
        changes = self._still_standing(self.changes.get(name, {}), before)
        for control in before:
            is_changed = before[control] != after.get(control, before[control])
            if is_changed or control == "song":
                first, _ = changes.get(control, (before[control], None))
                changes[control] = (first, after[control])
        others = [(other, each) for other, each in self.changes.items() if other != name]
        self.changes = dict([*others, (name, changes)][-_MOST_PORTS:])

    def undo(self, port: str, now: int) -> bool:
        """Return whether anything was put back."""
        name = lasting_name(port)
        changes = self._still_standing(self.changes.get(name, {}), self._standing())
        self.changes = {other: each for other, each in self.changes.items() if other != name}
        wanted = {control: first for control, (first, last) in changes.items() if first != last}
        for control in self._standing():  # the song comes first, because choosing it sets the rest
            if control not in wanted or wanted[control] == self._standing()[control]:
                continue
            if control == "song":
                self._go_back_to(wanted[control], now)
            else:
                self._actions.apply([(control, wanted[control])], now)
        return bool(wanted)

    def _go_back_to(self, song: Value, now: int) -> None:
        self._actions.apply([("song", song)], now)
        if self._beat_loop.song.name == song:  # it had not been left yet, so it need not begin again
            self._beat_loop.next_song = None

    @staticmethod
    def _still_standing(changes: Changes, standing: dict[str, Value]) -> Changes:
        kept = {
            control: (first, last)
            for control, (first, last) in changes.items()
            if control in standing and standing[control] == last
        }
        if "song" in kept:
            return kept
        return {control: change for control, change in kept.items() if control in _NOT_THE_SONGS}

    def _standing(self) -> dict[str, Value]:
        beat_loop = self._beat_loop
        song = beat_loop.song
        standing: dict[str, Value] = {"song": (beat_loop.next_song or song).name}
        standing |= {name: getattr(song, name) for name in (*SONG_VALUES, "clock")}
        if beat_loop.listening.chooses_style:
            standing["style"] = "auto"
        standing |= {name: float(getattr(song, field)) for name, field in SONG_SWITCHES.items()}
        standing |= {"lock": float(beat_loop.locked), "tempo": song.tempo}
        standing |= {"volume": self._actions.volume, "room": self._actions.room}
        if form := beat_loop.form:
            standing["pause"] = float(form.paused)
            standing["half-time"] = float(form.feel == "half")
            standing["double-time"] = float(form.feel == "double")
        return standing
