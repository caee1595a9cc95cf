"""The voice bank: a fixed number of slots, all allocated before the first sound."""

import numpy as np

from sideman.studio.scene.oscillators import Oscillators
from sideman.studio.scene.sources import Sources
from sideman.studio.scene.vocoder import Vocoder
from sideman.studio.scene.voice_table import BACKGROUND, VOICE, mix
from sideman.studio.texture.grow import CHUNK


class Voices:
    """At most `limit` tones and hits sound. One more fades, in a chunk, the one that is nearest its end."""

    def __init__(self, sources: Sources, limit: int, spare_slots: int) -> None:
        slots = limit + spare_slots
        self.limit = limit
        self.settings = np.zeros((slots, 5), np.float32)
        self.signals = np.zeros((slots, CHUNK), np.float32)
        self.buses = np.zeros((3, CHUNK), np.float32)
        self._table = np.zeros(slots, VOICE)
        self._done = self._table["done"]
        self._slopes = self._table["slope"]
        self._gains = np.zeros((slots, 3), np.float32)
        self._ended = np.zeros(slots, np.int64)
        self._free = list(range(slots))[::-1]
        self._counted: dict[int, None] = {}
        self._uncounted = np.full(slots, -np.inf)  # added to `done`, so that only a counted voice is taken
        self._makers: list[Oscillators | Vocoder] = []
        if sources.tones:
            self._makers.append(Oscillators(sources.tones, slots))
        if sources.hits:
            self._makers.append(Vocoder(sources.hits, slots))
        self.render()  # loads the kernels

    def __len__(self) -> int:
        return len(self._counted)

    @property
    def has_slot(self) -> bool:
        return bool(self._free)

    def start(
        self, kind: int, source: int, delay: int, settings: tuple[float, ...], rise_frames: int = 0
    ) -> int:
        slot = self._free.pop()
        if kind != BACKGROUND:
            self.shed(self.limit - 1)
            self._counted[slot] = None
            self._uncounted[slot] = 0.0
        level = 1.0
        slope = 0.0
        if rise_frames:
            level = 0.0
            slope = CHUNK / rise_frames
        self._table[slot] = (kind, source, delay, 0, level, slope, 0.0, 0.0, 0, 0.0, 0)
        self.settings[slot] = settings
        return slot

    def shed(self, keep: int) -> None:
        while len(self._counted) > max(keep, 0):
            slot = int((self._done + self._uncounted).argmax())
            self._uncount(slot)
            self.fade(slot, CHUNK)

    def fade(self, slot: int, frames: int) -> None:
        self._slopes[slot] = min(self._slopes[slot], -CHUNK / frames)

    def render(self) -> list[int]:
        """Fill `buses`, and return the slots that have come free. Backgrounds write their signals first."""
        for maker in self._makers:
            maker.write(self._table, self.settings, self.signals)
        count = mix(self._table, self.settings, self._gains, self.signals, self.buses, self._ended)
        ended: list[int] = self._ended[:count].tolist()
        for slot in ended:
            self._uncount(slot)
        self._free += ended
        return ended

    def _uncount(self, slot: int) -> None:
        self._counted.pop(slot, None)
        self._uncounted[slot] = -np.inf
