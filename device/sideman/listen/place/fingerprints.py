"""Describes each beat by numbers whose product with another beat's says how alike the two are.

The harmony counts for most, so another voicing or rhythm still matches. The exact notes count too, which is
what tells a second verse from a first when the player does keep to them.
"""

import numpy as np

from sideman.corpus.units import STEPS_PER_BEAT
from sideman.listen.sixteenths import CHROMA, LOWEST, NOTES, Singles

HARMONY = slice(0, 12)
BASS = slice(12, 24)
PITCHES = slice(24, 72)
RHYTHM = slice(72, 76)
SILENT = 76
COLUMNS = 77

_HARMONY_FADE = 0.4
_BASS_SLACK = 5
_BASS_RISE = 2  # semitones a beat


class Fingerprints:
    """Takes the beats of one song, in order.

    If it `holds`, a beat with no notes has the harmony of the chord before it. A rehearsal is described so,
    because the player may fill tonight what they held then.
    """

    def __init__(self, holds: bool = False) -> None:
        self._holds = holds
        self._before = np.zeros(COLUMNS, np.float32)
        self._harmony = np.zeros(12, np.float32)
        self._bass = 0
        self._bass_ceiling = 127.0

    def of(self, cells: Singles) -> Singles:
        """Each part of the fingerprint has a length of 1, or is all zeros."""
        fingerprint = np.zeros(COLUMNS, np.float32)
        pitches = cells[:, CHROMA]
        struck = cells[:, NOTES] > 0
        self._harmony = _HARMONY_FADE * self._harmony + np.sqrt(pitches.sum(axis=0))
        self._bass_ceiling += _BASS_RISE
        if not struck.any():
            fingerprint[SILENT] = 1
            if self._holds:
                fingerprint[: PITCHES.start] = self._before[: PITCHES.start]
            return fingerprint
        lowest = float(cells[struck, LOWEST].min())
        if lowest <= self._bass_ceiling:
            self._bass = int(lowest) % 12
            self._bass_ceiling = lowest + _BASS_SLACK - _BASS_RISE
        fingerprint[HARMONY] = self._harmony / np.sqrt(self._harmony @ self._harmony)
        fingerprint[BASS.start + self._bass] = 1
        fingerprint[PITCHES] = pitches.ravel() / np.sqrt(pitches.sum())
        fingerprint[RHYTHM] = struck / np.sqrt(struck.sum())
        self._before = fingerprint
        return fingerprint


def lowered(fingerprint: Singles, semitones: int) -> Singles:
    """The fingerprint of the same beat in a lower key."""
    if not semitones:
        return fingerprint
    moved = fingerprint.copy()
    by_pitch_class = fingerprint[: RHYTHM.start].reshape(2 + STEPS_PER_BEAT, 12)
    moved[: RHYTHM.start] = np.roll(by_pitch_class, -semitones, axis=1).ravel()
    return moved
