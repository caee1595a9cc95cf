"""Backs up to a stick, or restores from it.

A folder called `sideman-backup` on the stick asks for a backup. A new card restores the last backup in that
folder instead. A backup at the top of the stick is restored onto any card, once.
"""

import filecmp
import hashlib
import re
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from sideman.base.errors import SidemanError
from sideman.base.files import replacing
from sideman.base.paths import SETLIST_NAMES, files_called
from sideman.daemon.backup.names import is_backup, is_backup_folder
from sideman.daemon.upkeep.box import Box

Writable = Callable[[], AbstractContextManager[None]]
"""Makes the stick writable for as long as it is open."""


def back_up_or_restore(stick: Path, box: Box, writable: Writable) -> str:
    """The outcome, for the display. It is empty if the stick asks for neither."""
    at_top = _backups(stick)
    if at_top and _identity(at_top[-1]) not in _history(box):
        return _restore(at_top[-1], box)
    folder = next(filter(is_backup_folder, sorted(stick.iterdir())), None)
    if not folder:
        return ""
    backups = _backups(folder)
    if backups and _is_new_card(box):
        return _restore(backups[-1], box)
    box.tell("Backing up. Leave the stick in")
    with writable():
        return _back_up(folder, backups, box)


def _number(backup: Path) -> int:
    """Backups are numbered, because a Pi without a network does not know the date."""
    digits = re.search(r"\d{1,9}", backup.name)
    return int(digits[0]) if digits else 0


def _backups(folder: Path) -> list[Path]:
    """The latest is last."""
    return sorted(filter(is_backup, folder.iterdir()), key=lambda path: (_number(path), path.name))


def _identity(backup: Path) -> str:
    """A zip ends with the list of its files and their checksums."""
    with backup.open("rb") as file:
        file.seek(max(0, backup.stat().st_size - 2**22))
        return hashlib.sha256(file.read()).hexdigest()


def _history(box: Box) -> list[str]:
    """The backups that this card has restored, and the word `written` if it has made one."""
    path = box.prefix / "backups"
    return path.read_text().split() if path.exists() else []


def _remember(box: Box, word: str) -> None:
    with replacing(box.prefix / "backups") as draft:
        draft.write_text("\n".join(sorted({*_history(box), word})))


def _is_new_card(box: Box) -> bool:
    """Whether the owner has put nothing on it. Playing on it does not count."""
    folders = ("corpora", "grooves", "kits", "personalities", "scenes")
    added = {path for folder in folders for path in (box.home / folder).glob("[!.]*")}
    added.discard(box.home / "corpora/groove")
    return not (added or files_called(box.home, SETLIST_NAMES) or _history(box))


def _restore(backup: Path, box: Box) -> str:
    identity = _identity(backup)
    box.wait_for_rest()
    box.tell("Restoring. Leave the stick in")
    box.run("systemctl", "stop", "sideman.service")
    try:
        outcome = box.sideman(box.current, "restore", backup)
    except SidemanError as error:
        outcome = str(error).replace(f"{backup.parent}/", "")
        if not outcome.startswith("Restored"):
            raise SidemanError(outcome) from None
    finally:
        with suppress(SidemanError):  # systemd goes on trying
            box.run("systemctl", "start", "sideman.service")
    _remember(box, identity)
    return outcome


def _back_up(folder: Path, backups: list[Path], box: Box) -> str:
    number = max(map(_number, backups), default=0) + 1
    target = folder / f"sideman-backup-{number:03}.zip"
    for draft in folder.glob(".draft-*"):  # left when the stick was pulled out
        draft.unlink()
    with replacing(target) as draft, draft.open("wb") as file:
        box.sideman(box.current, "backup", "-o", "-", stdout=file)
    if backups and filecmp.cmp(backups[-1], target, shallow=False):
        target.unlink()
        target = backups[-1]
    _remember(box, "written")
    return f"Backed up to {target.name}"
