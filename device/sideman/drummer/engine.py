"""The core: timestamped events in; audio, MIDI and the log out. It has no clock, thread or driver.

`process` walks from one thing that is due to the next, so the same events give the same samples at any
block size, and an event that is sent early is not heard until its time.
"""

import heapq
import math
from itertools import count

from sideman.base.errors import SidemanError
from sideman.drummer import status
from sideman.drummer.beat_loop import BeatLoop
from sideman.drummer.choosing.chooser import Chooser
from sideman.drummer.choosing.decision import Submit
from sideman.drummer.clocks.midi_sync import POSITION, STOP, ClockIn
from sideman.drummer.control.actions import Actions, gain
from sideman.drummer.control.cue_in import CueIn
from sideman.drummer.events import Block, Control, Event, Midi, Onset, Snapshot, Status
from sideman.drummer.setup.assets import Assets
from sideman.drummer.sound.keys import Keys
from sideman.drummer.sound.scheduler import SOON_FRAMES, Scheduler
from sideman.dsp.mixer import Mixer
from sideman.dsp.sounds import RATE

_FIRST_KEY_TAG = 128
_ALL_NOTES_OFF = bytes((0xB0, 123, 0))


class Engine:
    def __init__(self, assets: Assets, submit: Submit | None = None, frame: int = 0) -> None:
        """`submit` runs the solver's jobs; without it they run in place."""
        drummer = assets.settings.drummer
        self.frame = self._now = frame
        self.notice = ""
        self._assets, self._mixer = (
            assets,
            Mixer(assets.bank.sounds, drummer.voices, frame, gain(drummer.volume)),
        )
        self._scheduler = Scheduler(assets.bank, self._mixer)
        self._beat_loop = beat_loop = BeatLoop(
            assets, self._scheduler, submit or (lambda job: job()), self._complain
        )
        self._actions = Actions(assets, beat_loop, self._scheduler)
        self._keys, self._clock_in = Keys(self._scheduler, _FIRST_KEY_TAG), ClockIn(beat_loop.transport)
        self._cue_in = CueIn(assets.settings.hands_free.start_on)
        self._events: list[tuple[int, int, Event]] = []
        self._order = count()
        self.lookahead_frames = beat_loop.lookahead_frames
        beat_loop.stop(frame, dead=False)

    def send(self, event: Event) -> None:
        heapq.heappush(self._events, (event.frame, next(self._order), event))

    def process(self, frames: int) -> Block:
        """Make the next `frames` of audio."""
        beat_loop, footswitch, events, end = (
            self._beat_loop,
            self._actions.footswitch,
            self._events,
            self.frame + frames,
        )
        while True:
            dues = (
                events[0][0] if events else math.inf,
                footswitch.hold_due,
                beat_loop.due,
                beat_loop.replies.due,
            )
            due = min(dues)
            if due >= end:
                break
            self._now = now = max(self._now, math.floor(due))
            if due == dues[0]:
                self._hear(heapq.heappop(events)[2])
            elif due == dues[1]:
                self._actions.apply(footswitch.hold(), now)
            elif due == dues[2]:
                beat_loop.step(now)
            else:
                beat_loop.replies.play(now)
        midi = self._scheduler.flush(end)
        audio = self._mixer.render(frames, beat_loop.scenes.render(self.frame, frames))
        beats, beat_loop.played = beat_loop.played, []
        self.frame = self._now = end
        return Block(audio, midi, beats)

    def finish_at(self, frame: int) -> None:
        """Play no beat from `frame` on, and let the last strokes ring."""
        self._beat_loop.last_frame = frame

    def use_chooser(self, chooser: Chooser) -> None:
        self._beat_loop.chooser = chooser

    def player_gone(self) -> None:
        self.send(Midi(self.frame, _ALL_NOTES_OFF))

    def thin_scene(self, amount: float) -> None:
        self._beat_loop.scenes.thin(amount)

    def status(self) -> Status:
        return status.status(self._beat_loop, self._actions, self._assets, self.notice)

    def snapshot(self) -> Snapshot:
        return status.snapshot(self._beat_loop, self._actions)

    def restore(self, snapshot: Snapshot) -> None:
        """Put the controls back, passing over what is no longer loaded, and play on if it was playing."""
        for move in status.moves_of(snapshot):
            self._hear(Control(self.frame, *move))
        self._actions.midi_map.relearn(snapshot.learned)
        if snapshot.playing:
            self._beat_loop.start(self.frame, self.frame + self.lookahead_frames, part=max(snapshot.part, 0))

    def _complain(self, notice: str) -> None:
        self.notice = notice

    def _hear(self, event: Event) -> None:
        frame = self._now - event.late
        try:
            if isinstance(event, Control):
                self._actions.apply([(event.name, event.value)], self._now, event.late)
            elif isinstance(event, Onset):
                self._note(frame, event.pitch, event.velocity)
            elif _is_whole(event.data):
                self._midi(frame, event.data)
        except SidemanError as error:
            self._complain(str(error))

    def _midi(self, frame: int, message: bytes) -> None:
        beat_loop, actions, now, kind = self._beat_loop, self._actions, self._now, message[0] & 0xF0
        if kind == 0xF0:
            self._sync(frame, message)
        elif kind == 0xC0:
            actions.apply([("song", str(message[1] + 1))] * self._assets.has_setlist, now)
        elif (moves := actions.midi_map.translate(message)) is not None:
            actions.apply(moves, now, now - frame)
        elif (message[0] & 0x0F) + 1 not in self._assets.settings.drummer.ignore_channels:
            if kind == 0x90 and message[2]:
                self._note(frame, message[1], message[2])
            elif message[:2] == _ALL_NOTES_OFF[:2]:
                actions.apply(actions.footswitch.release(), now)
            if actions.keys or kind != 0x90 or not message[2]:
                self._keys.play(now + SOON_FRAMES, message)
            if beat_loop.form:
                beat_loop.replies.hear(now, frame, message)
        if kind == 0xB0:
            beat_loop.scenes.set_input(f"cc{message[1]}", message[2] / 127)

    def _note(self, frame: int, pitch: int, velocity: int) -> None:
        beat_loop, transport = self._beat_loop, self._beat_loop.transport
        silent_frames = frame - beat_loop.player_state.last_note
        beat = transport.beat_at(frame) if beat_loop.form else None
        beat_loop.player_state.hear(frame, pitch, velocity, 60 * RATE / beat_loop.bpm, beat)
        if beat_loop.form:
            transport.hear(self._now, frame, pitch, velocity)
        elif entry := self._cue_in.hear(frame, silent_frames):
            beat_loop.change(tempo=entry.bpm or beat_loop.song.tempo)
            beat_loop.start(self._now, frame + 60 * RATE / beat_loop.song.tempo, beat=entry.beat)

    def _sync(self, frame: int, message: bytes) -> None:
        beat_loop = self._beat_loop
        pulses_per_beat = (
            beat_loop.transport.pulses_per_beat
            if beat_loop.form
            else 96 // self._assets.metre(beat_loop.song)[1]
        )
        launch = self._clock_in.hear(frame, message, pulses_per_beat)
        if beat_loop.song.clock == "midi":
            if launch:
                beat_loop.stop(self._now, dead=bool(beat_loop.form))
                beat_loop.start(self._now, launch.frame, beat=launch.beat)
            elif message[0] == STOP:
                beat_loop.stop(self._now)
            beat_loop.transport.refresh(self._now)


def _is_whole(message: bytes) -> bool:
    """Whether these bytes are one channel or transport message."""
    if not message or message[0] < 0x80 or max(message[1:], default=0) > 127:
        return False
    if message[0] >= 0xF0:
        return len(message) == (3 if message[0] == POSITION else 1)
    return len(message) == (2 if 0xC0 <= message[0] < 0xE0 else 3)
