"""Joins every sound of the gig into one pool, so that changing kit only changes an index."""

from collections.abc import Mapping

from sideman.corpus.kits.kit import Kit
from sideman.dsp.keys import keyboard_sounds
from sideman.dsp.sounds import Sounds, join


class Bank:
    def __init__(self, kits: Mapping[str, Kit], slices: Sounds, keys: Sounds | None = None) -> None:
        parts = [slices, keys or keyboard_sounds()]
        self.first_slice = 0
        self.first_key = len(slices)
        self.kits: dict[str, tuple[int, list[list[int]], list[list[float]]]] = {}
        """Each kit's first sound, and its tables of sound and gain by drum and velocity.

        A kit with a half-open hi-hat has one more row, `HALF_OPEN`.
        """
        self.alternatives: dict[int, int] = {}
        """For each sound that has alternatives, how many sounds from it onwards are the same stroke."""
        for name, kit in kits.items():
            first = sum(map(len, parts))
            sounds = kit.sound.tolist()
            gains = kit.gain.tolist()
            if kit.half_open:
                sounds.append(kit.half_open[0].tolist())
                gains.append(kit.half_open[1].tolist())
            self.kits[name] = (first, sounds, gains)
            for sound, count in enumerate(kit.alternatives, first):
                if count > 1:
                    self.alternatives[sound] = count
            parts.append(kit.sounds)
        self.sounds = join(parts)
