"""`sideman backup`: write the data folder into one file."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sideman.base.errors import SidemanError
from sideman.base.files import replacing
from sideman.base.paths import home
from sideman.base.text import counted, printable
from sideman.cli.app import new_app

app = new_app()


@app.command()
def backup(
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="OUT.zip", help="The file, or - for standard output.")
    ] = Path("sideman-backup.zip"),
) -> None:
    """Write your settings, set list, kits, corpora and gigs into one file. It holds no key or password.

    Example: sideman backup -o /tmp/sideman-backup.zip
    """
    if sys.platform != "linux":
        raise SidemanError(f"backup: runs on Linux only; copy {home()}")
    from sideman.daemon.backup.writer import write_backup

    if str(output) == "-":
        write_backup(home(), sys.stdout.buffer)
        return
    if output.resolve().is_relative_to(home().resolve()):
        raise SidemanError(f"{output}: is inside the data folder; choose another place")
    with replacing(output) as draft, draft.open("wb") as file:
        count = write_backup(home(), file)
    print(printable(f"Wrote {counted(count, 'file')} to {output}"))
