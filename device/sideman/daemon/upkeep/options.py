"""Reads `sideman.txt`, the options on a card's boot partition, and gives them to the installer.

    python -m sideman.daemon.upkeep.options /boot/firmware/sideman.txt

It prints what is wrong with the file and exits with 1, or applies all of it.
"""

import re
import sys
from pathlib import Path

from sideman.base.errors import SidemanError
from sideman.base.text import fold, printable, read_text
from sideman.base.toml import suggest
from sideman.daemon.upkeep.box import Box

LIMIT_BYTES = 2**16
DEFAULTS = {"dac": "none", "din": "no", "page": "no", "hotspot": "no"}

_SWITCHES = {"din": "din", "page": "web", "hotspot": "hotspot"}
"""Each option that is yes or no, with the installer's name for it."""
_YES = ("yes", "y", "on", "true", "1")
_NO = ("no", "n", "off", "false", "0", "none", "")
_OVERLAY = re.compile(r"[a-z0-9][a-z0-9_,=.-]*")
_QUOTES = "\"'\u2018\u2019\u201c\u201d"


def parse_options(text: str, name: str) -> dict[str, str]:
    """Every option's value. One that the text leaves out has its default."""
    options: dict[str, str] = {}
    for number, line in enumerate(text.split("\n"), 1):
        content = line.partition("#")[0].strip()
        if not content:
            continue
        try:
            key, value = _parse_line(content)
            if options.setdefault(key, value) != value:
                raise SidemanError(f"{key} is set twice")
        except SidemanError as error:
            raise SidemanError(f"{name} line {number}: {error}") from None
    return DEFAULTS | options


def _parse_line(content: str) -> tuple[str, str]:
    written = re.fullmatch(r"([^=:]*)[=:](.*)", content)
    if not written:
        raise SidemanError("write an option and its value, such as din = yes")
    key = fold(written[1])
    value = written[2].strip().strip(_QUOTES).lower()
    if key not in DEFAULTS:
        raise SidemanError(f"no option {written[1].strip()[:20]!r}; {suggest(key[:20], list(DEFAULTS))}")
    if value in _NO:
        return key, DEFAULTS[key]
    if key in _SWITCHES:
        if value not in _YES:
            raise SidemanError(f"{key} must be yes or no")
        return key, "yes"
    if value in _YES or not _OVERLAY.fullmatch(value):
        raise SidemanError("dac must be none or an overlay, such as hifiberry-dac")
    return key, value


def installer_flags(options: dict[str, str]) -> list[str]:
    flags = ["--dac", options["dac"]]
    for key, flag in _SWITCHES.items():
        flags.append(f"--{flag}" if options[key] == "yes" else f"--no-{flag}")
    return flags


def apply_options(path: Path, box: Box) -> None:
    options = parse_options(read_text(path, LIMIT_BYTES), path.name)
    with box.locked():
        try:
            box.run(box.current / "systemd/install.sh", "--use", *installer_flags(options))
        except SidemanError as error:
            raise SidemanError(f"{path.name}: {str(error).removeprefix('install: --')}") from None


if __name__ == "__main__":
    try:
        apply_options(Path(sys.argv[1]), Box())
    except SidemanError as error:
        print(printable(str(error)))
        sys.exit(1)
