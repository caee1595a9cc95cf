"""The corpus that needs no download: the grooves that come with Sideman, and the user's own."""

import logging
from pathlib import Path

from sideman.base.errors import SidemanError
from sideman.base.paths import home
from sideman.base.text import printable, read_text
from sideman.corpus.assemble import assemble, unique
from sideman.corpus.grooves.notation import ENDING, parse_grooves
from sideman.corpus.grooves.perform import perform
from sideman.corpus.units import Bar, Corpus

FOLDER = Path(__file__).parent / "grooves"

_log = logging.getLogger(__name__)


def builtin_corpus() -> Corpus:
    """The same files always give the same corpus. A user's file with a mistake is named and left out."""
    bars: list[Bar] = []
    for path in sorted(FOLDER.glob(f"*{ENDING}")):
        bars += perform(parse_grooves(read_text(path), path.name), f"builtin/{path.stem}")
    own = _own_files(home() / "grooves")
    for path, name in zip(own, unique(printable(path.stem) for path in own), strict=True):
        try:
            bars += perform(parse_grooves(read_text(path), str(path)), f"grooves/{name}")
        except SidemanError as error:
            _log.warning("%s; skipping this file", error)
    return assemble(bars)


def _own_files(folder: Path) -> list[Path]:
    try:
        texts = (path for path in folder.rglob("*") if path.suffix.lower() in (ENDING, ".txt"))
        return sorted(path for path in texts if not path.name.startswith(".") and path.is_file())
    except OSError as error:
        _log.warning("%s: %s; skipping your own grooves", folder, error.strerror)
        return []
