"""Loads each song's rehearsal into the assets, and saves those that are kept while playing.

A song uses the file that it names. If it names none, it uses the one in `rehearsals/` that has its name.
"""

import re
from functools import partial
from itertools import count
from pathlib import Path

from msgspec import structs

from sideman.base.errors import SidemanError
from sideman.base.paths import home
from sideman.daemon.faults import Faults
from sideman.daemon.storage.gig_rehearsal import rehearsal_of_gig
from sideman.drummer.control.controls import FASTEST_BPM, SLOWEST_BPM
from sideman.drummer.rehearsal.files import read_rehearsal
from sideman.drummer.rehearsal.rehearsal import ENDING, write_rehearsal
from sideman.drummer.rehearsal.rehearsals import Rehearsals
from sideman.drummer.rehearsal.route import Route
from sideman.drummer.setup.assets import Assets
from sideman.drummer.setup.fallbacks import Fallbacks
from sideman.drummer.song.songs import Song, parse_metre

_NAME_LETTERS = 60


def rehearsals_folder() -> Path:
    return home() / "rehearsals"


def kept_path(song_name: str) -> Path:
    stem = re.sub(r"[\W_]+", "-", song_name.lower()).strip("-")[:_NAME_LETTERS]
    return rehearsals_folder() / f"{stem or 'song'}{ENDING}"


def load_rehearsals(
    assets: Assets, *, forgiving: bool = True, takes_tempo: bool | None = None, finds_kept: bool = True
) -> None:
    """A song that has no metre or tempo of its own takes its rehearsal's. `takes_tempo` overrules that.

    If `forgiving`, a rehearsal that cannot be read goes in `assets.faults`, and its song does without.
    """
    fallbacks = Fallbacks(forgiving)
    for number, song in enumerate(assets.songs):
        path = Path(song.rehearsal) if song.rehearsal else kept_path(song.name)
        if not song.rehearsal and not (finds_kept and song.name and path.is_file()):
            continue
        where = f"song {song.name!r}: " if song.name else ""
        route = fallbacks.attempt(partial(_read_route, path, song.name), where, optional=not song.rehearsal)
        if route:
            assets.rehearsals.loaded[song.name] = route
            assets.songs[number] = _as_rehearsed(assets, song, route, takes_tempo)
    assets.faults += fallbacks.faults


def _read_route(path: Path, song_name: str) -> Route:
    if path.suffix.lower() == ".gig":
        return Route(rehearsal_of_gig(path, song_name))
    return Route(read_rehearsal(path))


def _as_rehearsed(assets: Assets, song: Song, route: Route, takes_tempo: bool | None) -> Song:
    if takes_tempo is None:
        inherits_tempo = assets.has_setlist and song.tempo == assets.settings.song.tempo
        takes_tempo = inherits_tempo or song.tempo == Song().tempo
    rehearsed = structs.replace(song, metre=song.metre or route.metre)
    if takes_tempo:
        rehearsed = structs.replace(rehearsed, tempo=min(max(route.bpms[0], SLOWEST_BPM), FASTEST_BPM))
    if song in assets.styleless:
        rehearsed = structs.replace(
            rehearsed, style=assets.repertoire.usual_style(parse_metre(rehearsed.metre)[0])
        )
        assets.styleless.add(rehearsed)
    return rehearsed


def save_rehearsals(rehearsals: Rehearsals, faults: Faults) -> str:
    """Write those that were kept since the last call. Return a message for the display, if any was."""
    message = ""
    while rehearsals.unsaved:
        kept = rehearsals.unsaved.popleft()
        path = kept_path(kept.song_name)
        try:
            if not kept.song_name:
                path = _first_free(path)
            elif path.exists():
                path.replace(_first_free(path.with_name(f"{path.stem}.before{ENDING}")))
            write_rehearsal(path, kept.rehearsal)
            message = f"Kept {path.name}"
        except (OSError, SidemanError) as error:
            faults.report("rehearsal", "Cannot save the rehearsal", str(error), brief=True)
    return message


def _first_free(path: Path) -> Path:
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(1))
    return next(each for each in numbered if not each.exists())
