"""What a separation finds: the three stems, and the events."""

from dataclasses import dataclass
from pathlib import Path

from sideman.dsp.sounds import Audio
from sideman.studio.separate.settings import SeparationSettings
from sideman.studio.templates import Hit, Tone


@dataclass(frozen=True)
class SeparatedSound:
    """The sounds are mono, at 48 kHz and of one length. Each event comes with its onset in seconds."""

    audio: Audio
    sines: Audio
    transients: Audio
    background: Audio
    tones: list[tuple[float, Tone]]
    hits: list[tuple[float, Hit]]
    settings: SeparationSettings
    source: Path | None
    source_rate: int
    source_frames: int

    @property
    def span(self) -> slice:
        """The frames that were searched."""
        return self.settings.span
