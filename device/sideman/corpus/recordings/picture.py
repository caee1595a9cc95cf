"""An analysis as a picture: the sound, where drums seem alone, the strokes, and the bars that were cut."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sideman.corpus.recordings.analysis import Analysis
from sideman.corpus.recordings.hits import PARTS
from sideman.corpus.recordings.nets import chances
from sideman.corpus.recordings.solos import STEPS_PER_SECOND
from sideman.corpus.recordings.verdicts import advice, verdict_at
from sideman.dsp.bands import BAND_HZ
from sideman.dsp.plotting import draw_levels, figure

_COLUMNS = 3000
_NAMES = ("kick", "snare", "toms", "hi-hat", "open hat", "ride", "crash")
_COLOURS = {"groove": "tab:blue", "fill": "tab:orange"}


def draw(found: Analysis, bars: list[dict[str, Any]], name: str, path: Path) -> None:
    """`bars` are those of `report.facts`."""
    if found.problem:
        title = f"{name} {found.problem}"
    else:
        title = f"{name}: {found.count.bpm:.5g} bpm, {found.count.metre} beats a bar"
    seconds = found.bands.seconds
    levels = found.bands.levels
    with figure(path, 4, title, heights=(2.6, 1.3, 2.2, 0.8)) as (sound, alone, strokes, cut):
        pooled = np.maximum.reduceat(levels, np.arange(0, len(levels), len(levels) // _COLUMNS + 1))
        draw_levels(sound, pooled, BAND_HZ, 0, seconds)
        _solos(alone, found)
        _strokes(strokes, found)
        for role, colour in _COLOURS.items():
            spans = [(bar["start"], bar["end"] - bar["start"]) for bar in bars if bar["role"] == role]
            edge = "white" if seconds < 600 else colour
            cut.broken_barh(spans, (0, 1), facecolor=colour, edgecolor=edge, label=role)
        if doubted := [(bar["start"], bar["end"] - bar["start"]) for bar in bars if bar.get("doubtful")]:
            cut.broken_barh(doubted, (0, 1), facecolor="none", edgecolor="white", hatch="//")
        cut.set(xlim=(0, seconds), ylim=(0, 1), yticks=[], ylabel="bars", xlabel="seconds")
        for axes in (alone, strokes, cut):
            axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


def _solos(axes: Axes, found: Analysis) -> None:
    times = (np.arange(len(found.odds)) + 0.5) / STEPS_PER_SECOND
    axes.plot(times, chances(found.odds), color="black", linewidth=0.8, label="chance")
    spans = [(start, end - start) for start, end in found.solos]
    axes.broken_barh(spans, (0, 1), color="tab:green", alpha=0.3, label="solo")
    axes.set(ylim=(-0.05, 1.05), ylabel="drums alone")


def _strokes(axes: Axes, found: Analysis) -> None:
    top = len(PARTS) - 0.5
    axes.vlines(found.count.beats, -0.5, top, color="0.8", linewidth=0.6, label="beat")
    lines = found.count.downbeats
    verdicts = found.count.verdicts
    doubtful = np.array(
        [bool(verdicts) and verdict_at(verdicts, line + 0.2).doubtful for line in lines], bool
    )
    axes.vlines(lines[~doubtful], -0.5, top, color="tab:red", linewidth=0.9, label="downbeat")
    if doubtful.any():
        axes.vlines(lines[doubtful], -0.5, top, color="tab:purple", linestyle="dashed", label="doubtful")
    hit, part = np.nonzero(found.hits.chances > 0.5)
    axes.scatter(found.hits.times[hit], part, found.hits.velocities[hit, part] ** 2 / 500, "black", zorder=3)
    if doubt := advice(found.count.telling):
        axes.set_title(f"The bar lines are {doubt}", color="tab:purple")
    axes.set_yticks(range(len(PARTS)), _NAMES)
