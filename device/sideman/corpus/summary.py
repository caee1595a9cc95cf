"""What a corpus holds: as a table, as JSON, and as a plot of its descriptor space."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from sideman.base.text import counted, printable
from sideman.corpus.store import FORMAT
from sideman.corpus.units import DESCRIPTORS, Corpus
from sideman.dsp.sounds import RATE

PLOTTED_STYLES = 12

_STYLES_ACROSS = 3
_COLOURS = {"steady": "tab:blue", "variation": "tab:green", "fill": "tab:red"}


def as_json(corpus: Corpus) -> dict[str, Any]:
    names = zip(corpus.ids, corpus.sources, corpus.styles, corpus.roles, corpus.kinds, strict=True)
    numbers = ("bpm", "beats", *DESCRIPTORS, "swing")
    units = [
        dict(zip(("id", "source", "style", "role", "kind"), words, strict=True))
        | {name: round(value, 4) for name, value in zip(numbers, row, strict=True)}
        for words, row in zip(names, corpus.measures[list(numbers)].tolist(), strict=True)
    ]
    return {"format": FORMAT, "kit": corpus.kit, "credit": corpus.credit, "units": units}


def headline(corpus: Corpus) -> str:
    bars = counted(len(corpus), "bar", ",")
    styles = counted(len(set(corpus.styles)), "style", ",")
    sources = counted(len(set(corpus.sources)), "source", ",")
    return f"{bars} in {styles} from {sources}"


def as_text(corpus: Corpus) -> str:
    width = max(map(len, ["style", *corpus.styles]))
    lines = [headline(corpus), "", f"{'style':<{width}}  beats  grooves  fills  sources  bpm"]
    for (style, beats), units in sorted(_groups(corpus).items()):
        fills = sum(corpus.roles[unit] == "fill" for unit in units)
        sources = len({corpus.sources[unit] for unit in units})
        bpm = corpus.measures["bpm"][units]
        tempos = " to ".join(dict.fromkeys(f"{end:.0f}" for end in (bpm.min(), bpm.max())))
        lines.append(f"{style:<{width}}  {beats:5}  {len(units) - fills:7}  {fills:5}  {sources:7}  {tempos}")
    notes = []
    if len(corpus.slices):
        pool = corpus.slices.pool
        notes.append(f"Recorded sound: {len(pool) / RATE:.0f} s, {pool.nbytes / 2**20:.0f} MiB in memory")
    if corpus.kit:
        notes.append(f"Kit: {corpus.kit}")
    notes += [f"Credit: {line}" for line in corpus.credit.splitlines()]
    if notes:
        lines += ["", *notes]
    return "\n".join(map(printable, lines))


def plot(corpus: Corpus, path: Path) -> None:
    """Energy against density, and drums against cymbals, for each of the largest styles."""
    from sideman.dsp.plotting import figure

    groups = sorted(_groups(corpus).items(), key=lambda group: -len(group[1]))[:PLOTTED_STYLES]
    kinds = np.array(corpus.kinds)
    rows = max(math.ceil(len(groups) / _STYLES_ACROSS), 1)
    with figure(path, rows, headline(corpus), share_x=False) as strips:
        for row, strip in enumerate(strips):
            page = strip.figure
            cells = strip.get_subplotspec().subgridspec(1, 2 * _STYLES_ACROSS)  # type: ignore[union-attr]
            strip.remove()
            for i, ((style, beats), units) in enumerate(groups[row * _STYLES_ACROSS :][:_STYLES_ACROSS]):
                for j, (x, y) in enumerate((("energy", "density"), ("drums", "cymbals"))):
                    axes = page.add_subplot(
                        cells[2 * i + j], xlabel=x, ylabel=y, xticks=(0, 1), yticks=(0, 1)
                    )
                    axes.set(xlim=(-0.04, 1.04), ylim=(-0.04, 1.04), title=printable(f"{style} in {beats}"))
                    for kind, colour in _COLOURS.items():
                        own = corpus.measures[units][kinds[units] == kind]
                        size = np.clip(2000 / len(units), 2, 14)
                        axes.scatter(own[x], own[y], size, colour, alpha=0.6, linewidths=0, label=kind)
                    if row == i == j == 0:
                        axes.legend(loc="upper left", fontsize=7, markerscale=2)


def _groups(corpus: Corpus) -> dict[tuple[str, int], list[int]]:
    groups = defaultdict(list)
    for unit, key in enumerate(zip(corpus.styles, corpus.measures["beats"].tolist(), strict=True)):
        groups[key].append(unit)
    return groups
