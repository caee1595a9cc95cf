"""What all plots share: a figure that is saved safely, and spectrograms. Needs no display."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from sideman.base.errors import SidemanError
from sideman.base.files import replacing
from sideman.base.text import printable
from sideman.dsp.sounds import Audio
from sideman.dsp.spectrum import decibels, frames, power

_ENDINGS = ("", ".png", ".svg", ".pdf", ".jpg", ".jpeg")
_COLUMNS = 3000
_RANGE_DB = 80


@contextmanager
def figure(
    path: Path,
    rows: int = 1,
    title: str = "",
    heights: Sequence[float] | None = None,
    width_inches: float = 14.0,
    share_x: bool = True,
) -> Iterator[list[Axes]]:
    """Yield a list of axes, one above another, and save them if the block succeeds.

    `heights` are in inches. Text is drawn as it is written: a `$` does not start a formula.
    """
    if path.suffix.lower() not in _ENDINGS:
        raise SidemanError(f"{path}: cannot draw a {path.suffix} picture; end the name in .png, .svg or .pdf")
    heights = heights or [2.4] * rows
    with (
        replacing(path) as draft,
        matplotlib.rc_context({"text.parse_math": False, "text.usetex": False, "font.size": 9}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        page = Figure(figsize=(width_inches, sum(heights) + 0.6), layout="constrained")
        axes = page.subplots(rows, sharex=share_x, height_ratios=heights, squeeze=False)
        if title:
            page.suptitle(printable(title))
        yield list(axes[:, 0])
        page.savefig(draft, format=path.suffix[1:].lower() or "png", dpi=100)


def draw_spectrogram(axes: Axes, mono: Audio, rate: int, start_seconds: float = 0.0) -> None:
    """Seconds against a logarithmic scale of frequency, over the loudest 80 dB."""
    size = 1024 if rate > 24_000 else 512
    hop = max(size // 8, min(size // 2, len(mono) // _COLUMNS))
    hertz = np.geomspace(40, rate / 2, 300)
    levels = spectrogram_levels(frames(mono, size, hop), rate, hertz, _COLUMNS)
    draw_levels(axes, levels, hertz, start_seconds, start_seconds + max(len(mono), 1) / rate)


def spectrogram_levels(framed: Audio, rate: int, hertz: np.ndarray, columns: int) -> Audio:
    """At most `columns` rows of dB at these frequencies. Each keeps its frames' peaks, so no hit is lost."""
    pooled = math.ceil(len(framed) / columns)
    bins = np.fft.rfftfreq(framed.shape[1], 1 / rate)
    levels = []
    for first in range(0, len(framed), pooled):
        peaks = power(framed[first : first + pooled]).max(axis=0)
        levels.append(np.interp(hertz, bins, decibels(peaks)))
    return np.array(levels, np.float32)


def height_of(frequencies_hz: ArrayLike, hertz: np.ndarray) -> np.ndarray:
    """Where frequencies lie on the vertical axis of `draw_levels`, whose bands are at `hertz`."""
    return np.asarray(np.interp(np.asarray(frequencies_hz), hertz, np.arange(len(hertz))))


def draw_levels(axes: Axes, levels_db: Audio, hertz: np.ndarray, start: float, end: float) -> None:
    """A `(time, band)` picture between two times in seconds; `hertz` is the centre of each band."""
    top = max(float(levels_db.max()), -120.0 + _RANGE_DB)
    extent = (start, end, -0.5, len(hertz) - 0.5)
    axes.imshow(
        levels_db.T,
        origin="lower",
        aspect="auto",
        extent=extent,
        cmap="magma",
        vmin=top - _RANGE_DB,
        vmax=top,
    )
    marks = [mark for mark in (100, 300, 1000, 3000, 10_000) if hertz[0] <= mark <= hertz[-1]]
    axes.set_yticks(height_of(marks, hertz), [str(mark) for mark in marks])
    axes.set_ylabel("Hz")
