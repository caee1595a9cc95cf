"""Makes the scenes' audio a little ahead of the player process, and thins them when it cannot keep up."""

import math

import numpy as np

from sideman.daemon.player import memory as shared
from sideman.daemon.player.memory import SCENE_FRAMES, Memory, publish
from sideman.drummer.sound.scenes import LEAD_FRAMES, Scenes
from sideman.dsp.limiter import AHEAD_FRAMES
from sideman.dsp.sounds import RATE

_CHUNK_FRAMES = 256
_THINNING_WHEN_LATE = 0.05
_RECOVERY_FRAMES = 30 * RATE


class SceneFeed:
    def __init__(self, scenes: Scenes, memory: Memory) -> None:
        self._scenes = scenes
        self._memory = memory
        self._chunks = memory.scene.reshape(-1, _CHUNK_FRAMES, 2)
        self._made: int | None = None
        """The first frame that has not been made, while a scene sounds."""
        self._thinning = 0.0

    @property
    def due(self) -> float:
        """The engine's frame at which another chunk can be made."""
        if self._made is None:
            return math.inf
        return self._made + _CHUNK_FRAMES - AHEAD_FRAMES - LEAD_FRAMES - 1

    def make(self, engine_frame: int) -> None:
        counts = self._memory.counts
        if not self._scenes.are_sounding:
            self._made = None
            return
        mixed = int(counts[shared.FRAME]) + AHEAD_FRAMES
        if self._made is None or self._made < mixed:
            if self._made is not None:
                self._thin(_THINNING_WHEN_LATE)
            self._made = mixed - mixed % _CHUNK_FRAMES
            counts[shared.SCENE_START] = self._made
        while self.due < engine_frame:
            audio = self._scenes.render(self._made - AHEAD_FRAMES, _CHUNK_FRAMES)
            chunk = self._made % SCENE_FRAMES // _CHUNK_FRAMES
            self._chunks[chunk] = np.float32(0) if audio is None else audio
            self._made += _CHUNK_FRAMES
            publish(counts, shared.SCENE_END, self._made)
            if self._thinning:
                self._thin(-_CHUNK_FRAMES / _RECOVERY_FRAMES)

    def _thin(self, change: float) -> None:
        self._thinning = min(max(self._thinning + change, 0.0), 1.0)
        self._scenes.thin(self._thinning)
