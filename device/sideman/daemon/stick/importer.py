"""Imports everything on a stick, item by item. An item that fails is named, and the rest are still tried."""

import errno
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from sideman.base.errors import SidemanError, describe
from sideman.base.paths import SETLIST_NAMES
from sideman.base.text import LIMIT_BYTES, printable
from sideman.base.toml import read_toml
from sideman.corpus import store
from sideman.corpus.kits.find import MAX_ARCHIVE_BYTES, load_kit
from sideman.daemon.stick.data_folder import DataFolder
from sideman.daemon.stick.music import CORPUS, add_music, check_memory
from sideman.daemon.stick.survey import survey, without_txt
from sideman.drummer.choosing.personality.personality import Personality
from sideman.drummer.rehearsal.files import read_rehearsal
from sideman.drummer.song.songs import Song, read_setlist

_PLURALS = {"corpus": "corpora", "personality": "personalities"}


@dataclass
class Report:
    added: Counter[str] = field(default_factory=Counter)
    lines: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def headline(self) -> str:
        """Short enough for the display."""
        added = ", ".join(_count(count, thing) for thing, count in self.added.items())
        if not self.problems:
            return f"Added {added}" if added else "Nothing new on the stick"
        skipped = f"Skipped {self.problems[0]}"
        if len(self.problems) > 1:
            skipped += f" (and {len(self.problems) - 1} more)"
        return f"Added {added}. {skipped}" if added else skipped

    def __str__(self) -> str:
        return "\n".join([*self.lines, *(f"skipped {each}" for each in self.problems), self.headline()])


def import_stick(stick: Path, home: Path, tell: Callable[[str], None] = lambda _: None) -> Report:
    """Bring in what is new. `tell` is given news of a long import as it goes."""
    overlaps = home.resolve().is_relative_to(stick.resolve()) or stick.resolve().is_relative_to(
        home.resolve()
    )
    is_upload = stick.resolve().is_relative_to(home.resolve() / ".uploads")  # where the page keeps them
    if overlaps and not is_upload:
        raise SidemanError(f"{stick}: overlaps the data folder, {home}")
    found = survey(stick)
    data_folder = DataFolder(home)
    report = Report()
    report.problems += [printable(f"{path.name}: cannot be read") for path in found.unreadable]
    report.problems += [
        printable(f"{path.relative_to(stick)}: a second set list") for path in found.setlists[1:]
    ]
    taken = {str(CORPUS)}

    def put(thing: str, place: Path, files: Mapping[Path, Path], check: Callable[[Path], object]) -> bool:
        """Whether it is in the data folder now."""
        limit_bytes = LIMIT_BYTES if place.suffix in (".toml", ".csv") else MAX_ARCHIVE_BYTES
        with _attempt(place.name, report):
            if str(place).casefold() in taken:
                raise SidemanError("that name is taken; rename it")
            taken.add(str(place).casefold())
            if not files:
                raise SidemanError("it has no sounds")
            if sum(file.stat().st_size for file in files.values()) > limit_bytes:
                raise SidemanError(f"larger than the limit of {limit_bytes // 2**20} MiB")
            tell(f"Reading {place.name}")
            new = data_folder.put(place, files, check)
            if new:
                report.added[thing] += 1
                report.lines.append(printable(f"{place}: added"))
            else:
                report.lines.append(printable(f"{place}: already in"))
            return True
        return False

    with data_folder.locked():
        for kit in found.kits:
            put("kit", Path("kits", kit.name), kit.files, lambda draft: load_kit(str(draft)))
        for corpus in found.corpora:
            place = Path("corpora", corpus.name)
            put("corpus", place, corpus.files, partial(_check_corpus, data_folder, place))
        for scenes in found.scenes:
            put("scenes folder", Path("scenes"), scenes.files, lambda draft: None)
        for file in found.personalities:
            place = Path("personalities", f"{without_txt(file).stem}.toml")
            put("personality", place, {Path(): file}, partial(read_toml, kind=Personality))
        for file in found.rehearsals:
            put("rehearsal", Path("rehearsals", file.name), {Path(): file}, read_rehearsal)
        if found.music:
            with _attempt("the music", report):
                _add_music(found.music, data_folder, tell, report)
        if found.setlists:  # last, so that what its songs name is there before it
            file = found.setlists[0]
            place = Path("setlist.toml" if "toml" in file.name.lower() else "setlist.csv")
            if put("set list", place, {Path(): file}, partial(read_setlist, defaults=Song())):
                with _attempt(place.name, report):
                    for path in data_folder.retire_others(place, SETLIST_NAMES):
                        report.lines.append(printable(f"{path.name}: moved to replaced/"))
    return report


def _add_music(
    paths: list[Path], data_folder: DataFolder, tell: Callable[[str], None], report: Report
) -> None:
    for outcome in add_music(paths, data_folder, tell):
        if outcome.state == "skipped":
            report.problems.append(printable(f"{outcome.name}: {outcome.cause}"))
        else:
            report.lines.append(printable(str(outcome)))
            report.added += Counter(bar=outcome.bars)


def _check_corpus(data_folder: DataFolder, place: Path, draft: Path) -> None:
    check_memory(data_folder, place, draft)
    store.load(draft)


@contextmanager
def _attempt(name: str, report: Report) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        report.problems.append(printable(f"{name}: needs more memory than this box has"))
    except (SidemanError, OSError) as error:
        cause = describe(error) if isinstance(error, OSError) else str(error)
        if errno.ENOSPC in (getattr(each, "errno", 0) for each in (error, error.__cause__)):
            cause = "the card is full"
        report.problems.append(printable(cause if cause.startswith(name) else f"{name}: {cause}"))


def _count(count: int, thing: str) -> str:
    if count != 1:
        thing = _PLURALS.get(thing, f"{thing}s")
    return f"{count} {thing}"
