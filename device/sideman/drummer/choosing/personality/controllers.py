"""Controllers: each looks at the signals once a beat, and may change the problem.

They are frozen descriptions. `step` gets back whatever it returned on the beat before (None at first),
which is all the memory that any of them needs.
"""

from bisect import bisect_right
from itertools import pairwise
from typing import Annotated, Literal, Protocol

from msgspec import Meta, Struct

from sideman.drummer.choosing.personality.signals import Signals
from sideman.solver.constraints import Scope
from sideman.solver.table import Query

Weight = Annotated[float, Meta(ge=0, le=1e6)]
Time = Annotated[float, Meta(ge=0, le=1e6)]
Number = Annotated[float, Meta(ge=-1e6, le=1e6)]
Target = float | int | str | None


class Effects(Struct, frozen=True, kw_only=True):
    """Changes to the problem, made in this order. Constraints are named."""

    add: tuple[str, ...] = ()
    remove: tuple[str, ...] = ()
    weights: dict[str, Weight] = {}
    targets: dict[str, int | Number | str] = {}
    scopes: dict[str, Scope] = {}
    domain: Query | None = None
    stop: bool = False


class Hand(Protocol):
    """The changes that a controller may make to the problem. `PersonalityRunner` carries them out."""

    def act(self, actions: Effects) -> None: ...
    def aim(self, constraint: str, target: Target) -> None: ...
    def weigh(self, constraint: str, weight: float) -> None: ...


class _Controller(Struct, frozen=True, kw_only=True, tag_field="kind"):
    name: str


class OneShot(_Controller, frozen=True, kw_only=True, tag="one_shot"):
    """Acts on the first beat."""

    do: Effects

    def step(self, signals: Signals, hand: Hand, done: bool | None) -> bool:
        if not done:
            hand.act(self.do)
        return True


class Scheduled(_Controller, frozen=True, kw_only=True, tag="scheduled"):
    """Acts at a time, and again each `every` after it if that is given."""

    at: Time
    do: Effects
    every: Time = 0
    by: Literal["seconds", "bar"] = "seconds"

    def step(self, signals: Signals, hand: Hand, times: int | None) -> int:
        since = float(signals[self.by] or 0) - self.at
        if since < 0:
            due = 0
        elif self.every:
            due = 1 + int(since / max(self.every, 1e-3))
        else:
            due = 1
        if due > (times or 0):
            hand.act(self.do)
        return due


class Ramp(_Controller, frozen=True, kw_only=True, tag="ramp"):
    """Adds a constraint at `start`, and slides its weight until `end`."""

    constraint: str
    start: Time = 0
    end: Time
    weights: tuple[Weight, Weight]
    by: Literal["seconds", "bar"] = "seconds"

    def __post_init__(self) -> None:
        if self.end <= self.start:
            raise ValueError("a ramp's end must come after its start")

    def step(self, signals: Signals, hand: Hand, reached: float | None) -> float | None:
        now = float(signals[self.by] or 0)
        way = min((now - self.start) / (self.end - self.start), 1.0)
        if way < 0 or reached == 1:
            return reached
        if reached is None:
            hand.act(Effects(add=(self.constraint,)))
        first, last = self.weights
        hand.weigh(self.constraint, first + way * (last - first))
        return way


class _Threshold(_Controller, frozen=True, kw_only=True):
    signal: str
    above: Number | None = None
    below: Number | None = None

    def holds(self, value: float, slack: float = 0.0) -> bool:
        is_above = self.above is None or value > self.above - slack
        is_below = self.below is None or value < self.below + slack
        return is_above and is_below


class Detector(_Threshold, frozen=True, kw_only=True, tag="detector"):
    """Acts when a signal comes into a range, and does `undo` when it has left by more than `slack`."""

    do: Effects
    undo: Effects = Effects()
    slack: Time = 0

    def __post_init__(self) -> None:
        if self.above is None and self.below is None:
            raise ValueError("a detector needs `above` or `below`")

    def step(self, signals: Signals, hand: Hand, was: bool | None) -> bool:
        value = signals.get(self.signal)
        slack = self.slack if was else 0
        holds = value is not None and self.holds(float(value), slack)
        if holds != bool(was):
            hand.act(self.do if holds else self.undo)
        return holds


class Stopper(_Controller, frozen=True, kw_only=True, tag="stopper"):
    """Stops the drummer when the last bar of a source has been played."""

    def step(self, signals: Signals, hand: Hand, _: None) -> None:
        if signals.get("chosen.last") and signals["beat"] == 1:
            hand.act(Effects(stop=True))


class Capture(_Threshold, frozen=True, kw_only=True, tag="capture"):
    """Maps a signal to the target or weight of a constraint: always, or only inside `above` and `below`."""

    constraint: str
    sets: Literal["target", "weight"] = "target"
    invert: bool = False
    curve: Annotated[tuple[tuple[Number, Number], ...], Meta(max_length=256)] = ()

    def __post_init__(self) -> None:
        if len(self.curve) == 1 or any(a[0] >= b[0] for a, b in pairwise(self.curve)):
            raise ValueError("a curve needs two or more [input, output] points, with rising inputs")

    @property
    def is_plain(self) -> bool:
        """Whether the signal, or its inverse, is the target at all times."""
        return self.sets == "target" and not self.curve and self.above is None and self.below is None

    def step(self, signals: Signals, hand: Hand, _: None) -> None:
        value = signals.get(self.signal)
        if isinstance(value, float):
            value = self._mapped(value)
        if self.sets == "target":
            hand.aim(self.constraint, value)
        else:
            hand.weigh(self.constraint, max(float(value or 0), 0.0))

    def _mapped(self, value: float) -> float | None:
        if not self.holds(value):
            return None
        return self._transfer(1 - value if self.invert else value)

    def _transfer(self, value: float) -> float:
        if not self.curve:
            return value
        after = min(max(bisect_right(self.curve, (value, 0.0)), 1), len(self.curve) - 1)
        (x0, y0), (x1, y1) = self.curve[after - 1 : after + 1]
        return y0 + (y1 - y0) * min(max((value - x0) / (x1 - x0), 0.0), 1.0)


Controller = OneShot | Scheduled | Ramp | Detector | Stopper | Capture
