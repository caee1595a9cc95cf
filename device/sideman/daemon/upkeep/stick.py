"""What a box does with a USB stick after importing from it: a report, a backup or restore, an upgrade.

python -m sideman.daemon.upkeep.stick sda1
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from sideman.base.errors import SidemanError, cause_of
from sideman.base.files import replacing
from sideman.base.text import fold, printable
from sideman.daemon.upkeep.backups import Writable, back_up_or_restore
from sideman.daemon.upkeep.box import Box
from sideman.daemon.upkeep.confirmation import confirm_on_panel
from sideman.daemon.upkeep.upgrade import upgrade_from
from sideman.daemon.upkeep.upgrade_file import ENDING

MOUNTS = Path("/run/sideman-stick")


def look_after(stick: Path, box: Box, remount: Callable[[str], object]) -> None:
    """`remount` is given `rw` before anything is written to the stick, and `ro` afterwards."""

    @contextmanager
    def writable() -> Iterator[None]:
        try:
            remount("rw")
            yield
        finally:
            remount("ro")

    with box.locked():
        _attempt("No report", box, partial(_report, stick, box, writable))
        _attempt("Backup", box, partial(back_up_or_restore, stick, box, writable))
        _attempt("Not upgraded", box, partial(_upgrade, stick, box))


def _report(stick: Path, box: Box, writable: Writable) -> str:
    folders = [path for path in stick.iterdir() if fold(path.name) == "sidemanreport" and path.is_dir()]
    if not folders:
        return ""
    box.tell("Writing a report. Leave the stick in")
    with writable(), replacing(folders[0] / "sideman-report.txt") as draft, draft.open("wb") as file:
        box.run(box.current / "systemd/sideman", "doctor", "--quick", "--report", "-o", "-", stdout=file)
    return "Wrote the report"


def _upgrade(stick: Path, box: Box) -> str:
    folders = [stick, *(path for path in stick.iterdir() if fold(path.name) == "sideman" and path.is_dir())]
    paths = [path for folder in folders for path in folder.glob("[!.]*")]
    files = [path for path in paths if path.suffix.lower() == ENDING and path.is_file()]
    if not files:
        return ""
    if len(files) > 1:
        raise SidemanError(f"the stick has {len(files)} upgrade files; leave only one")
    return upgrade_from(files[0], box, partial(confirm_on_panel, box))


def _attempt(heading: str, box: Box, task: Callable[[], str]) -> None:
    try:
        outcome = task()
    except SidemanError as error:
        outcome = f"{heading}: {error}"
    except OSError as error:
        outcome = f"{heading}: {cause_of(error)}"
    if outcome:
        print(printable(outcome), flush=True)
        box.tell(outcome)


def main(device: str) -> None:
    box = Box()
    mounter = box.current / "systemd/mount-stick"
    look_after((MOUNTS / device).resolve(), box, lambda mode: box.run(mounter, f"remount-{mode}", device))


if __name__ == "__main__":
    main(sys.argv[1])
