"""What the search found: a summary for the terminal, and a table with a row for each target piece."""

import csv
from pathlib import Path

import numpy as np

from sideman.base.text import counted, printable
from sideman.dsp.sounds import RATE
from sideman.studio.mosaic.make import Mosaic
from sideman.studio.mosaic.matching import MatchOutcome


def summary(mosaic: Mosaic) -> list[str]:
    library = mosaic.library
    matches = mosaic.matches
    used = np.unique(matches.pieces[matches.pieces >= 0])
    counts = np.bincount(matches.outcomes, minlength=len(MatchOutcome))
    outcomes = ", ".join(f"{counts[each]} {each.name.lower()}" for each in MatchOutcome if counts[each])
    lines = [
        f"target: {counted(len(matches.pieces), 'piece')}; {outcomes}",
        f"corpus: {counted(len(library.pieces), 'piece')} in {counted(len(library.files), 'file')}; "
        f"used {len(used)} from {len(np.unique(library.file_of[used]))}",
    ]
    if mosaic.recipe.tests:
        lines.append(f"{'survivors of':<14}{'least':>9}{'median':>9}{'most':>9}{'none for':>10}")
    for test, left in zip(mosaic.recipe.tests, matches.survivors.T, strict=True):
        spread = f"{left.min():>9}{np.median(left):>9.0f}{left.max():>9}"
        lines.append(f"{test.feature:<14}{spread}{np.mean(left == 0):>10.0%}")
    return lines


def write_table(path: Path, mosaic: Mosaic) -> None:
    """CSV. An extended piece names the match that it carries on."""
    library = mosaic.library
    matches = mosaic.matches
    names = [_inert(printable(str(file))) for file in library.files]
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        tests = [f"after_{test.feature}" for test in mosaic.recipe.tests]
        table.writerow(["piece", "seconds", *tests, "outcome", "source", "source_seconds"])
        for piece, match in enumerate(matches.pieces.tolist()):
            source = ["", ""]
            if match >= 0:
                source = [names[library.file_of[match]], f"{library.pieces['at'][match] / RATE:.4f}"]
            seconds = f"{mosaic.pieces['at'][piece] / RATE:.4f}"
            outcome = MatchOutcome(matches.outcomes[piece]).name.lower()
            table.writerow([piece + 1, seconds, *matches.survivors[piece], outcome, *source])


def _inert(name: str) -> str:
    """The same path, in a form that a spreadsheet will not run as a formula."""
    return f"./{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name
