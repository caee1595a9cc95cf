"""Makes a corpus of bars, merges corpora, and takes a corpus apart into bars again."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from sideman.corpus import descriptors
from sideman.corpus.kinds import kinds
from sideman.corpus.stroke_table import StrokeTable, numbered
from sideman.corpus.styles import canonical
from sideman.corpus.units import MEASURES, Bar, Corpus
from sideman.dsp.sounds import Sounds, join, pack


def assemble(bars: Sequence[Bar], slices: Sounds | None = None, kit: str = "", credit: str = "") -> Corpus:
    """Measure the bars. A unit's id is its source and its bar there, from 1: `rock.mid#12`."""
    order = numbered([bar.source for bar in bars])
    bars = [bars[i] for i in np.lexsort((np.array([bar.bar for bar in bars]), order))]
    table = StrokeTable(bars)
    main = {style: canonical(style) for style in {bar.style for bar in bars}}
    groups = numbered([(main[bar.style], bar.beats, bar.role) for bar in bars])

    measures = np.zeros(len(bars), MEASURES)
    measures["bpm"] = [bar.bpm for bar in bars]
    measures["bar"] = [bar.bar for bar in bars]
    measures["beats"] = table.beats
    measures["count"] = table.counts
    measures["first"] = np.cumsum(table.counts) - table.counts
    measures["swing"] = descriptors.swing(table)
    # A record keeps one pattern, so among its own bars a single ghost note would span the whole scale.
    recorded = table.by_bar(table.strokes["slice"] >= 0) > 0
    for name, values in descriptors.describe(table).items():
        among = np.where(recorded, 0, groups + 1) if name == "density" else groups
        measures[name] = descriptors.scale(values, among)
    for name, pattern in descriptors.patterns(table).items():
        measures[name] = pattern

    return Corpus(
        ids=unique(f"{bar.source}#{bar.bar + 1}" for bar in bars),
        sources=[bar.source for bar in bars],
        styles=[main[bar.style] for bar in bars],
        roles=[bar.role for bar in bars],
        kinds=["fill" if bar.role == "fill" else kind for bar, kind in zip(bars, kinds(table), strict=True)],
        measures=measures,
        strokes=table.strokes,
        slices=pack([]) if slices is None else slices,
        kit=kit,
        credit=credit,
    )


def merge(corpora: Sequence[Corpus]) -> Corpus:
    """All the units, with the descriptors that they have. The first kit asked for is the one kept."""
    if not corpora:
        return assemble([])
    if len(corpora) == 1:
        return corpora[0]
    measures = []
    strokes = []
    ids: list[str] = []
    sources: list[str] = []
    stroke_count = 0
    slice_count = 0
    for corpus in corpora:
        measures.append(corpus.measures.copy())
        measures[-1]["first"] += stroke_count
        strokes.append(corpus.strokes.copy())
        strokes[-1]["slice"][corpus.strokes["slice"] >= 0] += slice_count
        stroke_count += len(corpus.strokes)
        slice_count += len(corpus.slices)
        own = list(dict.fromkeys(corpus.sources))
        names = dict(zip(own, unique(own, taken=sources), strict=True))
        ids += [
            names[old] + id_.removeprefix(old) for id_, old in zip(corpus.ids, corpus.sources, strict=True)
        ]
        sources += [names[source] for source in corpus.sources]
    return Corpus(
        ids=unique(ids),
        sources=sources,
        styles=[style for corpus in corpora for style in corpus.styles],
        roles=[role for corpus in corpora for role in corpus.roles],
        kinds=[kind for corpus in corpora for kind in corpus.kinds],
        measures=np.concatenate(measures),
        strokes=np.concatenate(strokes),
        slices=join([corpus.slices for corpus in corpora]),
        kit=next((corpus.kit for corpus in corpora if corpus.kit), ""),
        credit=join_credits(corpus.credit for corpus in corpora),
    )


def bars_of(corpus: Corpus) -> list[Bar]:
    """The bars that `assemble` would make this corpus of."""
    rows = corpus.measures[["bar", "bpm", "beats"]].tolist()
    return [
        Bar(corpus.sources[i], bar, corpus.styles[i], corpus.roles[i], bpm, beats, corpus.strokes_of(i))
        for i, (bar, bpm, beats) in enumerate(rows)
    ]


def gather(parts: Sequence[tuple[Sequence[Bar], Sounds]]) -> tuple[list[Bar], Sounds]:
    """Pool bars whose slices are numbered apart, leaving out the slices that no bar plays."""
    gathered: list[Bar] = []
    pools: list[Sounds] = []
    slice_count = 0
    for bars, sounds in parts:
        if not len(sounds) or not bars:
            gathered += bars
            continue
        played = np.unique(np.concatenate([bar.strokes["slice"] for bar in bars]))
        played = played[played >= 0]
        for bar in bars:
            strokes = bar.strokes.copy()
            sliced = strokes["slice"] >= 0
            strokes["slice"][sliced] = slice_count + played.searchsorted(strokes["slice"][sliced])
            gathered.append(replace(bar, strokes=strokes))
        if len(played) < len(sounds):
            index = sounds.index[played]
            kept = [sounds.pool[start : start + frames] for start, frames in index[["start", "frames"]]]
            index["start"] = np.cumsum(index["frames"]) - index["frames"]
            sounds = Sounds(np.concatenate([sounds.pool[:0], *kept]), index)
        pools.append(sounds)
        slice_count += len(sounds)
    return gathered, join(pools)


def unique(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """The names, with ` (2)`, ` (3)` and so on after any that has been used."""
    used = set(taken)
    result = []
    for name in names:
        free = name
        copies = 1
        while free in used:
            copies += 1
            free = f"{name} ({copies})"
        used.add(free)
        result.append(free)
    return result


def join_credits(credits: Iterable[str]) -> str:
    """Each line of credit once."""
    return "\n".join(dict.fromkeys(line for credit in credits for line in credit.splitlines()))
