"""`sideman restore`: bring back the files of a backup."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sideman.base.errors import SidemanError
from sideman.base.paths import home
from sideman.cli.app import new_app

app = new_app()


@app.command()
def restore(
    backup: Annotated[Path, typer.Argument(metavar="BACKUP.zip", help="From `sideman backup`.")],
) -> int:
    """Bring a backup's files into the data folder. What they replace is kept in its folder `replaced`.

    The drummer must not be running. The exit status is 1 if something was skipped.

    Example: sideman restore /tmp/sideman-backup.zip
    """
    if sys.platform != "linux":
        raise SidemanError("restore: runs on Linux only; unzip the backup into the data folder")
    from sideman.daemon.backup.reader import restore_backup
    from sideman.daemon.control.client import NotRunningError, ask

    try:
        ask({"do": "status"})
    except NotRunningError:
        restored = restore_backup(backup, home())
    else:  # it would save its own controls over the restored ones
        raise SidemanError("restore: the drummer is running; end it first: sudo systemctl stop sideman")
    for problem in restored.problems[1:]:
        print(f"skipped {problem}")
    print(restored.headline())
    return 1 if restored.problems else 0
