"""Prepares a corpus for the solver: a table of columns, and a domain for each style, metre and use."""

from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sideman.base.errors import SidemanError
from sideman.base.toml import suggest
from sideman.corpus.stroke_table import numbered
from sideman.corpus.styles import canonical
from sideman.corpus.units import DESCRIPTORS, Corpus
from sideman.drummer.setup import columns, part_columns
from sideman.solver.table import Query, Span, Table

_FAVOURITES = ("rock", "pop", "waltz", "ballad")
_ENOUGH_BARS = 4


class Candidates(NamedTuple):
    query: Query
    beats: int
    typical: int
    """The unit to play when the solver has given none."""
    swing: float


class Repertoire:
    def __init__(self, corpus: Corpus) -> None:
        self.corpus = corpus
        measures = corpus.measures
        self.uses = [
            "fill" if "fill" in pair else "groove" for pair in zip(corpus.roles, corpus.kinds, strict=True)
        ]
        self.beats = columns.Beats(corpus)
        self.timekeeping = columns.timekeeping(self.beats)
        self.grooves = columns.paired(measures["kick"], measures["snare"])
        """Kick and snare in one pattern."""
        self.cymbals = part_columns.cymbals(corpus)
        keys = list(zip(corpus.styles, measures["beats"].tolist(), self.uses, strict=True))
        self._sizes = Counter(keys)
        groups = numbered(keys)
        oddness = np.zeros(len(corpus), np.float32)
        self._domains: dict[tuple[str, int, str], Candidates] = {}
        for group, (style, beats, use) in enumerate(self._sizes):
            members = np.flatnonzero(groups == group)
            oddness[members] = columns.oddness(self.grooves[members])
            typical = members[np.argmin(oddness[members] + abs(measures["energy"][members] - 0.5))]
            query: Query = {"style": style, "use": use, "beats": Span(min=beats, max=beats)}
            swing = float(np.median(measures["swing"][members]))
            self._domains[style, beats, use] = Candidates(query, beats, int(typical), swing)
        self.descriptors = np.stack([measures[name] for name in DESCRIPTORS], axis=1)
        sources = numbered(corpus.sources)
        last_bars = np.zeros(sources.max() + 1)
        np.maximum.at(last_bars, sources, measures["bar"])
        self.last = measures["bar"] == last_bars[sources]
        self.positions = measures["bar"] / np.maximum(last_bars[sources], 1)
        self.table = Table(
            {
                **{name: measures[name] for name in (*DESCRIPTORS, "bpm", "swing", "beats", "bar")},
                "tempo": np.log2(measures["bpm"]),
                "position": self.positions,
                "oddness": oddness,
                **columns.shapes(self.beats),
            },
            {
                "style": corpus.styles,
                "source": corpus.sources,
                "role": corpus.roles,
                "kind": corpus.kinds,
                "use": self.uses,
                "cymbal": self.cymbals,
            },
            {
                "groove": self.grooves,
                "time": self.timekeeping,
                **{name: measures[name] for name in ("kick", "snare", "hits")},
                **part_columns.main_strokes(corpus),
            },
        )
        with_grooves = {style for style, _, use in self._sizes if use == "groove"}
        self.styles = sorted(with_grooves or set(corpus.styles))
        self._found: dict[tuple[str, int, str], Candidates] = {}
        self.single_beats: tuple[list[int], list[int], Table] | None = None
        """The soloist's table, with each row's unit and beat."""

    def unit_of(self, unit_id: str) -> int:
        return self._units_by_id[unit_id]

    @cached_property
    def _units_by_id(self) -> dict[str, int]:
        return {unit_id: unit for unit, unit_id in enumerate(self.corpus.ids)}

    def style(self, name: str) -> str:
        """The style that a name or a number from 1 stands for."""
        if canonical(name) in self.styles:
            return canonical(name)
        if name.isdecimal() and 1 <= int(name[:9]) <= len(self.styles):
            return self.styles[int(name) - 1]
        raise SidemanError(f"style: the corpus has no {name!r}; {suggest(name, self.styles)}")

    def usual_style(self, beats: int) -> str:
        """A style for a song that names none; `beats` may be 0."""
        for style in _FAVOURITES:
            if style in self.styles and beats in (0, self.usual_beats(style)):
                return style
        return max(
            self.styles,
            key=lambda style: (self._sizes[style, beats, "groove"], style == "rock", self._size(style)),
        )

    def usual_beats(self, style: str) -> int:
        return max((key for key in self._sizes if key[0] == style), key=self._plenty)[1]

    def has(self, style: str, beats: int) -> bool:
        return self._sizes[style, beats, "groove"] >= min(_ENOUGH_BARS, max(self._size(style), 1))

    def domain(self, style: str, beats: int, use: str) -> Candidates:
        """The bars to choose from. A style with no fills borrows those of one that swings alike."""
        if (style, beats, use) not in self._found:
            self._found[style, beats, use] = self._find(style, beats, use)
        return self._found[style, beats, use]

    def _find(self, style: str, beats: int, use: str) -> Candidates:
        own = beats if self.has(style, beats) else self.usual_beats(style)
        grooves = self._domains.get((style, own, "groove")) or self._domains[style, own, "fill"]
        if use == "groove":
            return grooves

        def fitness(key: tuple[str, int, str]) -> tuple[bool, bool, bool, int]:
            alike = abs(self._domains[key].swing - grooves.swing) < 0.4
            return key[1] == own, key[0] == style and self._sizes[key] > 1, alike, self._sizes[key]

        fills = [key for key in self._sizes if key[2] == "fill"]
        if not fills:
            return grooves
        return self._domains[max(fills, key=fitness)]._replace(swing=grooves.swing)

    def _size(self, style: str) -> int:
        return sum(size for key, size in self._sizes.items() if key[0] == style and key[2] == "groove")

    def _plenty(self, key: tuple[str, int, str]) -> tuple[bool, int]:
        return key[2] == "groove", self._sizes[key]
