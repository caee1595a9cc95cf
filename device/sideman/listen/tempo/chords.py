"""Gathers notes into chords, and describes each by what makes a chord sound like a beat."""

import math

import numpy as np

from sideman.listen.tempo.model import TRAITS

CHORD_S = 0.045
"""Notes this soon after a chord's first belong to it."""

MEMORY = 0.06  # the newest chord's share in what counts as usual
HARMONY_S = 0.8
BASS_SEMITONES = 18
LEAST_SPREAD = (3.0, 0.3, 5.0, 0.2)


class Chords:
    """The latest chord: its `time_s`, and its `traits` in standard deviations from the player's usual."""

    def __init__(self) -> None:
        self.time_s = -math.inf
        self._first_s = -math.inf
        self.traits = np.zeros(TRAITS)
        self._notes = 0
        self._lowest = 0
        self._loudest = 0
        self._heard = 0
        self._fresh = 0.0
        self._weight = 0.0
        self._values = [0.0] * TRAITS
        self._usual = [0.0] * TRAITS
        self._variance = [0.0] * TRAITS
        self._sounded_s = [-math.inf] * 12

    def add(self, time_s: float, pitch: int, velocity: int) -> bool:
        """Take a note, and return whether it opens a new chord."""
        opens = time_s - self._first_s > CHORD_S
        if opens:
            self._remember()
            self._first_s = float(time_s)
            self.time_s = self._first_s
            self._notes = 0
            self._lowest = pitch
            self._loudest = velocity
            self._fresh = 0.0
            self._weight = 0.0
        self._notes += 1
        weight = 2 ** (-pitch / BASS_SEMITONES)
        self._weight += weight
        self.time_s += (time_s - self.time_s) * weight / self._weight
        self._lowest = min(self._lowest, pitch)
        self._loudest = max(self._loudest, velocity)
        self._fresh += 1 - math.exp(min(0.0, self._sounded_s[pitch % 12] - time_s) / (2 * HARMONY_S))
        self._sounded_s[pitch % 12] = time_s
        self._values = [-self._lowest, math.log(self._notes), self._loudest, math.sqrt(self._fresh)]
        if self._heard:
            for i, value in enumerate(self._values):
                score = (value - self._usual[i]) / math.sqrt(self._variance[i] + LEAST_SPREAD[i] ** 2)
                self.traits[i] = min(max(score, -2.0), 2.0)
        return opens

    def _remember(self) -> None:
        if not self._notes:
            return
        self._heard += 1
        share = max(MEMORY, 1 / self._heard)
        for i, value in enumerate(self._values):
            gap = value - self._usual[i]
            self._usual[i] += share * gap
            self._variance[i] = (1 - share) * (self._variance[i] + share * gap * gap)
