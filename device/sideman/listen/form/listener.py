"""Hears a song bar by bar, and says before each bar whether it will close a phrase.

One network judges, with up to four bars of hindsight, which bar lines opened phrases. Another looks a bar
ahead from those judgements. `training.form.fit` makes both.
"""

from pathlib import Path
from typing import NamedTuple

from sideman.corpus.recordings import nets
from sideman.listen.form.foresight import describe_coming_bar
from sideman.listen.form.hindsight import describe_bar_lines
from sideman.listen.form.history import History
from sideman.listen.form.openings import Openings, run_likeness
from sideman.listen.form.passages import Passages
from sideman.listen.sixteenths import NOTES, Singles

HINDSIGHT_PATH = Path(__file__).parent / "models/hindsight.npz"
FORESIGHT_PATH = Path(__file__).parent / "models/foresight.npz"

_LONGEST_REST_BARS = 3
_REPEAT_LIKENESS = 0.7
_SURE_OF_AN_OPENING = 0.55
_LEAST_PHRASE_BARS = 3


class Forecast(NamedTuple):
    """For the bar that is about to be played."""

    closes: float
    """The chance that it is the last of its phrase."""
    passage: int
    repeats_bars: int
    """How many bars back the song was at the same place, or 0."""
    was_missed: bool = False
    """Whether the bar before it opened a phrase that the drummer did not."""


def has_begun(cells: Singles) -> bool:
    """Whether a first bar is more than a pickup."""
    return bool(cells[: len(cells) // 2, NOTES].any())


class FormListener:
    def __init__(self) -> None:
        self._hindsight = nets.load(HINDSIGHT_PATH)
        self._foresight = nets.load(FORESIGHT_PATH)
        self._history = History()
        self._openings = Openings()
        self._passages = Passages()
        self._rest_bars = 0
        self._known = False
        self._phrase_bars = 0
        """How many bars of the drummer's phrase have been heard."""

    def hear_bar(self, cells: Singles, bpm: float, opens: bool, known: bool = False) -> Forecast | None:
        """Hear the bar that has just ended. None until the player has begun, and while they rest.

        `opens` says that the drummer begins a phrase now, and `known` that the player asked for that.
        """
        history = self._history
        if not history.bars and not has_begun(cells):
            return None
        history.add(cells)
        log_odds = nets.run(self._hindsight, describe_bar_lines(history))[:, 0]
        self._openings.add(history, log_odds, self._known)
        self._known = known
        was_missed = self._count_bar(opens)
        self._passages.next_bar(history, self._openings, opens, was_missed)
        self._rest_bars = 0 if cells[:, NOTES].any() else self._rest_bars + 1
        if self._rest_bars > _LONGEST_REST_BARS:
            return None
        closes = nets.chances(nets.run(self._foresight, describe_coming_bar(history, self._openings, bpm)))
        return Forecast(float(closes[0]), self._passages.passage, self._repeats_bars(), was_missed)

    def _count_bar(self, opens: bool) -> bool:
        """Return whether the bar just heard opened a phrase in the middle of the drummer's."""
        has_opened = self._openings.opened[-1] > _SURE_OF_AN_OPENING
        was_missed = bool(has_opened and not opens and self._phrase_bars >= _LEAST_PHRASE_BARS)
        self._phrase_bars += 1
        if opens or was_missed:
            self._phrase_bars = int(was_missed)
        return was_missed

    def _repeats_bars(self) -> int:
        likeness = run_likeness(self._history, 0.7)
        lag = int(likeness.argmax())
        return lag + 1 if likeness[lag] >= _REPEAT_LIKENESS else 0
