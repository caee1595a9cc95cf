"""Makes a rehearsal from a kept gig, by playing the gig again to find where its notes fell in the bars."""

from contextlib import suppress
from pathlib import Path

from msgspec import structs

from sideman.base.errors import SidemanError
from sideman.daemon.storage.gigs import read_gig
from sideman.drummer.engine import Engine
from sideman.drummer.offline.input import perform
from sideman.drummer.rehearsal.rehearsal import Rehearsal
from sideman.drummer.rehearsal.take import TakeLog
from sideman.drummer.setup.assets import BUILTIN, load_assets


def rehearsal_of_gig(path: Path, song_name: str) -> Rehearsal:
    """Of the songs in the gig, the last whole take of the one with this name, or else the longest."""
    takes: list[tuple[str, Rehearsal]] = []
    for name, log in _takes_in(path):
        with suppress(SidemanError):
            takes.append((name, log.rehearsal()))
    if not takes:
        raise SidemanError(f"{path}: holds no song that was played with the drummer")
    own = [rehearsal for name, rehearsal in takes if name == song_name] or [each for _, each in takes]
    most_beats = max(rehearsal.beats for rehearsal in own)
    return [rehearsal for rehearsal in own if rehearsal.beats >= 0.8 * most_beats][-1]


def _takes_in(path: Path) -> list[tuple[str, TakeLog]]:
    """The beats do not depend on the corpus or the kit, so the quickest to load will do."""
    gig = read_gig(path)
    drummer = structs.replace(gig.settings.drummer, corpora=(BUILTIN,), kits=(), keys=False)
    settings = structs.replace(gig.settings, drummer=drummer)
    assets = load_assets(settings, forgiving=True, kit="synth", scene="", rehearsal="")
    engine = Engine(assets)
    engine.restore(gig.snapshot)
    takes: list[tuple[str, TakeLog]] = []
    for _ in perform(engine, gig.events, gig.frames):
        take = assets.rehearsals.take
        if take and (not takes or take is not takes[-1]):
            takes.append(take)
    return takes
