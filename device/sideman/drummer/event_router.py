"""Passes each incoming event to the parts of the engine that use it.

Throughout, `now` is the frame at which the engine acts, and `frame` is the earlier one at which the event
really happened.
"""

from collections.abc import Callable

from sideman.drummer.beat_loop import BeatLoop
from sideman.drummer.choosing.personality.edits import Edits
from sideman.drummer.clocks.master import ClockMaster
from sideman.drummer.clocks.midi import PULSES_PER_QUARTER
from sideman.drummer.clocks.midi_sync import ClockIn
from sideman.drummer.control.actions import Actions
from sideman.drummer.control.cue_in import CueIn
from sideman.drummer.events import Bars, Control, Edit, Event, Midi, Onset, PortMidi
from sideman.drummer.midi_messages import (
    ALL_NOTES_OFF,
    CONTROL_CHANGE,
    NOTE_OFF,
    NOTE_ON,
    PROGRAM_CHANGE,
    STOP,
    SUSTAIN_CC,
    SWELL_CC,
    SYSTEM,
    channel_of,
    is_note_on,
    is_whole,
    kind_of,
)
from sideman.drummer.ports.gate import ControlGate
from sideman.drummer.setup.assets import Assets
from sideman.drummer.song.bar_plan import BarPlan
from sideman.drummer.sound.keys import Keys
from sideman.drummer.sound.scheduler import SOON_FRAMES, Scheduler
from sideman.dsp.sounds import RATE

_FIRST_KEY_TAG = 128


class EventRouter:
    def __init__(
        self,
        assets: Assets,
        beat_loop: BeatLoop,
        actions: Actions,
        scheduler: Scheduler,
        complain: Callable[[str], None] = lambda notice: None,
    ) -> None:
        self._assets = assets
        self._beat_loop = beat_loop
        self._actions = actions
        self._complain = complain
        self.gate = ControlGate(assets, beat_loop, actions)
        self.edits = Edits(assets)
        self._keys = Keys(scheduler, _FIRST_KEY_TAG)
        self._clock_master = ClockMaster(beat_loop.transport.pulses)
        self._clock_in = ClockIn(beat_loop.transport)
        self._cue_in = CueIn(assets.settings.hands_free.start_on)

    def route(self, event: Event, now: int) -> None:
        """Raises `SidemanError` for a control that names something which is not loaded."""
        frame = now - event.late
        if isinstance(event, Control):
            self._actions.apply([(event.name, event.value)], now, event.late)
        elif isinstance(event, Onset):
            self._note(now, frame, event.pitch, event.velocity)
        elif isinstance(event, Edit):
            self.edits.apply(event)
        elif isinstance(event, Bars):
            self._beat_loop.bar_plan = BarPlan(event)
        elif isinstance(event, Midi | PortMidi) and is_whole(event.data):
            self._midi(now, frame, event.data, event.port if isinstance(event, PortMidi) else "")

    def _midi(self, now: int, frame: int, message: bytes, port: str) -> None:
        self.gate.activity.of(port).hear(message)
        kind = kind_of(message)
        if kind == SYSTEM:
            if self._clock_master.accepts(port, message, frame):
                self._sync(now, frame, message)
        elif not self.gate.hear(now, frame, message, port) and kind != PROGRAM_CHANGE:
            if notice := self.gate.hear_playing(now, message, port):
                self._complain(notice)
            self._playing(now, frame, message)
        if kind == CONTROL_CHANGE:
            self._beat_loop.scenes.set_input(f"cc{message[1]}", message[2] / 127)

    def _playing(self, now: int, frame: int, message: bytes) -> None:
        if channel_of(message) in self._assets.settings.drummer.ignore_channels:
            return
        starts_a_note = is_note_on(message)
        player_state = self._beat_loop.player_state
        if starts_a_note:
            player_state.keys_down.add(message[1])
            self._note(now, frame, message[1], message[2])
        elif kind_of(message) in (NOTE_ON, NOTE_OFF):
            player_state.keys_down.discard(message[1])
            player_state.has_releases = True
        elif kind_of(message) == CONTROL_CHANGE and message[1] == SUSTAIN_CC:
            player_state.is_pedal_down = message[2] >= 64
        elif kind_of(message) == CONTROL_CHANGE and message[1] == SWELL_CC:
            player_state.dynamics.hear_swell(message[2])
        elif message[:2] == ALL_NOTES_OFF[:2]:
            player_state.keys_down.clear()
            player_state.is_pedal_down = False
            self._actions.apply(self._actions.footswitch.release(), now)
        if self._actions.keys or not starts_a_note:  # a note must still end after the voice is switched off
            self._keys.play(now + SOON_FRAMES, message)
        if self._beat_loop.form:
            self._beat_loop.answers.hear(now, frame, message)

    def _note(self, now: int, frame: int, pitch: int, velocity: int) -> None:
        beat_loop = self._beat_loop
        silent_frames = frame - beat_loop.player_state.last_note
        was_playing = bool(beat_loop.form)
        beat_loop.hear(now, frame, pitch, velocity)
        if was_playing or beat_loop.song.clock == "find":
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
