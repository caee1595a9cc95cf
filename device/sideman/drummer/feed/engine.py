"""The engine with no mixer of its own. It gives rows for the player process, where `process` gives audio.

It acts on the same events in the same way, so the player process makes the samples that `render` makes.
"""

from typing import NamedTuple

from sideman.drummer.choosing.decision import Submit
from sideman.drummer.control.actions import gain
from sideman.drummer.engine import Engine
from sideman.drummer.events import Beat
from sideman.drummer.feed.fallback import Fallback
from sideman.drummer.feed.place import Place, place_of, resume
from sideman.drummer.feed.scheduler import FeedScheduler
from sideman.drummer.orders.preview import LoopPlace
from sideman.drummer.setup.assets import Assets
from sideman.drummer.sound.scenes import Scenes
from sideman.drummer.sound.scheduler import Scheduler
from sideman.dsp.commands import Commands, Row


class PreviewView(NamedTuple):
    loop_place: LoopPlace | None


class OrdersView(NamedTuple):
    """What the control socket reads of the engine's `orders`, as it can cross to another process."""

    preview: PreviewView
    link_wish: tuple[int, float]
    beat_note: int


class FeedingEngine(Engine):
    def __init__(self, assets: Assets, submit: Submit | None = None, frame: int = 0) -> None:
        super().__init__(assets, submit, frame)
        self._fallback = Fallback(assets, self._beat_loop)
        self._inherited: Place | None = None
        """Until this engine has queued a beat, the player process goes by what the last one told it."""

    def _make_scheduler(self) -> Scheduler:
        drummer = self._assets.settings.drummer
        self._commands = Commands(self._assets.bank.sounds)
        self._commands.set_volume(self.frame, gain(drummer.volume))
        self._commands.set_room(self.frame, drummer.room)
        return FeedScheduler(self._assets.bank, self._commands, seed=drummer.seed)

    @property
    def scenes(self) -> Scenes:
        return self._beat_loop.scenes

    @property
    def changes(self) -> tuple[object, ...]:
        """Differs whenever a control, or whether a song is on, does."""
        actions = self._actions
        return (
            actions.moves,
            actions.midi_map.learning,
            self._beat_loop.form,
            self._notices,
            self.orders.link_wish,
            self.orders.preview.loop_place,
        )

    @property
    def orders_view(self) -> OrdersView:
        return OrdersView(
            PreviewView(self.orders.preview.loop_place), self.orders.link_wish, self.orders.beat_note
        )

    def advance(self, end: int) -> None:
        """Do everything that is due before `end`."""
        self._run_until(end)
        self.frame = max(self.frame, end)
        self._now = self.frame

    def take_rows(self) -> tuple[list[Row], list[Beat]]:
        """The rows and the log's lines since the last call."""
        beats = self._beat_loop.played
        self._beat_loop.played = []
        rows = self._commands.posted
        self._commands.posted = []
        if beats or not self._beat_loop.form:
            self._inherited = None
        if not self._inherited:
            rows += self._fallback.news(beats)
        return rows, beats

    def place(self) -> Place | None:
        place = place_of(self._beat_loop, self._fallback.unit)
        if place and self._inherited:
            return place._replace(unplayed_frame=self._inherited.unplayed_frame)
        return place

    def resume(self, place: Place) -> None:
        """Take over another engine's song. Restore its controls first."""
        resume(self._beat_loop, place, self.frame)
        if self._beat_loop.form:
            self._inherited = place
            self._fallback.inherit(place.unit)
            self._beat_loop.chooser.inherited = place.unit
