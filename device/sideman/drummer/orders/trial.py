"""Fits a song that is only being tried to what is loaded, since nothing can be loaded during a gig."""

from typing import NamedTuple

from msgspec import structs

from sideman.base.errors import SidemanError
from sideman.drummer.setup.assets import Assets
from sideman.drummer.song.songs import Song, parse_metre


class Trial(NamedTuple):
    song: Song
    left_out: list[str]
    """What the song names that is not loaded, and so is heard only once it has been saved."""


def fit_to_assets(song: Song, assets: Assets) -> Trial:
    """Raises `SidemanError` for a style that the corpus lacks."""
    repertoire = assets.repertoire
    beats = parse_metre(song.metre)[0] if song.metre != 0 else 0
    style = repertoire.style(song.style) if song.style else repertoire.usual_style(beats)
    parts = []
    for number, part in enumerate(song.parts, 1):
        part_style = repertoire.style(part.style) if part.style else ""
        parts.append(structs.replace(part, name=part.name or f"part {number}", style=part_style))
    changes: dict[str, object] = {"style": style, "parts": tuple(parts)}
    left_out = []
    for field, substitute in (("kit", assets.songs[0].kit), ("personality", "default")):
        name = getattr(song, field)
        try:
            changes[field] = assets.check(field, name) if name else substitute
        except SidemanError:
            changes[field] = substitute
            left_out.append(field)
    if song.scene and song.scene not in assets.scenes:
        changes["scene"] = ""
        left_out.append("scene")
    if (song.chart or song.pins) and (song.chart, song.pins) not in assets.charts:
        changes["chart"] = ""
        changes["pins"] = ""
        left_out.append("chart")
    return Trial(structs.replace(song, **changes), left_out)
