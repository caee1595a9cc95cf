"""What a pack says about its note map. A fill has few notes to guess from, but its neighbours have more."""

from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path, PurePath

from sideman.base.errors import SidemanError
from sideman.corpus.building.maps.guess import HATS, guess_map
from sideman.corpus.building.maps.tables import GENERAL, MAPS
from sideman.corpus.building.notemap import drum_part
from sideman.corpus.building.sources import Source
from sideman.dsp.midifile import read_midi

_SAMPLE_FILES = 8
_SAMPLE_FILE_BYTES = 2**15
_CLOSED_HAT_NOTE = 42


def with_pack_maps(sources: list[Source]) -> list[Source]:
    """Give each MIDI file the map that the files in its folder plainly share, or else in the folder above."""
    by_folder: dict[Path, list[Path]] = defaultdict(list)
    for source in sources:
        if source.kind == "midi":
            by_folder[source.path.parent].append(source.path)
    votes = {folder: _votes(paths) for folder, paths in by_folder.items()}
    votes_below: dict[Path, Counter[str]] = defaultdict(Counter)
    for folder, own in votes.items():
        for above in (folder, *folder.parents):
            votes_below[above].update(own)

    def pack_map(source: Source) -> str:
        folders = source.path.parents[: len(PurePath(source.name).parts)]
        nearest_first = [votes[source.path.parent], *(votes_below[folder] for folder in folders)]
        return _agreed(next(filter(None, nearest_first), Counter()))

    return [replace(each, pack_map=pack_map(each)) if each.kind == "midi" else each for each in sources]


def _votes(paths: list[Path]) -> Counter[str]:
    """The maps of a few short files, from all through the folder, where they are plain."""
    votes: Counter[str] = Counter()
    for path in paths[:: -(-len(paths) // _SAMPLE_FILES)]:
        try:
            if path.stat().st_size > _SAMPLE_FILE_BYTES:
                continue
            _, playing = drum_part(read_midi(path))
        except (SidemanError, OSError):  # the build names it when it comes to it
            continue
        if guessed := guess_map(playing):
            votes[guessed.name] += 1
        elif playing.is_plainly_general():
            votes[GENERAL.name] += 1
    return votes


def _agreed(votes: Counter[str]) -> str:
    general = votes[GENERAL.name]
    if general >= 3 and general >= 0.75 * votes.total():
        return GENERAL.name
    others = [name for name in votes if name != GENERAL.name]
    if len(others) != 1:
        return ""
    shares_the_hat = MAPS[others[0]].drums.get(_CLOSED_HAT_NOTE) in HATS
    return others[0] if shares_the_hat or not general else ""
