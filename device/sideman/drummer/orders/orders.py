"""Carries out each order inside the engine."""

from sideman.base.errors import SidemanError
from sideman.drummer.beat_loop import BeatLoop
from sideman.drummer.control.actions import Actions
from sideman.drummer.control.controls import FASTEST_BPM, SLOWEST_BPM
from sideman.drummer.orders.kinds import LinkTime, LoopStrokes, Order, PlayUnit, TrySong
from sideman.drummer.orders.preview import Preview
from sideman.drummer.orders.trial import fit_to_assets
from sideman.drummer.setup.assets import Assets
from sideman.drummer.song.songs import Song
from sideman.drummer.sound.scheduler import Scheduler

BUSY = "the drummer is in a song; stop it first"
_TEMPO_CONTROLS = ("tempo", "tap")


class Orders:
    def __init__(self, assets: Assets, beat_loop: BeatLoop, actions: Actions, scheduler: Scheduler) -> None:
        self._assets = assets
        self._beat_loop = beat_loop
        self._actions = actions
        self.preview = Preview(scheduler, beat_loop.lookahead_frames)
        actions.on_stop = self.preview.stop
        self.link_wish = (0, 0.0)
        """The frame at which the player last set a tempo under the `link` clock, and that tempo."""
        self._moves = 0
        self._link_bpm = 0.0

    @property
    def due(self) -> float:
        """The frame at which `step` should be called."""
        return self.preview.due

    @property
    def beat_note(self) -> int:
        """4 if the song's beat is a quarter, 8 if it is an eighth."""
        return self._assets.metre(self._beat_loop.song)[1]

    def step(self, now: int) -> None:
        if self._beat_loop.form:
            self.preview.stop()
        else:
            self.preview.step(now, self._beat_loop.song.kit)

    def carry_out(self, order: Order, now: int) -> None:
        """Raises `SidemanError` for one that does not fit what is loaded, or would sound over a song."""
        what = order.what
        if isinstance(what, PlayUnit | LoopStrokes) and self._beat_loop.form:
            raise SidemanError(BUSY)
        if isinstance(what, LinkTime):
            self._hear_link(what, now, now - order.late)
        elif isinstance(what, TrySong):
            self._try(what.song, now)
        elif isinstance(what, PlayUnit):
            self.preview.play_unit(now, self._assets.repertoire.corpus, what.unit)
        elif isinstance(what, LoopStrokes):
            self.preview.loop(now, what)
        else:
            self.preview.stop()

    def _try(self, song: Song, now: int) -> None:
        """Count it in, or take it up at the bar line, like a song of the set list."""
        beat_loop = self._beat_loop
        beat_loop.next_song = fit_to_assets(song, self._assets).song
        if not song.style:
            self._assets.styleless.add(beat_loop.next_song)
        if not beat_loop.form:
            beat_loop.locked = False
            beat_loop.stop(now, dead=False)
            self._actions.apply([("start", None)], now)

    def _hear_link(self, time: LinkTime, now: int, frame: int) -> None:
        beat_loop = self._beat_loop
        if not beat_loop.transport.link.heard:  # whoever joins a session takes its tempo
            self._moves = self._actions.moves
        beat_loop.transport.link.hear(frame, time.quarters, time.bpm)
        was_moved = self._actions.moves != self._moves and self._actions.moved.startswith(_TEMPO_CONTROLS)
        self._moves = self._actions.moves
        if beat_loop.song.clock != "link":
            return
        beats_per_quarter = self.beat_note / 4
        if was_moved and beat_loop.song.tempo != self._link_bpm:
            self.link_wish = (now, beat_loop.song.tempo / beats_per_quarter)
        else:
            self._link_bpm = min(max(time.bpm * beats_per_quarter, SLOWEST_BPM), FASTEST_BPM)
            beat_loop.change(tempo=self._link_bpm)
        beat_loop.transport.refresh(now)
