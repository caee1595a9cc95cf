"""A scene from start to end, with no drummer."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sideman.base.errors import SidemanError
from sideman.dsp.sounds import RATE, Audio
from sideman.studio.scene.live import LiveScene, load_live

LONGEST_SECONDS = 86_400.0
_LONGEST_IN_MEMORY_SECONDS = 3600.0
_EDGE_FRAMES = 2400


def load_scene(scene: Path | str | Mapping[str, Any], seed: int = 0) -> LiveScene:
    """Load a scene file, or a dict of the same shape whose files are found from the working folder."""
    if isinstance(scene, Mapping):
        return LiveScene(dict(scene), Path(), seed)
    return load_live(scene, seed)


def blocks(scene: LiveScene, seconds: float) -> Iterator[Audio]:
    """Play it a second at a time. The last 50 ms fade, so that the end does not click."""
    total = max(1, round(seconds * RATE))
    scene.beat(0, RATE * 60 / scene.settings.bpm, 0, scene.settings.meter)
    scene.start(0)
    for frame in range(0, total, RATE):
        block = scene.render(frame, min(RATE, total - frame))
        left = total - frame - np.arange(len(block), dtype=np.float64)
        yield block * np.minimum(left / min(_EDGE_FRAMES, total), 1).astype(np.float32)[:, None]


def render_scene(
    scene: Path | str | Mapping[str, Any],
    seconds: float | None = None,
    seed: int = 0,
    inputs: Mapping[str, float] | None = None,
) -> Audio:
    """A scene as `(frames, 2)` floats at 48 kHz. `seconds` is the scene's own unless it is given."""
    live = load_scene(scene, seed)
    if seconds is None:
        seconds = live.settings.seconds
    if not 0 < seconds <= _LONGEST_IN_MEMORY_SECONDS:
        raise SidemanError(f"seconds: must be above 0 and at most {_LONGEST_IN_MEMORY_SECONDS:g}")
    for name, value in (inputs or {}).items():
        live.set_input(name, value)
    return np.concatenate(list(blocks(live, seconds)))
