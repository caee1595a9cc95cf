"""A request to the solver, the choice that comes back, and the job that makes one from the other.

A request holds all that a decision needs, so it can be made on another thread, and one that is skipped
leaves nothing out of step.
"""

from collections.abc import Callable
from typing import NamedTuple

from sideman.drummer.choosing.personality.personality import Personality
from sideman.drummer.setup.repertoire import Candidates
from sideman.drummer.song.cue import Cue
from sideman.listen.dynamics import Reading
from sideman.listen.part.listener import Fit

Submit = Callable[[Callable[[], None]], None]


class DecisionRequest(NamedTuple):
    take: int
    """Changes when a song starts."""
    cue: Cue
    personality: Personality
    style: str
    domain: Candidates
    seconds: float
    bpm: float
    swing: float | None
    reactivity: float
    intensity: float
    player: Reading
    rest_beats: float
    left_hand: int | None
    heard: tuple[int, ...]
    """For a solo: the player's rhythm in each beat of the bar that it answers."""
    fit: Fit = Fit()
    passage: int | None = None
    """Which passage of the song this is, if that is being heard."""


class Choice(NamedTuple):
    unit: int
    targets: dict[str, float | None]
    unit_beat: int | None = None
    """A solo may take any beat of a unit."""
    stop: bool = False


class DecisionJob:
    """The engine never waits for one: it looks at `choice` when the beat is due."""

    def __init__(self, choose: Callable[[DecisionRequest], Choice], request: DecisionRequest) -> None:
        self._choose = choose
        self.request = request
        self.choice: Choice | None = None
        self.error: Exception | None = None

    @property
    def done(self) -> bool:
        return self.choice is not None or self.error is not None

    def __call__(self) -> None:
        try:
            self.choice = self._choose(self.request)
        except Exception as error:  # the last groove goes on, and the status says why
            self.error = error
