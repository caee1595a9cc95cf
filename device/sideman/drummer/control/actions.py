"""Carries out each control."""

from collections.abc import Callable

from sideman.drummer.beat_loop import BeatLoop
from sideman.drummer.control.controls import (
    CONTROLS,
    FASTEST_BPM,
    FORGET,
    SLOWEST_BPM,
    STOP_LEARNING,
    switched,
)
from sideman.drummer.control.footswitch import Footswitch
from sideman.drummer.control.form_actions import change_form
from sideman.drummer.control.midi_map import MidiMap, Move
from sideman.drummer.control.taps import Taps
from sideman.drummer.setup.assets import Assets
from sideman.drummer.sound.scheduler import SOON_FRAMES, Scheduler

SONG_VALUES = ("reactivity", "intensity", "swing", "answer", "bend", "style", "kit", "personality")
SONG_SWITCHES = {"left-hand": "left_hand", "trade": "trade"}
_FULL_GAIN = 1.5625  # so that the default volume, 0.8, leaves the kit at its own level


def gain(volume: float) -> float:
    return _FULL_GAIN * volume**2


class Actions:
    def __init__(self, assets: Assets, beat_loop: BeatLoop, scheduler: Scheduler) -> None:
        settings = assets.settings
        self._assets = assets
        self._beat_loop = beat_loop
        self._scheduler = scheduler
        self.midi_map = MidiMap(settings.controls)
        self.footswitch = Footswitch(settings.hands_free)
        self.volume = settings.drummer.volume
        self.room = settings.drummer.room
        self.keys = settings.drummer.keys
        self.song_index = 0
        self.moved = ""
        self.moves = 0
        self.on_stop: Callable[[], None] = lambda: None
        """Ends what plays between songs."""
        self._taps = Taps()
        self._tempo_msb = 0.0
        self._clock_before_find = "fixed"
        self._now = 0
        self._when = 0
        self._actions: dict[str, Callable[..., object]] = {
            "volume": self._set_volume,
            "room": self._set_room,
            "tempo": self._set_tempo,
            "tempo-up": self._speed_up,
            "tempo-down": self._slow_down,
            "tempo-msb": self._set_tempo_msb,
            "tempo-lsb": self._set_tempo_lsb,
            "tap": self._tap,
            "clock": self._set_clock,
            "find": self._switch_find,
            "one": self._say_one,
            "ending": self._end,
            "slow-ending": self._end_slowly,
            "lock": self._lock,
            "footswitch": self._pedal,
            "start-stop": self._start_or_stop,
            "start": self._start,
            "play": self._play,
            "stop": self._stop,
            "accent": self._accent,
            "next-style": self._next_style,
            "song": self._find_song,
            "next-song": self._next_song,
            "previous-song": self._previous_song,
            "keep-rehearsal": assets.rehearsals.keep,
            "rehearsal": self._switch_rehearsal,
            "pin": self._pin,
            "keys": self._switch_keys,
            "learn": self._learn,
            "page-code": lambda: None,  # the display sees that it was moved
        }

    def apply(self, moves: list[Move], now: int, late: int = 0) -> None:
        """Raises `SidemanError` for a name that is not loaded."""
        self._now = now
        self._when = now - late
        for name, value in moves:
            self.moved = name
            self.moves += 1
            if name in SONG_VALUES:
                self._set_song_value(name, value)
            elif name in SONG_SWITCHES:
                self._switch_in_song(SONG_SWITCHES[name], value)
            elif name in self._actions:
                arguments = () if value is None else (value,)
                self._actions[name](*arguments)
            elif self._beat_loop.form:
                change_form(self._beat_loop.form, len(self._beat_loop.song.parts), name, value)

    def select(self, index: int) -> None:
        """Go to a song of the set list: now if the last has ended, else at the bar line."""
        if self._assets.has_setlist and index < len(self._assets.songs):
            self.song_index = index
            self._beat_loop.next_song = self._assets.songs[index]
            form = self._beat_loop.form
            if not form or form.is_holding:
                self._beat_loop.locked = False
                self._beat_loop.stop(self._now, dead=False)
            else:
                form.confirm_ending()

    def _set_song_value(self, name: str, value: float | str | None) -> None:
        if name == "style":
            is_auto = str(value).lower() == "auto" and "auto" not in self._assets.repertoire.styles
            self._beat_loop.set_style(None if is_auto else self._assets.check(name, value))
            return
        if CONTROLS[name].kind == "name":
            value = self._assets.check(name, value)
        self._beat_loop.change(**{name: value})
        self._beat_loop.transport.bend(self._beat_loop.song.bend)

    def _switch_in_song(self, field: str, value: float | str | None) -> None:
        was = getattr(self._beat_loop.song, field)
        self._beat_loop.change(**{field: switched(value, was)})

    def _start(self) -> None:
        self._play(self._assets.settings.hands_free.count_in_bars)

    def _play(self, count_in_bars: int = 0) -> None:
        beat_loop = self._beat_loop
        if not beat_loop.form:
            beat_loop.start(self._now, self._now + beat_loop.lookahead_frames, count_in_bars)

    def _stop(self) -> None:
        self._beat_loop.stop(self._now)
        self.on_stop()

    def _start_or_stop(self) -> None:
        if self._beat_loop.form:
            self._stop()
        else:
            self._start()

    def _pedal(self, down: float | None = None) -> None:
        """With no value, the pedal goes down and comes up at once."""
        moves = []
        if down is None or down:
            moves += self.footswitch.press(self._now, self._beat_loop.state)
        if not down:
            moves += self.footswitch.release()
        self.apply(moves, self._now)

    def _accent(self, level: float = 0.85) -> None:
        self._beat_loop.beat_strokes.accent(self._now + SOON_FRAMES, level, self._beat_loop.song.kit)

    def _pin(self, pitch: float) -> None:
        self._beat_loop.answers.pin(int(pitch))

    def _switch_keys(self, on: float | None = None) -> None:
        self.keys = switched(on, self.keys)

    def _switch_rehearsal(self, on: float | None = None) -> None:
        hearing = self._beat_loop.song_hearing
        hearing.use_rehearsal(self._beat_loop.song, switched(on, hearing.uses_rehearsal))

    def _learn(self, name: str) -> None:
        self.midi_map.learning = ""
        if name.endswith(FORGET):
            self.midi_map.forget(name.removesuffix(FORGET))
        elif name != STOP_LEARNING:
            self.midi_map.learning = name

    def _set_volume(self, volume: float) -> None:
        self.volume = volume
        self._scheduler.set_volume(self._now + SOON_FRAMES, gain(volume))

    def _set_room(self, amount: float) -> None:
        self.room = amount
        self._scheduler.set_room(self._now + SOON_FRAMES, amount)

    def _set_tempo(self, bpm: float | None) -> None:
        if bpm is not None:
            self._drive_at(bpm)
            self._beat_loop.listening.tell_tempo(self._beat_loop.song, self._beat_loop.song.tempo)

    def _drive_at(self, bpm: float) -> None:
        self._beat_loop.change(tempo=float(min(max(bpm, SLOWEST_BPM), FASTEST_BPM)))
        self._beat_loop.drive()

    def _speed_up(self, step_bpm: float = 1) -> None:
        self._set_tempo(round(self._beat_loop.bpm) + step_bpm)

    def _slow_down(self, step_bpm: float = 1) -> None:
        self._set_tempo(round(self._beat_loop.bpm) - step_bpm)

    def _set_tempo_msb(self, value: float) -> None:
        self._tempo_msb = value

    def _set_tempo_lsb(self, value: float) -> None:
        self._set_tempo(128 * self._tempo_msb + value)

    def _tap(self) -> None:
        self._set_tempo(self._taps.tap(self._when))

    def _set_clock(self, source: str) -> None:
        if source != self._beat_loop.song.clock:
            if source == "find":
                self._clock_before_find = self._beat_loop.song.clock
            self._beat_loop.set_clock(source)
            self._drive_at(self._beat_loop.bpm)

    def _switch_find(self, on: float | None = None) -> None:
        was_on = self._beat_loop.song.clock == "find"
        if switched(on, was_on):
            self._set_clock("find")
        elif was_on:
            self._set_clock(self._clock_before_find)

    def _say_one(self) -> None:
        self._beat_loop.say_one(self._now, self._when)

    def _end(self, slowly: bool = False) -> None:
        if form := self._beat_loop.form:
            slows = slowly or self._assets.settings.hands_free.slow_endings
            form.ask_ending(slows and self._beat_loop.transport.source == "fixed")

    def _end_slowly(self) -> None:
        self._end(slowly=True)

    def _lock(self, on: float | None = None) -> None:
        self._beat_loop.locked = switched(on, self._beat_loop.locked)
        self._drive_at(self._beat_loop.bpm)

    def _next_style(self) -> None:
        """In a song, pass over the styles that do not know its metre."""
        beat_loop = self._beat_loop
        repertoire = self._assets.repertoire
        after = repertoire.styles.index(beat_loop.listening.as_played(beat_loop.song).style) + 1
        styles = repertoire.styles[after:] + repertoire.styles[:after]
        if beat_loop.form:
            fitting = [style for style in styles if repertoire.has(style, beat_loop.form.beats)]
            styles = fitting or styles
        beat_loop.set_style(styles[0])

    def _next_song(self) -> None:
        self.select((self.song_index + 1) % len(self._assets.songs))

    def _previous_song(self) -> None:
        self.select((self.song_index - 1) % len(self._assets.songs))

    def _find_song(self, name: str) -> None:
        self.select(self._assets.song_index(name))
