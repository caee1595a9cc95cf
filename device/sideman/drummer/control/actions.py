"""What each control does."""

from collections.abc import Callable

from sideman.drummer.beat_loop import BeatLoop
from sideman.drummer.control.controls import CONTROLS, FASTEST_BPM, SLOWEST_BPM
from sideman.drummer.control.footswitch import Footswitch
from sideman.drummer.control.midi_map import MidiMap, Move
from sideman.drummer.control.taps import Taps
from sideman.drummer.setup.assets import Assets
from sideman.drummer.sound.scheduler import SOON_FRAMES, Scheduler

SONG_VALUES = ("reactivity", "intensity", "swing", "answer", "bend", "style", "kit", "personality")
SONG_SWITCHES = {"left-hand": "left_hand", "trade": "trade"}
_NEXT_PART, _LAST_PART = 127, 126
_FULL_GAIN = 1.5625  # so that the default volume, 0.8, leaves the kit at its own level


def gain(volume: float) -> float:
    return _FULL_GAIN * volume**2


class Actions:
    def __init__(self, assets: Assets, beat_loop: BeatLoop, scheduler: Scheduler) -> None:
        settings = assets.settings
        self._assets, self._beat_loop, self._scheduler = assets, beat_loop, scheduler
        self.midi_map, self.footswitch = MidiMap(settings.controls), Footswitch(settings.hands_free)
        self.volume, self.keys, self.song_index = settings.drummer.volume, settings.drummer.keys, 0
        self.moved, self.moves = "", 0
        self._taps, self._tempo_msb, self._now, self._when = Taps(), 0.0, 0, 0
        self._actions: dict[str, Callable[..., object]] = {
            "volume": self._set_volume,
            "tempo": self._set_tempo,
            "tempo-up": lambda step=1: self._set_tempo(round(beat_loop.bpm) + step),
            "tempo-down": lambda step=1: self._set_tempo(round(beat_loop.bpm) - step),
            "tempo-msb": lambda value: setattr(self, "_tempo_msb", value),
            "tempo-lsb": lambda value: self._set_tempo(128 * self._tempo_msb + value),
            "tap": lambda: self._set_tempo(self._taps.tap(self._when)),
            "clock": self._set_clock,
            "lock": self._lock,
            "footswitch": self._pedal,
            "start-stop": lambda: beat_loop.stop(self._now) if beat_loop.form else self._start(),
            "start": self._start,
            "play": lambda: self._start(count_in=False),
            "stop": lambda: beat_loop.stop(self._now),
            "accent": lambda level=0.85: beat_loop.beat_strokes.accent(
                self._now + SOON_FRAMES, level, beat_loop.song.kit
            ),
            "next-style": self._next_style,
            "song": self._find_song,
            "next-song": lambda: self.select((self.song_index + 1) % len(assets.songs)),
            "previous-song": lambda: self.select((self.song_index - 1) % len(assets.songs)),
            "pin": lambda pitch: beat_loop.replies.pin(int(pitch)),
            "keys": lambda on=None: setattr(self, "keys", _switched(on, self.keys)),
            "learn": lambda name: setattr(self.midi_map, "learning", name),
        }

    def apply(self, moves: list[Move], now: int, late: int = 0) -> None:
        """Raises `SidemanError` for a name that is not loaded."""
        self._now, self._when = now, now - late
        for name, value in moves:
            self.moved, self.moves = name, self.moves + 1
            beat_loop = self._beat_loop
            if name in SONG_VALUES:
                beat_loop.change(
                    **{name: self._assets.check(name, value) if CONTROLS[name].kind == "name" else value}
                )
                beat_loop.transport.bend(beat_loop.song.bend)
            elif field := SONG_SWITCHES.get(name):
                beat_loop.change(**{field: _switched(value, getattr(beat_loop.song, field))})
            elif action := self._actions.get(name):
                action(*[] if value is None else [value])
            else:
                self._shape(name, value)

    def select(self, index: int) -> None:
        """Go to a song of the set list: now if stopped, else at the bar line."""
        if self._assets.has_setlist and index < len(self._assets.songs):
            self.song_index, self._beat_loop.next_song = index, self._assets.songs[index]
            if not self._beat_loop.form:
                self._beat_loop.locked = False
                self._beat_loop.stop(self._now, dead=False)

    def _shape(self, name: str, value: float | str | None) -> None:
        """The controls that only mean something in a song."""
        if not (form := self._beat_loop.form):
            return
        parts = len(self._beat_loop.song.parts)
        if name == "fill":
            form.ask_fill()
        elif name == "ending":
            form.ask_ending()
        elif name == "pause":
            form.paused = _switched(value, form.paused)
        elif name in ("half-time", "double-time"):
            feel = name.removesuffix("-time")
            form.feel = (
                feel if _switched(value, form.feel == feel) else "normal" if form.feel == feel else form.feel
            )
        elif name == "next-part":
            form.ask_transition((form.part + 1) % parts, held=False)
        elif not (number := _NEXT_PART if value is None else int(value)):
            form.release_transition()
        elif number <= parts or number >= _LAST_PART:
            step = {_NEXT_PART: 1, _LAST_PART: -1}.get(number)
            form.ask_transition((form.part + step) % parts if step else number - 1, held=True)

    def _start(self, count_in: bool = True) -> None:
        beat_loop = self._beat_loop
        if not beat_loop.form:
            bars = self._assets.settings.hands_free.count_in_bars * count_in
            beat_loop.start(self._now, self._now + beat_loop.lookahead_frames, bars)

    def _pedal(self, down: float | None = None) -> None:
        moves = self.footswitch.press(self._now, self._beat_loop.state) if down != 0 else []
        self.apply(moves + (self.footswitch.release() if not down else []), self._now)

    def _set_volume(self, volume: float) -> None:
        self.volume = volume
        self._scheduler.set_volume(self._now + SOON_FRAMES, gain(volume))

    def _set_tempo(self, bpm: float | None) -> None:
        if bpm is not None:
            self._beat_loop.change(tempo=float(min(max(bpm, SLOWEST_BPM), FASTEST_BPM)))
            self._beat_loop.drive()

    def _set_clock(self, source: str) -> None:
        if source != self._beat_loop.song.clock:
            self._beat_loop.change(clock=source)
            self._set_tempo(self._beat_loop.bpm)

    def _lock(self, on: float | None = None) -> None:
        self._beat_loop.locked = _switched(on, self._beat_loop.locked)
        self._set_tempo(self._beat_loop.bpm)

    def _next_style(self) -> None:
        """In a song, pass over the styles that do not know its metre."""
        beat_loop, repertoire = self._beat_loop, self._assets.repertoire
        after = repertoire.styles.index(beat_loop.song.style) + 1
        styles = repertoire.styles[after:] + repertoire.styles[:after]
        fitting = [
            style for style in styles if not beat_loop.form or repertoire.has(style, beat_loop.form.beats)
        ]
        beat_loop.change(style=(fitting or styles)[0])

    def _find_song(self, name: str) -> None:
        found, songs = self._assets.check("song", name), self._assets.songs
        by_number = name.isdecimal() and 1 <= int(name[:9]) <= len(songs)
        self.select(int(name) - 1 if by_number else [song.name for song in songs].index(found))


def _switched(value: float | str | None, was: bool) -> bool:
    return not was if value is None else bool(value)
