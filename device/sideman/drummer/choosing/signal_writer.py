"""Writes a beat's signals where a program's wires read them, each at its place in `WIRED`."""

from math import nan

from sideman.drummer.choosing.decision import DecisionRequest
from sideman.drummer.choosing.homes import Recall
from sideman.drummer.choosing.personality.signals import WIRED
from sideman.listen.part.listener import Fit
from sideman.solver.compiled.wires import NO_PATTERN
from sideman.solver.table import Table

_LEFT_HAND = WIRED.index("left_hand")
_KICK = WIRED.index("kick")
_SNARE = WIRED.index("snare")
_GROOVE = WIRED.index("groove")
_HOME = WIRED.index("home")
_TIME = WIRED.index("time")
_KIND = WIRED.index("kind")
_SOURCE = WIRED.index("source")
_PHRASE_SOURCE = WIRED.index("phrase_source")
_CYMBAL = WIRED.index("cymbal")


def _pattern(bits: int | None) -> int:
    return NO_PATTERN if bits is None else bits & NO_PATTERN


class SignalWriter:
    """Patterns and words seldom change from one beat to the next, so they are written only when they do."""

    def __init__(self, table: Table, signals: bytearray) -> None:
        self._numbers = memoryview(signals).cast("d")
        self._patterns = memoryview(signals).cast("Q")
        self._grooves = table["groove"].values
        self._times = table["time"].values
        self._sources = table["source"].values
        self._kinds = table["kind"]
        self._cymbals = table["cymbal"]
        self._asked: tuple[int | None, Fit] | None = None
        self._kind: str | None = None
        self._recall: Recall | None = None

    def write(self, heard: list[float], request: DecisionRequest, recall: Recall) -> None:
        numbers = self._numbers
        for place, number in enumerate(heard):
            numbers[place] = number
        asked = (request.left_hand, request.fit)
        if asked != self._asked:
            self._asked = asked
            self._write_asked(*asked)
        kind = request.cue.kind
        if kind != self._kind:
            self._kind = kind
            numbers[_KIND] = self._kinds.code(kind)
        if recall != self._recall:
            self._recall = recall
            self._write_recall(recall)

    def _write_asked(self, left_hand: int | None, fit: Fit) -> None:
        self._patterns[_LEFT_HAND] = _pattern(left_hand)
        self._patterns[_KICK] = _pattern(fit.kick)
        self._patterns[_SNARE] = _pattern(fit.snare)

    def _write_recall(self, recall: Recall) -> None:
        groove, home, may_change, cymbal, keeps_source = recall
        source = nan if groove is None else self._sources[groove]
        self._patterns[_GROOVE] = NO_PATTERN if groove is None else self._grooves[groove]
        self._patterns[_HOME] = NO_PATTERN if home is None else self._grooves[home]
        self._patterns[_TIME] = NO_PATTERN if groove is None or may_change else self._times[groove]
        self._numbers[_SOURCE] = source
        self._numbers[_PHRASE_SOURCE] = source if keeps_source else nan
        self._numbers[_CYMBAL] = nan if cymbal is None else self._cymbals.code(cymbal)
