"""`sideman upgrade`: install an upgrade file from a shell. A box does the same from a USB stick."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from sideman.base.errors import SidemanError
from sideman.cli.app import new_app

app = new_app()


@app.command()
def upgrade(file: Annotated[Path, typer.Argument(metavar="FILE", help="A .sideman-upgrade file.")]) -> None:
    """Upgrade an installed box. The version that you have comes back if the new one does not start.

    The file's code runs as root, so use only a file that you trust.

    Example: sudo sideman upgrade sideman-0.2.0.sideman-upgrade
    """
    if sys.platform != "linux" or os.geteuid() != 0:
        raise SidemanError("upgrade: needs root on an installed box: run it with sudo")
    from sideman.daemon.upkeep.box import Box
    from sideman.daemon.upkeep.upgrade import upgrade_from

    box = Box()
    with box.locked():
        print(upgrade_from(file, box, confirm=lambda _: True))
