"""Follows the player through a rehearsal, beat by beat, in the rehearsal's key or another."""

from collections.abc import Sequence

import numpy as np

from sideman.listen.place import fingerprints
from sideman.listen.place.filter import FULL_SCALE, step
from sideman.listen.place.fingerprints import Fingerprints, lowered
from sideman.listen.sixteenths import Singles, Sixteenths

_WEIGHTS = np.zeros(fingerprints.COLUMNS, np.float32)
_WEIGHTS[fingerprints.HARMONY] = 7.0
_WEIGHTS[fingerprints.BASS] = 1.5
_WEIGHTS[fingerprints.PITCHES] = 1.0
_WEIGHTS[fingerprints.RHYTHM] = 0.4
_WEIGHTS[fingerprints.SILENT] = 0.4

_GOOD_MATCH = 7.1
"""Of the 9.9 that a beat scores against itself."""
_GOOD_MATCH_OF_A_REST = 0.1
_DOUBT_AT_THE_START = 0.05
_KEY_FADE = 0.96
_LOST_BEATS_BEFORE_ANOTHER_KEY = 8
_KEYS = (np.arange(12)[:, None] + np.arange(12)) % 12


class Score:
    """A rehearsal's notes, made ready for following. `starts` are the beats on which its phrases open.

    From `end` on, its beats are only the last chord.
    """

    def __init__(
        self, notes: Sixteenths, beats: int, starts: Sequence[int], end: int, bar_beats: int
    ) -> None:
        describe = Fingerprints(holds=True)
        rows = np.array([describe.of(notes.cells(beat, 1)) for beat in range(beats)])
        self.beats = beats
        self.bar_beats = bar_beats
        self.table = np.ascontiguousarray(np.rint(rows.T * FULL_SCALE), np.uint8)
        self.harmony = rows[:, fingerprints.HARMONY].mean(axis=0)
        starts = sorted({0, *(start for start in starts if start < end)})
        exits = [following - 1 for following in (*starts[1:], max(end, 1))]
        after_next = [*starts[2:], starts[-1], starts[-1]][: len(starts)]
        self.phrases = np.column_stack([exits, starts, after_next]).astype(np.int32)

    def is_silent(self, beat: int) -> bool:
        return bool(self.table[fingerprints.SILENT, beat])


class PlaceFollower:
    def __init__(self, score: Score, first_beat: int | None = 0) -> None:
        """`first_beat` is where the player begins, or None if that is not known."""
        self._score = score
        self._chances = np.zeros(score.beats + 1, np.float32)
        self._chances[-1] = 1
        if first_beat is not None and first_beat < score.beats:
            self._chances[first_beat] = 1 - _DOUBT_AT_THE_START
            self._chances[-1] = _DOUBT_AT_THE_START
        self._spare = np.empty(score.beats, np.float32)
        self._fingerprints = Fingerprints()
        self._harmony = np.zeros(12, np.float32)
        self._semitones = 0
        self._lost_beats = 0

    @property
    def chances(self) -> Singles:
        """That the coming beat is each of the rehearsal's."""
        return self._chances[:-1]

    @property
    def lost(self) -> float:
        return float(self._chances[-1])

    def hear_beat(self, cells: Singles, trust: float = 1.0) -> None:
        """Hear the beat that has just ended. With no `trust` in the player, the count simply goes on."""
        score = self._score
        heard = self._fingerprints.of(cells)
        self._harmony = _KEY_FADE * self._harmony + heard[fingerprints.HARMONY]
        weighed = lowered(heard, self._semitones) * _WEIGHTS * np.float32(trust)
        enough = trust * (_GOOD_MATCH_OF_A_REST if heard[fingerprints.SILENT] else _GOOD_MATCH)
        step(score.table, score.phrases, score.bar_beats, weighed, enough, trust, self._chances, self._spare)
        self._lost_beats = self._lost_beats + 1 if self.lost > 0.5 else 0
        if self._lost_beats >= _LOST_BEATS_BEFORE_ANOTHER_KEY:
            self._lost_beats = 0
            self._try_another_key()

    def _try_another_key(self) -> None:
        """It goes back and forth between the key that fits best and the rehearsal's own."""
        best = int((self._harmony[_KEYS] @ self._score.harmony).argmax())
        self._semitones = 0 if self._semitones else best


def warm_up() -> None:
    silence = Sixteenths()
    PlaceFollower(Score(silence, 4, [0], 4, 4)).hear_beat(silence.cells(0, 1))
