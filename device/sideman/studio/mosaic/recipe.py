"""Everything that can be chosen about a mosaic."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from sideman.base.errors import SidemanError
from sideman.solver.maps import Map
from sideman.studio.mosaic.curves import TimeCurve

_LARGEST = 1_000_000


class Cut(NamedTuple):
    """Windows at a steady hop, or with a hop of 0, one window on each attack. In frames at `RATE`."""

    window: int = 2048
    hop: int = 1024

    @property
    def before(self) -> int:
        """How much of the window lies before a piece's time."""
        return self.window // 2 if self.hop else self.window // 4


class Tolerance(NamedTuple):
    feature: str
    percent: TimeCurve


@dataclass(frozen=True)
class Recipe:
    """What is `None` takes the value that suits the way of cutting."""

    target: Cut = field(default_factory=Cut)
    corpus: Cut = field(default_factory=Cut)
    synthesis: Cut = field(default_factory=Cut)
    stretch: float = 1.0
    """With a steady hop, this is the synthesis hop over the target's."""

    tests: tuple[Tolerance, ...] = ()
    weights: Mapping[str, TimeCurve] = field(default_factory=dict)
    maps: Mapping[str, Map] = field(default_factory=dict)
    continuity: float | None = None
    taboo_seconds: float | None = None
    fade: TimeCurve = field(default_factory=lambda: TimeCurve((0.0, 1.0)))
    """The second corpus's share, if there is one."""

    force_match: bool = False
    random_match: bool = False
    extend: bool = False
    force_rms: bool | None = None
    reverse: bool = False
    convolve: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        if self.force_match and self.extend:
            raise SidemanError("--extend: give this or --force-match, which leaves no gap to fill")
        if "drum" in self.weights and not self.onsets:
            raise SidemanError("--weight drum: needs --onsets")
        if self.weights and not any(any(curve.values) for curve in self.weights.values()):
            raise SidemanError("--weight: only the features named count, so one must be above 0")
        for name, value in (("--continuity", self.continuity), ("--taboo", self.taboo_seconds)):
            if value is not None and not 0 <= value <= _LARGEST:
                raise SidemanError(f"{name}: must be from 0 to {_LARGEST}")

    @property
    def onsets(self) -> bool:
        return not self.target.hop

    @property
    def weighted(self) -> bool:
        """Whether the solver chooses, and not MATConcat's rule of the closest survivor."""
        asked = self.continuity is not None or self.taboo_seconds is not None
        return asked or bool(self.weights or self.maps or not self.tests)

    @property
    def forces_envelope(self) -> bool:
        """Unless asked, a hit takes only its level from the target, and keeps its own decay."""
        if self.force_rms is None:
            return not self.onsets
        return self.force_rms
