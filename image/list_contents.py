"""Prints what a card holds, with the licence of each part.

list_contents.py ROOT BASE_NAME
"""

import re
import subprocess
import sys
from collections.abc import Iterator
from importlib.metadata import PathDistribution
from pathlib import Path

from sideman.corpus.building.fetch import DOWNLOADS

LONGEST_NAME = 60
"""A `License` field that is longer than this is the licence's text, and not its name."""


def python_packages(root: Path) -> Iterator[tuple[str, str, str]]:
    for folder in root.glob("opt/sideman/*/????????????/lib/python3*/site-packages/*.dist-info"):
        facts = PathDistribution(folder).metadata
        classes = [line for line in facts.get_all("Classifier", []) if line.startswith("License ::")]
        stated = facts.get("License-Expression") or facts.get("License") or ""
        if not stated or len(stated) > LONGEST_NAME:
            stated = ", ".join(line.rpartition(":: ")[2] for line in classes)
        yield facts["Name"], facts["Version"], stated or f"see /{folder.relative_to(root)}"


def debian_packages(root: Path) -> Iterator[tuple[str, str, str]]:
    query = [
        "dpkg-query",
        f"--admindir={root}/var/lib/dpkg",
        "-Wf",
        "${db:Status-Status} ${Package} ${Version}\n",
    ]
    for line in subprocess.check_output(query, text=True).splitlines():
        state, name, version = line.split(" ")
        if state != "installed":
            continue
        place = Path("usr/share/doc", name, "copyright")
        text = (root / place).read_text(errors="replace") if (root / place).is_file() else ""
        named = re.findall(r"^License: *(\S.*?) *$", text, re.MULTILINE)
        named = named or re.findall(r"/common-licenses/([\w.-]*\w)", text)
        yield name, version, ", ".join(dict.fromkeys(named)) or f"see /{place}"


def list_contents(root: Path, base_name: str) -> Iterator[str]:
    yield f"A Sideman card, made from {base_name}"
    yield "Each Debian package's full terms are on the card, in /usr/share/doc/NAME/copyright."
    yield "Whoever passes the card on must also offer the source of its GPL and LGPL parts."
    yield "\nMusic"
    if (root / "var/lib/sideman/corpora/groove").exists():
        yield DOWNLOADS["groove"].credit
    yield "The built-in grooves are part of Sideman. The drum kits are among the Debian packages."
    for heading, rows in (
        ("Python packages", python_packages(root)),
        ("Debian packages", debian_packages(root)),
    ):
        yield f"\n{heading}"
        yield from ("\t".join(row) for row in sorted(rows, key=lambda row: row[0].lower()))


if __name__ == "__main__":
    print(*list_contents(Path(sys.argv[1]), sys.argv[2]), sep="\n")
