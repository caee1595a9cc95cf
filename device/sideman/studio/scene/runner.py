"""Runs the tree of node players, one chunk at a time, within limits that bound the work of any chunk."""

import heapq
import itertools
import math
from random import Random

from sideman.studio.scene import schema
from sideman.studio.scene.clock import LATE_FRAMES, ChunkClock
from sideman.studio.scene.node_player import UNCHANGED, Change, NodePlayer
from sideman.studio.scene.players import BagPlayer, LoopPlayer, TimelinePlayer
from sideman.studio.scene.score import Node, Score
from sideman.studio.scene.sound_players import BackgroundPlayer, Voice
from sideman.studio.scene.sources import Sources
from sideman.studio.scene.voices import Voices
from sideman.studio.texture.grow import CHUNK
from sideman.studio.texture.stream import Stream

MOST_PLAYERS = 64  # loops, bags, timelines and backgrounds under way
MOST_BACKGROUNDS = 6
MOST_STARTS = 32  # in one chunk
_MOST_WAITING = 512
_FINEST_GRID = 1 / 64

_KINDS: dict[object, type[NodePlayer]] = {
    schema.LoopSpec: LoopPlayer,
    schema.BagSpec: BagPlayer,
    schema.TimelineSpec: TimelinePlayer,
    schema.BackgroundSpec: BackgroundPlayer,
}

_Waiting = tuple[float, int, Node, NodePlayer, Node | None, Change]


class SceneRunner:
    def __init__(self, score: Score, sources: Sources, seed: int) -> None:
        self.score = score
        self.clock = ChunkClock(score.scene.bpm, score.scene.meter)
        self.dice = Random(seed)
        self.voices = Voices(sources, score.scene.voices, MOST_STARTS + MOST_BACKGROUNDS)
        self.thinning = 0.0
        self.root: NodePlayer | None = None
        self.dropped = 0  # events that a limit kept from starting
        self._trees = sources.backgrounds
        self._streams = [Stream() for _ in range(MOST_BACKGROUNDS if self._trees else 0)]
        self._backgrounds: dict[BackgroundPlayer, Stream] = {}
        self._most_backgrounds = MOST_BACKGROUNDS
        self._players: list[NodePlayer] = []  # parents before their children
        self._sounding: dict[int, Voice | BackgroundPlayer] = {}
        self._waiting: list[_Waiting] = []
        self._order = itertools.count()
        self._starts_left = MOST_STARTS
        if self._trees:  # loads the kernel
            self._streams[0].begin(self._trees[0], 0.0)
            self._streams[0].write(self.voices.signals[0])

    def begin(self, frame: int) -> None:
        """Cut what is playing, and start from the top. Sounds that count in beats wait for a bar line."""
        if self.root:
            self.root.close(cut=True)
        self._forget()
        self.clock.begin(frame)
        self.root = NodePlayer(self, self.score.root, None, frame)
        self._players.append(self.root)
        for node in self.score.root.children:
            if node.spec.unit == "beats":
                self._wait(self.clock.next_line(frame, self.clock.meter), node, self.root, None, UNCHANGED)
            else:
                self.place(node, self.root, frame)

    def silence(self) -> None:
        """Drop every player at once."""
        for slot in self._sounding:
            self.voices.fade(slot, CHUNK)
        self._release(self.voices.render())
        self._forget()

    def thin(self, amount: float) -> None:
        self.thinning = amount
        self.voices.limit = math.ceil(self.score.scene.voices * (1 - amount))
        self.voices.shed(self.voices.limit)
        self._most_backgrounds = math.ceil(MOST_BACKGROUNDS * (1 - amount) ** 2)
        for background in list(self._backgrounds)[self._most_backgrounds :]:
            self.voices.fade(background.slot, CHUNK)

    def stir(self) -> None:
        """A parameter was replaced: have every player read its own again."""
        for player in (*self._players, *self._sounding.values()):
            player.moves = True
            player.restless = True

    def place(
        self,
        node: Node,
        parent: NodePlayer,
        frame: float,
        entry: Node | None = None,
        change: Change = UNCHANGED,
    ) -> None:
        """Start a sound that is due at `frame`, or hold it for the next line of its grid."""
        grid = node.values["grid"](parent.time) if "grid" in node.values else parent.grid()
        if grid < _FINEST_GRID:
            self._start(node, parent, frame, entry, change)
            return
        line = parent.line_for(frame, grid)
        if line is not None:
            self._wait(line, node, parent, entry, change)

    def has_room_for_background(self) -> bool:
        return len(self._backgrounds) < self._most_backgrounds and self.voices.has_slot

    def start_background(self, background: BackgroundPlayer) -> None:
        self._sounding[background.slot] = background
        self._backgrounds[background] = self._streams.pop()
        self._backgrounds[background].begin(self._trees[background.node.source], self.dice.random())

    def play_chunk(self) -> None:
        """Leave the chunk that starts at `clock.frame` in `voices.buses`."""
        ticked = 0
        while ticked < len(self._players) or self._start_waiting():
            for player in itertools.islice(
                self._players, ticked, None
            ):  # which grows as players start others
                player.tick()
                ticked += 1
        for player in [player for player in self._players if player.finished]:
            self._players.remove(player)
            self._leave(player)
        for player in self._sounding.values():
            if isinstance(player, Voice):
                if player.restless or player.end < math.inf:
                    player.tick()
                elif player.moves:
                    player.follow()
        for background, stream in self._backgrounds.items():
            stream.write(self.voices.signals[background.slot], *background.node.learning(background.time))
        self._release(self.voices.render())
        self._starts_left = math.ceil(MOST_STARTS * (1 - self.thinning))

    def _forget(self) -> None:
        for player in self._players:
            player.children.clear()  # no cycles are left for the garbage collector
        self.root = None
        self._players = []
        self._waiting = []

    def _wait(self, line: float, node: Node, parent: NodePlayer, entry: Node | None, change: Change) -> None:
        if len(self._waiting) < _MOST_WAITING:
            parent.waiting += 1
            heapq.heappush(self._waiting, (line, next(self._order), node, parent, entry, change))
        else:
            self.dropped += 1

    def _start_waiting(self) -> bool:
        if not self._waiting or self._waiting[0][0] >= self.clock.end(True):
            return False
        line, _, node, parent, entry, change = heapq.heappop(self._waiting)
        parent.waiting -= 1
        if not parent.cancelled:
            self._start(node, parent, self.clock.frame_of(line, True), entry, change)
        return True

    def _start(
        self, node: Node, parent: NodePlayer, frame: float, entry: Node | None, change: Change
    ) -> None:
        kind = _KINDS.get(type(node.spec), Voice)
        deepest = self.score.scene.depth
        if kind is Voice:
            deepest += 1
            if frame < self.clock.frame - LATE_FRAMES:
                return
            room = self._starts_left > 0 and self.voices.limit > 0 and self.voices.has_slot
        else:
            # Thinning spares these, since one that is lost would leave a hole long after the trouble.
            room = len(self._players) < MOST_PLAYERS and self._starts_left > -self.thinning * MOST_STARTS
        if parent.depth >= deepest:
            return
        if not room:
            self.dropped += 1
            return
        self._starts_left -= 1
        player = kind(self, node, parent, frame, entry, change)
        parent.children[player] = None
        if isinstance(parent, TimelinePlayer) and entry and entry.spec.length:
            parent.limit(player, entry.spec.length)
        if isinstance(player, Voice):
            player.sound(frame)
            self._sounding[player.slot] = player
        else:
            self._players.append(player)

    def _release(self, slots: list[int]) -> None:
        for slot in slots:
            player = self._sounding.pop(slot)
            player.slot = -1
            if isinstance(player, BackgroundPlayer):
                self._streams.append(self._backgrounds.pop(player))
            else:
                self._leave(player)

    def _leave(self, player: NodePlayer) -> None:
        if player.parent:
            player.parent.children.pop(player, None)
