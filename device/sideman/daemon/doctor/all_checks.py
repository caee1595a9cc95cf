"""Runs every check in turn. A check that cannot be made is reported, and the rest still run."""

import gc
from collections.abc import Iterator

from sideman.base.errors import SidemanError, describe
from sideman.base.paths import home
from sideman.corpus.store import load
from sideman.daemon.control.client import NotRunningError, ask
from sideman.daemon.doctor import board, devices, headroom
from sideman.daemon.doctor.finding import Finding, Status
from sideman.daemon.doctor.midi import midi
from sideman.daemon.settings import Settings, load_settings
from sideman.drummer.setup.assets import load_cached_assets

CHECKS = (
    devices.audio,
    midi,
    devices.panel,
    devices.display,
    board.priority,
    board.power,
    board.disk,
)


def examine(quick: bool) -> Iterator[Finding]:
    status: Status = None
    try:
        status = ask({"do": "status"})
        yield Finding("ok", "drummer", f"running, and {status['state']}")
        yield from (Finding("note", "drummer", f"it reports: {fault}") for fault in status["faults"])
    except NotRunningError:
        yield Finding("note", "drummer", "not running", "sudo systemctl start sideman, or `sideman run`")
    except SidemanError as error:
        yield Finding("MEND", "drummer", str(error), "use sudo; or see `journalctl -u sideman`")
    try:
        settings = load_settings()
    except (SidemanError, OSError) as error:
        settings = Settings()
        yield Finding("MEND", "settings", _cause(error), "`sideman run --print-config` shows every key")
    for check in CHECKS:
        yield from _guarded(check.__name__, check(settings, status))
    yield from _guarded("files", _music(settings, quick))


def _music(settings: Settings, quick: bool) -> Iterator[Finding]:
    named = set()
    for folder in sorted(path for path in (home() / "corpora").glob("[!.]*") if path.is_dir()):
        try:
            yield Finding("ok", "corpus", f"{folder.name}: {len(load(folder)):,} bars")
        except SidemanError as error:
            named.add(str(error))
            yield Finding("MEND", "corpus", str(error), "delete the folder, then fetch or import it again")
    if not (home() / "corpora/groove").exists():
        yield Finding(
            "note", "corpus", "the Groove corpus is absent", "when online: sideman corpus fetch groove"
        )
    assets = load_cached_assets(settings, forgiving=True)
    for fault in assets.faults:
        if fault not in named:
            yield Finding("MEND", "files", fault, "correct or remove it; till then a built-in one stands in")
    styles = len(assets.repertoire.styles)
    kits = ", ".join(assets.bank.kits)
    songs = f"{len(assets.songs)} in the set list" if assets.has_setlist else "no set list"
    bars = len(assets.repertoire.corpus)
    yield Finding("ok", "files", f"{bars:,} bars in {styles} styles; {kits}; {songs}")
    if not quick:
        gc.collect()
        gc.freeze()  # as the daemon does
        try:
            effort = headroom.measure(assets, settings.audio.period_frames)
        finally:
            gc.unfreeze()
        yield from headroom.judge(effort, settings)


def _guarded(topic: str, findings: Iterator[Finding]) -> Iterator[Finding]:
    try:
        yield from findings
    except (SidemanError, OSError) as error:
        yield Finding("MEND", topic, f"cannot be checked: {_cause(error)}", "run it with sudo")


def _cause(error: Exception) -> str:
    return describe(error) if isinstance(error, OSError) else str(error)
