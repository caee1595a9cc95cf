"""Adds drum MIDI and recordings from a stick to the corpus `usb`.

The new corpus is built in the work folder from links to its present files, and replaces the old one only if
the drummer will still fit in memory. What a killed import had finished stays there for the next import.
"""

import os
import time
from collections.abc import Callable
from pathlib import Path

from sideman.base.errors import SidemanError
from sideman.corpus.building.build import Outcome, build
from sideman.daemon.stick.data_folder import DataFolder, files_of, remove, swap_in

CORPUS = Path("corpora/usb")
MEMORY_SHARE = 1 / 8
"""Of the board's memory, for all corpora: they are preloaded, and copied as they are merged."""

_TELL_SECONDS = 2.0


def check_memory(data_folder: DataFolder, place: Path, draft: Path) -> None:
    """Refuse a `draft` that, in place of `place`, would leave more corpora than can be loaded."""
    others = [
        folder for folder in data_folder.home.glob("corpora/[!.]*") if folder != data_folder.home / place
    ]
    files = [file for folder in (*others, draft) for file in files_of(folder).values()]
    size_bytes = sum(file.stat().st_size for file in files if file.suffix in (".npy", ".npz"))
    limit_bytes = MEMORY_SHARE * os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    if size_bytes > limit_bytes:
        raise SidemanError(f"too much audio: this board has room for {limit_bytes / 1e6:.0f} MB of corpora")


def add_music(paths: list[Path], data_folder: DataFolder, tell: Callable[[str], None]) -> list[Outcome]:
    """Each file's outcome. If it raises, the corpus is as it was."""
    draft = data_folder.work_folder / CORPUS.name
    target = data_folder.home / CORPUS
    outcomes: list[Outcome] = []
    told = time.monotonic()

    def watch(outcome: Outcome, total: int) -> None:
        nonlocal told
        outcomes.append(outcome)
        data_folder.need(0)
        if time.monotonic() - told > _TELL_SECONDS:
            told = time.monotonic()
            check_memory(data_folder, CORPUS, draft)
            tell(f"Reading file {len(outcomes)} of {total}")

    try:
        data_folder.need(0)
        draft.mkdir(exist_ok=True)
        for file in draft.glob("[!.]*"):
            remove(file)
        for file in filter(Path.is_file, target.glob("[!.]*")):
            (draft / file.name).hardlink_to(file)
        build(paths, draft, processes=1, watch=watch)
        if any(outcome.bars for outcome in outcomes):
            check_memory(data_folder, CORPUS, draft)
            data_folder.need(0)
            swap_in(draft, target)
    except MemoryError:
        remove(draft)
        raise
    except (SidemanError, OSError):
        remove(draft)
        if not outcomes or any(outcome.state != "skipped" for outcome in outcomes):
            raise
    remove(draft)
    return outcomes
