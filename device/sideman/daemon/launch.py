"""What `sideman run` does with its options: make a daemon and run it, or only check that it could."""

import dataclasses
import faulthandler
import logging
from pathlib import Path

from msgspec.structs import replace

from sideman.base.errors import SidemanError
from sideman.daemon.boot import RunOptions, read_settings
from sideman.daemon.first_start import announcing_compilation
from sideman.daemon.live import Daemon, song_of, warm_up
from sideman.daemon.storage.reloader import load_for_gig
from sideman.drivers.systemd import is_service
from sideman.drummer.engine import Engine
from sideman.drummer.events import Control, Midi
from sideman.dsp.sounds import RATE

CLOSING_SECONDS = 12.0
_STANDARD_ERROR = 2

_log = logging.getLogger(__name__)


def prepare(options: RunOptions, play: Path | None, seconds: float | None, wait: bool) -> Daemon:
    options = dataclasses.replace(options, plays_file=bool(play))
    settings, complaints = read_settings(options, forgiving=True)
    part = None
    overrides = options.song
    if play:
        from sideman.drummer.offline.input import read_input

        part = read_input(play, settings, options.song.get("tempo"), options.song.get("metre"))
        settings = replace(settings, song=part.settings.song)
        overrides = overrides | song_of(part)
    names_music = bool(options.corpus or options.setlist) or "style" in options.song
    names_settings = bool(options.config) and not is_service()
    forgiving = not names_music and not names_settings  # what was asked for by name must load
    with announcing_compilation(settings.display):
        return Daemon(
            settings,
            load_for_gig(settings, forgiving=forgiving, **overrides),
            part=part,
            seconds=seconds,
            wait_for_card=wait or is_service(),
            overrides=overrides,
            complaints=complaints,
            read_settings=lambda: read_settings(options, forgiving=True),
        )


def run_to_end(daemon: Daemon) -> None:
    """Run a daemon, and end the process if closing it takes longer than `CLOSING_SECONDS`.

    A driver can hang as it closes, and may hold the GIL meanwhile, so the timer is faulthandler's. It prints
    where each thread was. The controls and the gig are saved before any driver is closed.
    """
    try:
        with daemon:
            try:
                daemon.run()
            finally:
                faulthandler.dump_traceback_later(CLOSING_SECONDS, exit=True, file=_STANDARD_ERROR)
    finally:
        faulthandler.cancel_dump_traceback_later()


def check(options: RunOptions) -> str:
    """Compile what a gig may come to need, play a few bars without sound, and say what was loaded."""
    from sideman.drivers import jack_listener
    from sideman.listen.audio import listener

    settings, _ = read_settings(options, forgiving=False)
    assets = load_for_gig(settings, forgiving=False, **options.song)
    listener.warm_up()
    jack_listener.warm_up()
    warm_up()
    for fault in assets.faults:
        _log.warning("%s", fault)
    engine = Engine(assets)
    engine.send(Control(0, "play"))
    for second in range(8):
        engine.send(Midi(second * RATE, bytes((0x90, 60, 80))))
        engine.process(RATE)
    if notice := engine.status().notice:
        raise SidemanError(notice)
    counts = {
        "bars": len(assets.repertoire.corpus),
        "styles": len(assets.repertoire.styles),
        "kits": len(assets.bank.kits),
        "songs": len(assets.songs) if assets.has_setlist else 0,
        "personalities": len(assets.personalities),
    }
    return "Ready to play. " + ", ".join(f"{what}: {count}" for what, count in counts.items())
