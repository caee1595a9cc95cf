"""How backups and their folder are recognised on a stick."""

from pathlib import Path

from sideman.base.text import fold

_NAME = "sidemanbackup"


def is_backup(path: Path) -> bool:
    """Such as `sideman-backup-003.zip`. The hidden twin that a Mac writes beside it is not one."""
    is_named = fold(path.name).startswith(_NAME) and path.suffix.lower() == ".zip"
    return is_named and not path.name.startswith(".") and not path.is_symlink() and path.is_file()


def is_backup_folder(path: Path) -> bool:
    return fold(path.name) in (_NAME, f"{_NAME}s") and not path.is_symlink() and path.is_dir()
