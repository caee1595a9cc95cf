"""Stores the player's latest phrases, note by note. The oldest notes are dropped first."""

from array import array
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sideman.listen.phrases.listener import Phrase
from sideman.solver.markov.model import BREAK

MAX_NOTES = 4096
OPENING = 1
ENDING = 2


class Heard(NamedTuple):
    """A copy of the memory, safe to read on another thread. A `BREAK` stands before each phrase."""

    pitches: NDArray[np.int16]
    edges: NDArray[np.int16]
    """`OPENING` and `ENDING` bits."""
    chords: NDArray[np.int16]


class Memory:
    def __init__(self, max_notes: int = MAX_NOTES) -> None:
        self._max_notes = max_notes
        self._columns = (array("h"), array("h"), array("h"))

    def __len__(self) -> int:
        return len(self._columns[0])

    def learn(self, phrase: Phrase) -> None:
        pitches, edges, chords = self._columns
        pitches.extend([BREAK, *(note.pitch for note in phrase.notes)])
        chords.extend([0, *(note.chord for note in phrase.notes)])
        edges.extend([0] * (1 + len(phrase.notes)))
        if phrase.opens:
            edges[-len(phrase.notes)] |= OPENING
        if phrase.closes:
            edges[-1] |= ENDING
        for column in self._columns:
            del column[: -self._max_notes]

    def recall(self) -> Heard:
        return Heard(*(np.array(column) for column in self._columns))
