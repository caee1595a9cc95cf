"""A mosaic beside its target: spectrograms, envelopes, where each piece came from, and the tests."""

import numpy as np
from matplotlib.axes import Axes

from sideman.base.text import printable
from sideman.dsp.plotting import draw_spectrogram
from sideman.dsp.sounds import RATE
from sideman.studio.mosaic.envelope import envelope, middle
from sideman.studio.mosaic.make import Mosaic
from sideman.studio.mosaic.matching import MatchOutcome

_NAMED_FILES = 12


def rows(mosaic: Mosaic) -> int:
    return 5 if mosaic.recipe.tests else 4


def draw(axes: list[Axes], mosaic: Mosaic) -> None:
    """Every row is in the target's time, so a stretched mosaic is drawn squeezed."""
    length = len(mosaic.target) / mosaic.rate
    for row, name, audio in zip(axes, ("target", "mosaic"), (mosaic.target, mosaic.audio), strict=False):
        draw_spectrogram(row, middle(audio), mosaic.rate)
        row.images[0].set_extent((0, length, *row.images[0].get_extent()[2:]))
        row.set_ylabel(f"{name}, Hz")
        levels = envelope(middle(audio), mosaic.rate)
        width = 1.8 if name == "target" else 0.8
        axes[2].plot(np.linspace(0, length, len(levels)), levels, label=name, linewidth=width)
    axes[2].set_ylabel("RMS")
    axes[2].legend(loc="upper right")

    seconds = mosaic.pieces["at"] / RATE
    _draw_sources(axes[3], mosaic, seconds)
    if mosaic.recipe.tests:
        for test, left in zip(mosaic.recipe.tests, mosaic.matches.survivors.T, strict=True):
            axes[4].step(seconds, left, where="mid", label=f"after {test.feature}", linewidth=0.8)
        axes[4].set(yscale="symlog", ylabel="survivors", ylim=(-0.2, None))
        axes[4].yaxis.set_major_formatter("{x:,.0f}")
        axes[4].legend(loc="upper right")
    axes[-1].set(xlim=(0, length), xlabel="seconds of the target")


def _draw_sources(axes: Axes, mosaic: Mosaic, seconds: np.ndarray) -> None:
    library = mosaic.library
    matches = mosaic.matches
    for outcome in MatchOutcome:
        these = matches.outcomes == outcome
        if these.any():
            axes.plot(seconds[these], matches.pieces[these], ".", markersize=3, label=outcome.name.lower())
    axes.legend(loc="upper right", markerscale=3)
    axes.set_ylabel("piece of the corpus")
    if len(library.files) <= _NAMED_FILES:
        starts = np.searchsorted(library.file_of, np.arange(len(library.files)))
        axes.set_yticks(starts, [printable(file.stem)[:24] for file in library.files], fontsize=7)
        axes.grid(axis="y")
