"""Picks up new corpora, kits, songs and settings. It loads, and the host swaps, only between songs."""

import logging
import time
from collections.abc import Callable, Mapping

from sideman.daemon.audio.host import Host
from sideman.daemon.faults import Faults
from sideman.daemon.settings import Settings
from sideman.daemon.storage.rehearsal_files import load_rehearsals
from sideman.daemon.storage.state import State, after_edit, fingerprint
from sideman.drummer.setup.assets import Assets, load_cached_assets
from sideman.listen.place import follower

PAUSE_SECONDS = 0.25
RING_SECONDS = 1.5
"""The last crash is left to ring."""

_log = logging.getLogger(__name__)


def load_for_gig(settings: Settings, *, forgiving: bool, **overrides: object) -> Assets:
    """What `sideman run` loads, at its start and at each reload."""
    assets = load_cached_assets(settings, forgiving=forgiving, **overrides)
    load_rehearsals(assets, takes_tempo=False if "tempo" in overrides else None)
    follower.warm_up()  # a rehearsal can be kept at any time
    return assets


class Reloader:
    def __init__(
        self,
        read_settings: Callable[[], tuple[Settings, list[str]]],
        host: Host,
        state: State | None,
        faults: Faults,
        overrides: Mapping[str, object],
    ) -> None:
        self._read_settings = read_settings
        self._host = host
        self._state = state
        self._faults = faults
        self._fingerprint = fingerprint(host.assets.settings)
        self._overrides = overrides
        self._asked = 0
        self._done = 0
        self._played_at = -RING_SECONDS
        self._outgoing: Assets | None = None
        """Held so that its memory is freed here, on this thread."""

    def ask(self) -> None:
        self._asked += 1

    @property
    def pending(self) -> bool:
        return self._done < self._asked or self._outgoing is not None

    def step(self) -> None:
        host = self._host
        now = time.monotonic()
        if host.status.state != "stopped":
            self._played_at = now
        elif self._outgoing and host.assets is not self._outgoing:
            self._finish()
        elif not self._outgoing and self._done < self._asked and now - self._played_at > RING_SECONDS:
            asked = self._asked
            try:
                self._load()
            finally:
                self._done = asked

    def _load(self) -> None:
        settings, self._complaints = self._read_settings()
        before = self._fingerprint
        self._fingerprint = fingerprint(settings)
        kept_checksums = self._host.assets.rehearsals.kept_checksums
        assets = load_for_gig(settings, forgiving=True, **self._overrides)
        assets.rehearsals.checksums_at_reload = kept_checksums
        for name in self._host.snapshot.edits:  # one that came from a file elsewhere is not read again
            assets.personalities.setdefault(name, self._host.assets.personalities[name])
        self._host.prepare(assets)
        self._outgoing = self._host.assets
        if self._fingerprint == before:
            self._host.next_assets = (assets, lambda snapshot: snapshot)
        else:
            self._host.next_assets = (assets, after_edit)

    def _finish(self) -> None:
        self._faults.replace("files", self._complaints + self._host.assets.faults)
        if self._state:
            self._state.fingerprint = self._fingerprint
        self._outgoing = None
        self._host.tidy()
        _log.info("reloaded")
