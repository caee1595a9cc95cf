"""`sideman doctor`: check this box, and say how to mend it."""

import json
import sys
from typing import Annotated

import typer

from sideman.base.errors import SidemanError
from sideman.cli.app import new_app

app = new_app()


@app.command()
def doctor(
    quick: Annotated[bool, typer.Option("--quick", help="Do not measure the headroom.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as JSON.")] = False,
) -> int:
    """Check the audio, MIDI, panel, priority, power and files, and measure this board's headroom.

    It makes no sound, and is safe beside a running drummer. The exit status is 1 if something needs mending.

    Example: sudo sideman doctor
    """
    if sys.platform != "linux":
        raise SidemanError("doctor: checks the stage box, and runs on Linux only")
    from sideman.daemon.doctor.all_checks import examine

    findings = []
    for finding in examine(quick):
        findings.append(finding)
        if not as_json:
            print(finding, flush=True)
    faults = sum(finding.verdict == "MEND" for finding in findings)
    if as_json:
        print(json.dumps([finding._asdict() for finding in findings], indent=2))
    else:
        print(f"\n{faults} to mend." if faults else "\nNothing to mend.")
    return 1 if faults else 0
