"""Measures, for each sixteenth of a bar, what a drummer listens to: the bass line and the accents."""

import numpy as np

from sideman.listen.sixteenths import BASS_VELOCITY, HIGHEST, LOUDEST, LOWEST, NOTES, Singles

BASS, NEW_BASS, BASS_LENGTH, GAP_BEFORE, DEPTH, BASS_ACCENT, STRUCK, FULLNESS, ACCENT, CHORD_ALONE = range(10)
CUES = 10

_BASS_SPAN = 12
"""A note is the bass if it is no more than this far above the lowest that has been played lately."""
_HIGHEST_BASS = 60
_FLOOR_RISE = 2  # semitones a bar
_LONG_STEPS = 4


class Cues:
    """Takes the bars of one song, in order."""

    def __init__(self) -> None:
        self._floor = float(_HIGHEST_BASS)
        self._last_bass = 0.0
        self._steps_since_bass = _LONG_STEPS

    def of(self, cells: Singles) -> Singles:
        """By sixteenth and cue, each from about -1 to 1."""
        cues = np.zeros((len(cells), CUES), np.float32)
        struck = np.flatnonzero(cells[:, NOTES])
        if not len(struck):
            self._steps_since_bass = _LONG_STEPS
            return cues
        chords = cells[struck]
        self._floor = min(self._floor + _FLOOR_RISE, float(chords[:, LOWEST].min()))
        top_of_bass = min(self._floor + _BASS_SPAN, _HIGHEST_BASS)
        is_bass = chords[:, LOWEST] <= top_of_bass
        cues[struck, STRUCK] = 1
        cues[struck, FULLNESS] = np.log(chords[:, NOTES] / chords[:, NOTES].mean())
        cues[struck, ACCENT] = np.tanh((chords[:, LOUDEST] - chords[:, LOUDEST].mean()) / 12)
        cues[struck, CHORD_ALONE] = ~is_bass & (chords[:, HIGHEST] > chords[:, LOWEST])
        if is_bass.any():
            self._describe_bass(cues, struck[is_bass], chords[is_bass])
        else:
            self._steps_since_bass = _LONG_STEPS
        return cues

    def _describe_bass(self, cues: Singles, steps: np.ndarray, chords: Singles) -> None:
        pitches = chords[:, LOWEST]
        velocities = chords[:, BASS_VELOCITY]
        edges = np.concatenate([[-self._steps_since_bass], steps, [len(cues)]])
        gaps = np.minimum(np.diff(edges), _LONG_STEPS) / _LONG_STEPS
        before = np.append(self._last_bass, pitches[:-1])
        cues[steps, BASS] = 1
        cues[steps, NEW_BASS] = (pitches - before) % 12 != 0
        cues[steps, BASS_LENGTH] = gaps[1:]
        cues[steps, GAP_BEFORE] = gaps[:-1]
        cues[steps, DEPTH] = 1 - np.clip(pitches - np.minimum(before, pitches.mean()), 0, 7) / 7
        cues[steps, BASS_ACCENT] = np.tanh((velocities - velocities.mean()) / 12)
        self._last_bass = float(pitches[-1])
        self._steps_since_bass = len(cues) - int(steps[-1])
