"""What a separation looks for. Each setting is also an option of `sideman separate`."""

from dataclasses import dataclass, fields

from sideman.base.errors import SidemanError
from sideman.dsp.sounds import RATE

LONGEST_SECONDS = 600
WINDOWS = (1024, 2048, 4096, 8192, 16384)

_RANGES = {
    "from_seconds": (0, LONGEST_SECONDS),
    "to_seconds": (0, 86_400),
    "low_hz": (0, RATE / 2),
    "high_hz": (0, 384_000),
    "peaks": (1, 50),
    "threshold_db": (-160, 0),
    "tilt_db": (-24, 24),
    "prominence_db": (0, 60),
    "sensitivity_cents": (1, 1200),
    "gap_seconds": (0, 2),
    "least_seconds": (0, LONGEST_SECONDS),
    "harmonic_cents": (0, 100),
    "modulation": (0, 1),
    "onset_seconds": (0, 2),
    "offset_seconds": (0, 10),
    "overlap": (0, 1),
    "attack_ms": (0.1, 50),
    "decay_ms": (1, 2000),
    "hit_threshold_db": (1, 100),
    "hit_seconds": (0.005, 0.5),
    "seed": (0, 2**64),
}


@dataclass(frozen=True, kw_only=True)
class SeparationSettings:
    from_seconds: float = 0.0
    to_seconds: float = LONGEST_SECONDS
    low_hz: float = 30.0
    high_hz: float = 20_000.0

    window: int = 4096
    peaks: int = 30
    threshold_db: float = -70.0
    tilt_db: float = 0.0
    prominence_db: float = 12.0
    sensitivity_cents: float = 50.0
    gap_seconds: float = 0.05
    least_seconds: float = 0.12

    group: bool = True
    harmonic_cents: float = 25.0
    modulation: float = 0.15
    onset_seconds: float = 0.03
    offset_seconds: float = 0.1
    overlap: float = 0.7

    attack_ms: float = 1.0
    decay_ms: float = 30.0
    hit_threshold_db: float = 4.5
    hit_seconds: float = 0.5

    seed: int = 0

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            least, most = _RANGES.get(field.name, (value, value))
            if not least <= value <= most:
                raise SidemanError(f"{_option(field.name)}: {value} is outside {least:g} to {most:g}")
            if field.type is int and not isinstance(value, int):
                raise SidemanError(f"{_option(field.name)}: must be a whole number")
        if self.window not in WINDOWS:
            raise SidemanError(f"--window: choose from {', '.join(map(str, WINDOWS))}")
        for low, high in (("from_seconds", "to_seconds"), ("low_hz", "high_hz")):
            if getattr(self, low) >= getattr(self, high):
                raise SidemanError(f"{_option(high)}: must be above {_option(low)}")

    @property
    def hop(self) -> int:
        """Frames from one spectrum to the next."""
        return max(256, self.window // 8)

    @property
    def span(self) -> slice:
        """The frames to search."""
        start = round(self.from_seconds * RATE)
        return slice(start, max(start + 1, round(self.to_seconds * RATE)))


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")
