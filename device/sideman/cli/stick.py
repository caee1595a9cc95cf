"""`sideman stick`: import what is on a USB stick. An installed box runs it when one is plugged in."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from sideman.base.errors import SidemanError, describe
from sideman.base.files import write_bytes
from sideman.base.paths import home
from sideman.cli.app import new_app

app = new_app()


@app.command()
def stick(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The stick, or any folder.")]) -> int:
    """Import recordings, drum MIDI, kits and a set list into the data folder.

    A running drummer shows the outcome, and takes up what is new at its next stop. The stick is only
    read. The exit status is 1 if something was skipped and nothing else could be used.

    Example: sideman stick /media/usb
    """
    if not hasattr(os, "sched_setscheduler"):
        raise SidemanError("stick: runs on Linux only; use `sideman corpus build`")
    _tell("Reading the stick")
    from sideman.daemon.stick.importer import import_stick

    try:
        report = import_stick(folder, home(), _tell)
    except (SidemanError, OSError) as error:
        cause = describe(error) if isinstance(error, OSError) else error
        _tell(f"Nothing imported: {cause}")
        raise
    # Even if nothing is new: an earlier import may have been killed just before it could ask.
    _ask({"do": "reload"})
    _tell(report.headline())
    with suppress(SidemanError):  # the card may be full
        write_bytes(home() / "last-import.txt", f"{report}\n".encode())
    if report.problems and not report.lines:
        raise SidemanError(report.headline())
    print(report)
    return 0


def _tell(text: str) -> None:
    _ask({"do": "message", "text": text[:200]})


def _ask(request: dict[str, str]) -> None:
    from sideman.daemon.control.client import ask

    with suppress(SidemanError):  # no drummer need be running
        ask(request)
