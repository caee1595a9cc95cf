"""Saves and restores where the controls stood, and whether the drummer was playing.

The controls go to the data folder, and outlive a power cut. That it was playing goes only to the runtime
folder, with the boot's identity, so a killed daemon comes back in the song and a rebooted box is silent.
"""

import time
import zlib
from contextlib import suppress
from pathlib import Path

import msgspec
from msgspec import Struct
from msgspec.structs import fields, replace

from sideman.base.errors import SidemanError
from sideman.base.files import read_bytes, write_bytes
from sideman.base.paths import home, setlist_path
from sideman.daemon.faults import Faults
from sideman.drummer.events import Snapshot
from sideman.drummer.settings import EngineSettings

FORMAT = 2
BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
RESUME_SECONDS = 120.0
"""A song that was cut off longer ago than this is over."""
SETTLE_SECONDS = 1.0
LONGEST_UNSAVED_SECONDS = 30.0
"""Saving waits for the knobs to rest, to spare the SD card."""

_VERSION_1_KEYS = {
    "Song": "name style kit tempo metre swing reactivity intensity personality clock bend phrase_bars fills "
    "left_hand trade trade_bars answer chart pins split scene parts",
    "Part": "name style lift bars",
    "Drummer": "corpora kits setlist volume lookahead_ms voices seed keys replies ignore_channels "
    "left_hand_below",
}


class _Version(Struct):
    format: int


class Saved(_Version):
    settings: str
    """The `fingerprint` of the settings that the controls were moved from."""
    snapshot: Snapshot
    boot: str = ""
    uptime: float = 0.0


def state_folder() -> Path:
    return home() / "state"


def fingerprint(settings: EngineSettings) -> str:
    """Changes when the settings or the set list do."""
    setlist = b""
    with suppress(SidemanError):
        setlist = read_bytes(Path(settings.drummer.setlist or setlist_path()), 2**20)
    tables = msgspec.json.encode(
        (_as_written(settings.song), _as_written(settings.drummer), settings.controls)
    )
    return f"{zlib.crc32(tables + setlist):08x}"


def _as_written(value: object) -> object:
    """Without the newer keys that are at their defaults, so that an upgrade does not look like an edit."""
    if isinstance(value, tuple):
        return [_as_written(each) for each in value]
    if not isinstance(value, Struct):
        return value
    first_keys = _VERSION_1_KEYS.get(type(value).__name__, "").split()
    table = {key: getattr(value, key) for key in first_keys}
    for field in fields(value):
        if getattr(value, field.name) != field.default:
            table[field.name] = getattr(value, field.name)
    return {key: _as_written(each) for key, each in table.items()}


def saved_instruments() -> tuple[str, ...]:
    try:
        return _read(state_folder() / "controls.json").snapshot.instruments
    except (SidemanError, OSError):
        return ()


def after_edit(snapshot: Snapshot) -> Snapshot:
    """What was written in a file wins over where the knobs were left. The song and learned controls stay."""
    return replace(snapshot, part=0, controls={}, port_changes={}, so_far=None)


def _read(path: Path) -> Saved:
    data = read_bytes(path, 2**20)
    try:
        found = msgspec.json.decode(data, type=_Version).format
        if found > FORMAT:
            raise SidemanError(f"{path}: has format {found}, newer than this Sideman's {FORMAT}")
        return msgspec.json.decode(data, type=Saved)
    except (msgspec.DecodeError, ValueError, RecursionError):
        raise SidemanError(f"{path}: is damaged") from None


class State:
    def __init__(self, runtime: Path | None, settings: EngineSettings, faults: Faults) -> None:
        self._path = state_folder() / "controls.json"
        self._mark = runtime / "playing.json" if runtime else None
        self._faults = faults
        self.fingerprint = fingerprint(settings)
        self._boot = BOOT_ID.read_text().strip() if BOOT_ID.exists() else ""
        self._saved: Saved | None = None
        self._latest: Saved | None = None
        self._marked: Snapshot | None = None
        self._changed_at = 0.0
        self._saved_at = 0.0
        self._marked_at = 0.0

    def recall(self) -> Snapshot | None:
        """The controls to start with; `playing` only if this boot's daemon died in a song."""
        self._saved = self._recall_controls()
        saved = self._saved
        if self._mark:
            with suppress(SidemanError):
                mark = _read(self._mark)
                if mark.boot == self._boot and 0 <= time.monotonic() - mark.uptime < RESUME_SECONDS:
                    saved = mark
        if not saved:
            return None
        return saved.snapshot if saved.settings == self.fingerprint else after_edit(saved.snapshot)

    def _recall_controls(self) -> Saved | None:
        try:
            for draft in self._path.parent.glob(".draft-*"):  # left by a kill in the middle of a save
                with suppress(OSError):
                    draft.unlink()
            if not self._path.exists():
                return None
            saved = _read(self._path)
            return replace(saved, snapshot=replace(saved.snapshot, playing=False))
        except (SidemanError, OSError) as error:
            self._faults.report(
                "state", "Saved controls unreadable: using the settings", str(error), brief=True
            )
            with suppress(OSError):
                self._path.replace(self._path.with_suffix(f".unreadable-{time.time_ns()}"))
            return None

    def keep(self, snapshot: Snapshot, leaving: bool = False) -> None:
        """Call often. `leaving` saves at once, and says that no song is to be resumed."""
        now = time.monotonic()
        self._keep_mark(replace(snapshot, playing=False) if leaving else snapshot, now)
        lasting = replace(
            snapshot, playing=False, part=0, edits={}, loaded_rehearsals={}, kept_rehearsals={}, so_far=None
        )
        latest = Saved(FORMAT, self.fingerprint, lasting)
        if latest != self._latest:
            self._latest = latest
            self._changed_at = now
        if latest == self._saved:
            self._saved_at = now
            return
        has_settled = now - self._changed_at >= SETTLE_SECONDS
        is_overdue = now - self._saved_at > LONGEST_UNSAVED_SECONDS
        if leaving or has_settled or is_overdue:
            self._changed_at = now
            self._saved_at = now
            self._save(latest)

    def _save(self, latest: Saved) -> None:
        try:
            write_bytes(self._path, msgspec.json.encode(latest))
        except SidemanError as error:
            _, _, cause = str(error).rpartition(": ")
            self._faults.report("save", f"Cannot save: {cause}", str(error))
        else:
            self._saved = latest
            self._faults.clear("save")

    def _keep_mark(self, snapshot: Snapshot, now: float) -> None:
        needs_refreshing = snapshot.playing and now - self._marked_at >= 1
        if not self._mark or (snapshot == self._marked and not needs_refreshing):
            return
        self._marked = snapshot
        self._marked_at = now
        try:
            if snapshot.playing:
                draft = self._mark.with_suffix(".draft")  # no sync: it need not outlive a power cut
                draft.write_bytes(
                    msgspec.json.encode(Saved(FORMAT, self.fingerprint, snapshot, self._boot, now))
                )
                draft.replace(self._mark)
            else:
                self._mark.unlink(missing_ok=True)
        except OSError as error:
            self._faults.report("mark", "Could not resume after a crash", str(error), brief=True)
