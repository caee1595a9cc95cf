"""`sideman doctor`: check this box, and say how to mend it."""

import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from sideman.base.errors import SidemanError
from sideman.base.files import write_bytes
from sideman.cli.app import new_app

REPORT_NAME = "sideman-report.txt"

app = new_app()


@app.command()
def doctor(
    quick: Annotated[bool, typer.Option("--quick", help="Do not measure the headroom.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as JSON.")] = False,
    report: Annotated[
        bool, typer.Option("--report", help="Write one file, with no secrets, to attach to a bug report.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="The report's file, or - for standard output."),
    ] = None,
) -> int:
    """Check the audio, MIDI, panel, priority, power and files, and measure this board's headroom.

    It makes no sound, and is safe beside a running drummer. The exit status is 1 if something needs mending.

    Example: sudo sideman doctor
    """
    if sys.platform != "linux":
        raise SidemanError("doctor: checks the stage box, and runs on Linux only")
    from sideman.daemon.doctor.all_checks import examine

    if output and not report:
        raise SidemanError("--output: names the report's file, so it needs --report")
    if report:
        _write_report(quick, output)
        return 0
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


def _write_report(quick: bool, output: Path | None) -> None:
    from sideman.daemon.doctor.all_checks import examine
    from sideman.daemon.doctor.report import make_report

    text = make_report(examine(quick))
    if str(output) == "-":
        print(text, end="")
        return
    if not output:  # under sudo it runs as the drummer's user, who cannot write to the caller's folder
        folder = Path() if os.access(".", os.W_OK) else Path(tempfile.gettempdir())
        output = folder.absolute() / REPORT_NAME
    write_bytes(output, text.encode())
    print(f"Wrote {output}. It holds no key or password. It names your songs and instruments.")
