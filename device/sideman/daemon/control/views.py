"""What is loaded, as plain data for the page: the catalogue, the corpus's points, and one bar."""

from typing import Any

import numpy as np

from sideman.base.errors import SidemanError
from sideman.corpus.units import DESCRIPTORS
from sideman.drummer.setup.assets import Assets
from sideman.solver.kinds.targets import Measured
from sideman.solver.maps import Plain, curve_of

POINTS_AT_ONCE = 8192
"""So many keep a response within what the socket takes in one write."""


def catalogue(assets: Assets) -> dict[str, Any]:
    repertoire = assets.repertoire
    songs = assets.songs if assets.has_setlist else []
    return {
        "songs": [
            {"name": song.name[:120], "style": song.style, "tempo": song.tempo, "clock": song.clock}
            for song in songs
        ],
        "styles": repertoire.styles,
        "kits": list(assets.bank.kits),
        "personalities": list(assets.personalities),
        "bars": len(repertoire.corpus),
        "setlist": assets.settings.drummer.setlist,
        "spreads": {
            name: (column.deviation, column.extent)
            for name, column in repertoire.table.columns.items()
            if column.kind == "number"
        },
    }


def personality(assets: Assets, name: str) -> dict[str, Any]:
    """With the segments of each distance map, as the solver draws them."""
    whole = assets.personalities[name]
    table = assets.repertoire.table
    curves = {
        each.name: curve_of(each.map or Plain(), table[each.column].deviation)
        for each in whole.constraint
        if isinstance(each, Measured)
    }
    return {"name": name, "personality": whole, "curves": curves}


def points(assets: Assets, first: int) -> dict[str, Any]:
    """Six bytes for each bar from `first`: its descriptors from 0 to 255, its style, and 1 for a fill."""
    table = assets.repertoire.table
    rows = slice(first, first + POINTS_AT_ONCE)
    levels = np.rint(assets.repertoire.descriptors[rows].clip(0, 1) * 255)
    styles = table.matrix[table["style"].row, rows].clip(0, 255)
    is_fill = table.matrix[table["use"].row, rows] == table["use"].code("fill")
    names: dict[int, str] = {}
    for name, code in table["style"].words.items():
        names.setdefault(code, name)
    return {
        "bars": len(assets.repertoire.corpus),
        "descriptors": DESCRIPTORS,
        "styles": [names[code] for code in sorted(names)],
        "points": np.column_stack((levels, styles, is_fill)).astype(np.uint8).tobytes(),
    }


def bar(assets: Assets, unit: int) -> dict[str, Any]:
    """Each stroke is its position in beats, its drum and its velocity."""
    corpus = assets.repertoire.corpus
    if unit >= len(corpus):
        raise SidemanError(f"the corpus has no bar {unit}")
    strokes = corpus.strokes_of(unit).tolist()
    return {
        "unit": unit,
        "id": corpus.ids[unit],
        "source": corpus.sources[unit],
        "style": corpus.styles[unit],
        "use": assets.repertoire.uses[unit],
        "bpm": float(corpus.measures["bpm"][unit]),
        "beats": int(corpus.measures["beats"][unit]),
        "strokes": [(round(position, 3), drum, velocity) for position, drum, velocity, _ in strokes],
    }
