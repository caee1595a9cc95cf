"""Passes each incoming event to the parts of the engine that use it.

Throughout, `now` is the frame at which the engine acts, and `frame` is the earlier one at which the event
really happened.
"""

from sideman.drummer.beat_loop import BeatLoop
from sideman.drummer.clocks.midi import PULSES_PER_QUARTER
from sideman.drummer.clocks.midi_sync import ClockIn
from sideman.drummer.control.actions import Actions
from sideman.drummer.control.cue_in import CueIn
from sideman.drummer.events import Control, Event, Onset
from sideman.drummer.midi_messages import (
    ALL_NOTES_OFF,
    CONTROL_CHANGE,
    PROGRAM_CHANGE,
    STOP,
    SYSTEM,
    is_note_on,
    is_whole,
    kind_of,
)
from sideman.drummer.setup.assets import Assets
from sideman.drummer.sound.keys import Keys
from sideman.drummer.sound.scheduler import SOON_FRAMES, Scheduler
from sideman.dsp.sounds import RATE

_FIRST_KEY_TAG = 128


class EventRouter:
    def __init__(self, assets: Assets, beat_loop: BeatLoop, actions: Actions, scheduler: Scheduler) -> None:
        self._assets = assets
        self._beat_loop = beat_loop
        self._actions = actions
        self._keys = Keys(scheduler, _FIRST_KEY_TAG)
        self._clock_in = ClockIn(beat_loop.transport)
        self._cue_in = CueIn(assets.settings.hands_free.start_on)

    def route(self, event: Event, now: int) -> None:
        """Raises `SidemanError` for a control that names something which is not loaded."""
        frame = now - event.late
        if isinstance(event, Control):
            self._actions.apply([(event.name, event.value)], now, event.late)
        elif isinstance(event, Onset):
            self._note(now, frame, event.pitch, event.velocity)
        elif is_whole(event.data):
            self._midi(now, frame, event.data)

    def _midi(self, now: int, frame: int, message: bytes) -> None:
        kind = kind_of(message)
        if kind == SYSTEM:
            self._sync(now, frame, message)
        elif kind == PROGRAM_CHANGE:
            if self._assets.has_setlist:
                self._actions.apply([("song", str(message[1] + 1))], now)
        else:
            self._control_or_playing(now, frame, message)
        if kind == CONTROL_CHANGE:
            self._beat_loop.scenes.set_input(f"cc{message[1]}", message[2] / 127)

    def _control_or_playing(self, now: int, frame: int, message: bytes) -> None:
        moves = self._actions.midi_map.translate(message)
        if moves is not None:
            self._actions.apply(moves, now, now - frame)
            return
        channel = (message[0] & 0x0F) + 1
        if channel in self._assets.settings.drummer.ignore_channels:
            return
        starts_a_note = is_note_on(message)
        if starts_a_note:
            self._note(now, frame, message[1], message[2])
        elif message[:2] == ALL_NOTES_OFF[:2]:
            self._actions.apply(self._actions.footswitch.release(), now)
        if self._actions.keys or not starts_a_note:  # a note must still end after the voice is switched off
            self._keys.play(now + SOON_FRAMES, message)
        if self._beat_loop.form:
            self._beat_loop.answers.hear(now, frame, message)

    def _note(self, now: int, frame: int, pitch: int, velocity: int) -> None:
        beat_loop = self._beat_loop
        silent_frames = frame - beat_loop.player_state.last_note
        beat = beat_loop.transport.beat_at(frame) if beat_loop.form else None
        beat_loop.player_state.hear(frame, pitch, velocity, 60 * RATE / beat_loop.bpm, beat)
        if beat_loop.form:
            beat_loop.transport.hear(now, frame, pitch, velocity)
            return
        entry = self._cue_in.hear(frame, silent_frames)
        if entry:
            beat_loop.change(tempo=entry.bpm or beat_loop.song.tempo)
            beat_loop.start(now, frame + 60 * RATE / beat_loop.song.tempo, beat=entry.beat)

    def _sync(self, now: int, frame: int, message: bytes) -> None:
        beat_loop = self._beat_loop
        launch = self._clock_in.hear(frame, message, self._pulses_per_beat())
        if beat_loop.song.clock != "midi":
            return
        if launch:
            beat_loop.stop(now, dead=bool(beat_loop.form))
            beat_loop.start(now, launch.frame, beat=launch.beat)
        elif message[0] == STOP:
            beat_loop.stop(now)
        beat_loop.transport.refresh(now)

    def _pulses_per_beat(self) -> int:
        if self._beat_loop.form:
            return self._beat_loop.transport.pulses_per_beat
        _, beat_note = self._assets.metre(self._beat_loop.song)
        return PULSES_PER_QUARTER * 4 // beat_note
