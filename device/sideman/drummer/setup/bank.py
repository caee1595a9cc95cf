"""Joins every sound of the gig into one pool, so that changing kit only changes an index."""

from collections.abc import Mapping

from sideman.corpus.kits.kit import Kit
from sideman.dsp.keys import keyboard_sounds
from sideman.dsp.sounds import Sounds, join


class Bank:
    def __init__(self, kits: Mapping[str, Kit], slices: Sounds) -> None:
        parts = [slices, keyboard_sounds()]
        self.first_slice = 0
        self.first_key = len(slices)
        self.kits: dict[str, tuple[int, list[list[int]], list[list[float]]]] = {}
        """Each kit's first sound, and its tables of sound and gain by drum and velocity."""
        for name, kit in kits.items():
            self.kits[name] = (sum(map(len, parts)), kit.sound.tolist(), kit.gain.tolist())
            parts.append(kit.sounds)
        self.sounds = join(parts)
