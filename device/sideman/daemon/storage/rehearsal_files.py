"""Loads each song's rehearsal into the assets, and saves those that are kept while playing.

A song uses the file that it names. If it names none, it uses the one in `rehearsals/` that has its name.
"""

import re
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path

from msgspec import structs

from sideman.base.errors import SidemanError
from sideman.base.files import write_bytes
from sideman.base.paths import home
from sideman.daemon.faults import Faults
from sideman.daemon.storage.gig_rehearsal import rehearsal_of_gig
from sideman.drummer.control.controls import FASTEST_BPM, SLOWEST_BPM
from sideman.drummer.events import Snapshot
from sideman.drummer.rehearsal.files import read_rehearsal
from sideman.drummer.rehearsal.rehearsal import ENDING, Rehearsal, write_rehearsal
from sideman.drummer.rehearsal.rehearsals import Kept, Rehearsals, checksum_of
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


def load_rehearsals(assets: Assets, *, forgiving: bool = True, takes_tempo: bool | None = None) -> None:
    """A song that has no metre or tempo of its own takes its rehearsal's. `takes_tempo` overrules that.

    If `forgiving`, a rehearsal that cannot be read goes in `assets.faults`, and its song does without.
    """
    fallbacks = Fallbacks(forgiving)
    for number, song in enumerate(assets.songs):
        path = Path(song.rehearsal) if song.rehearsal else kept_path(song.name)
        if not song.rehearsal and not (song.name and path.is_file()):
            continue
        where = f"song {song.name!r}: " if song.name else ""
        rehearsal = fallbacks.attempt(partial(_read, path, song.name), where, optional=not song.rehearsal)
        if rehearsal:
            _use(assets, number, rehearsal, takes_tempo)
    assets.faults += fallbacks.faults


def load_rehearsals_of_gig(assets: Assets, snapshot: Snapshot) -> None:
    """Give each song the rehearsal that it had when a gig began, even if another has been kept since."""
    for number, song in enumerate(assets.songs):
        if loaded := _find(assets, song, snapshot.loaded_rehearsals):
            _use(assets, number, loaded, None)
        if kept := _find(assets, song, snapshot.kept_rehearsals):
            assets.rehearsals.adopt(Kept(song.name, kept))


def _find(assets: Assets, song: Song, checksums: dict[str, int]) -> Rehearsal | None:
    if song.name not in checksums:
        return None
    paths = [Path(song.rehearsal)] if song.rehearsal else []
    paths += sorted(rehearsals_folder().glob(f"{kept_path(song.name).stem}*{ENDING}"), reverse=True)
    for path in paths:
        with suppress(SidemanError):
            rehearsal = _read(path, song.name)
            if checksum_of(rehearsal) == checksums[song.name]:
                return rehearsal
    where = f"song {song.name!r}: " if song.name else ""
    assets.faults.append(f"{where}the gig's rehearsal has been changed or deleted, so the replay has none")
    return None


def _read(path: Path, song_name: str) -> Rehearsal:
    if path.suffix.lower() == ".gig":
        return rehearsal_of_gig(path, song_name)
    return read_rehearsal(path)


def _use(assets: Assets, number: int, rehearsal: Rehearsal, takes_tempo: bool | None) -> None:
    song = assets.songs[number]
    route = Route(rehearsal)
    assets.rehearsals.loaded[song.name] = route
    assets.rehearsals.loaded_checksums[song.name] = checksum_of(rehearsal)
    assets.songs[number] = _as_rehearsed(assets, song, route, takes_tempo)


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
            elif path.exists():  # it is copied, so that the song still has it if the new one cannot be saved
                write_bytes(_first_free(path.with_name(f"{path.stem}.before{ENDING}")), path.read_bytes())
            write_rehearsal(path, kept.rehearsal)
            message = f"Kept {path.name}"
        except (OSError, SidemanError) as error:
            faults.report("rehearsal", "Cannot save the rehearsal", str(error), brief=True)
    return message


def _first_free(path: Path) -> Path:
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(1))
    return next(each for each in numbered if not each.exists())
