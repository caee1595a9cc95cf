"""Says where the drummer is in a song's rehearsal, for the status."""

from typing import NamedTuple

from sideman.drummer.rehearsal.rehearsals import Rehearsals
from sideman.drummer.song_hearing import SongHearing


class RehearsalPlace(NamedTuple):
    state: str = ""
    bars: int = 0
    phrase: str = ""
    bar: int = 0
    """From 1."""


def place_in_rehearsal(rehearsals: Rehearsals, hearing: SongHearing, song_name: str) -> RehearsalPlace:
    bars = rehearsals.bars_of(song_name)
    conductor = hearing.conductor
    if not bars:
        return RehearsalPlace()
    if not conductor:
        return RehearsalPlace("ready" if hearing.uses_rehearsal else "off", bars)
    if not conductor.direction:
        return RehearsalPlace("lost", bars)
    bar = conductor.direction.bar
    return RehearsalPlace("following", bars, conductor.route.names[conductor.route.phrase_of[bar]], bar + 1)
