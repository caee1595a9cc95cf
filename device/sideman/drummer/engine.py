"""The engine: timestamped events in; audio, MIDI and the log out. It has no clock, thread or driver.

`process` steps from one thing that is due to the next, so the same events give the same samples at any
block size, and an event that is sent early is not heard until its time.
"""

import heapq
import math
from collections.abc import Callable
from itertools import count

from msgspec.structs import replace

from sideman.base.errors import SidemanError
from sideman.drummer import status
from sideman.drummer.beat_loop import BeatLoop
from sideman.drummer.choosing.chooser import Chooser
from sideman.drummer.choosing.decision import Submit
from sideman.drummer.control.actions import Actions, gain
from sideman.drummer.event_router import EventRouter
from sideman.drummer.events import Block, Control, Edit, Event, Midi, Snapshot, Status
from sideman.drummer.midi_messages import ALL_NOTES_OFF
from sideman.drummer.orders.kinds import Order
from sideman.drummer.orders.orders import Orders
from sideman.drummer.setup.assets import Assets
from sideman.drummer.song_so_far import song_so_far, start_again
from sideman.drummer.sound.scheduler import Scheduler
from sideman.dsp.mixer import Mixer


def _run_at_once(job: Callable[[], None]) -> None:
    job()


class Engine:
    def __init__(self, assets: Assets, submit: Submit | None = None, frame: int = 0) -> None:
        """`submit` runs the solver's jobs; without it they run in place."""
        self.frame = frame
        """The first frame of the next block."""
        self._now = frame
        """How far `process` has got within a block."""
        self.notice = ""
        self._notices = 0
        self._assets = assets
        self._scheduler = self._make_scheduler()
        self._beat_loop = BeatLoop(assets, self._scheduler, submit or _run_at_once, self._complain)
        self._actions = Actions(assets, self._beat_loop, self._scheduler)
        self._router = EventRouter(assets, self._beat_loop, self._actions, self._scheduler, self._complain)
        self.orders = Orders(assets, self._beat_loop, self._actions, self._scheduler)
        self._events: list[tuple[int, int, Event | Order]] = []
        self._order = count()
        self.lookahead_frames = self._beat_loop.lookahead_frames
        self._beat_loop.stop(frame, dead=False)

    def _make_scheduler(self) -> Scheduler:
        bank = self._assets.bank
        drummer = self._assets.settings.drummer
        self._mixer = Mixer(
            bank.sounds, drummer.voices, self.frame, gain(drummer.volume), room=drummer.room, compress=True
        )
        return Scheduler(bank, self._mixer, seed=drummer.seed)

    @property
    def due(self) -> float:
        """The frame at which there is next something to do, unless an event comes first."""
        event_due = self._events[0][0] if self._events else math.inf
        return min(
            event_due,
            self._actions.footswitch.hold_due,
            self._beat_loop.due,
            self._beat_loop.answers.due,
            self.orders.due,
        )

    def send(self, event: Event | Order) -> None:
        heapq.heappush(self._events, (event.frame, next(self._order), event))

    def process(self, frames: int) -> Block:
        """Make the next `frames` of audio."""
        end = self.frame + frames
        self._run_until(end)
        midi = self._scheduler.flush(end)
        scenes = self._beat_loop.scenes.render(self.frame, frames)
        audio = self._mixer.render(frames, scenes)
        beats = self._beat_loop.played
        self._beat_loop.played = []
        self.frame = end
        self._now = end
        return Block(audio, midi, beats)

    def finish_at(self, frame: int) -> None:
        """Play no beat from `frame` on, and let the last strokes ring."""
        self._beat_loop.last_frame = frame

    def use_chooser(self, chooser: Chooser) -> None:
        self._beat_loop.chooser = chooser

    def player_gone(self) -> None:
        self.send(Midi(self.frame, ALL_NOTES_OFF))

    def thin_scene(self, amount: float) -> None:
        self._beat_loop.scenes.thin(amount)

    def ignore_midi_controls(self) -> None:
        self._router.gate.is_shut = True

    def hear_as_version_1(self) -> None:
        """Take pedals and learning as they were taken when a version 1 gig was played."""
        self._actions.midi_map.is_version_1 = True

    def status(self) -> Status:
        song = status.status(self._beat_loop, self._actions, self._assets, self.notice)
        return replace(song, notices=self._notices, ports=self._router.gate.activity.status())

    def snapshot(self) -> Snapshot:
        return replace(
            status.snapshot(self._beat_loop, self._actions),
            song_repeat=status.song_repeat(self._assets, self._actions.song_index),
            instruments=self._router.gate.roles.instruments,
            port_changes=self._router.gate.take_back.changes,
            edits=self._router.edits.made,
            loaded_rehearsals=self._assets.rehearsals.loaded_checksums,
            kept_rehearsals=self._assets.rehearsals.kept_checksums,
            so_far=song_so_far(self._beat_loop, self._assets),
        )

    def restore(self, snapshot: Snapshot) -> None:
        """Put the controls back, passing over what is no longer loaded, and play on if it was playing."""
        for personality, edits in snapshot.edits.items():
            for edit in filter(None, edits):
                self._hear(Edit(self.frame, personality, edit))
        for name, value in status.moves_of(snapshot, self._assets.songs):
            self._hear(Control(self.frame, name, value))
        self._actions.midi_map.relearn(snapshot.learned)
        self._router.gate.roles.instruments = snapshot.instruments
        self._router.gate.take_back.changes = status.sound_changes(snapshot)
        if snapshot.playing:
            start_again(self._beat_loop, self._assets, snapshot, self.frame)

    def _run_until(self, end: int) -> None:
        """Do everything that is due before `end`, in order of time."""
        beat_loop = self._beat_loop
        footswitch = self._actions.footswitch
        while (due := self.due) < end:
            self._now = max(self._now, math.floor(due))
            beat_loop.scenes.now = self._now
            if self._events and due == self._events[0][0]:
                _, _, event = heapq.heappop(self._events)
                self._hear(event)
            elif due == footswitch.hold_due:
                self._actions.apply(footswitch.hold(), self._now)
            elif due == beat_loop.due:
                beat_loop.step(self._now)
            elif due == self.orders.due:
                self.orders.step(self._now)
            else:
                beat_loop.answers.play(self._now)

    def _hear(self, event: Event | Order) -> None:
        try:
            if isinstance(event, Order):
                self.orders.carry_out(event, self._now)
            else:
                self._router.route(event, self._now)
        except SidemanError as error:
            self._complain(str(error))

    def _complain(self, notice: str) -> None:
        self.notice = notice
        self._notices += 1
