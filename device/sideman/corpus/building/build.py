"""Adding files to a corpus.

A file that is already in, with the same contents and labels, is skipped; one that has changed replaces
its old bars. Each finished file waits in a hidden folder until the corpus is saved, so the same command
carries on after an interruption.
"""

import shutil
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import msgspec

from sideman.base.errors import SidemanError, cause_of
from sideman.base.text import counted
from sideman.corpus import store
from sideman.corpus.assemble import assemble, bars_of, gather, join_credits, unique
from sideman.corpus.building.jobs import BarsAndSlices, BuildJob, Remarks, origin_of, remarks_of, result_of
from sideman.corpus.building.labels import Options
from sideman.corpus.building.maps.packs import with_pack_maps
from sideman.corpus.building.sources import Finder, Source, digest
from sideman.corpus.building.workers import work_through
from sideman.corpus.lock import locked
from sideman.corpus.store import Origin
from sideman.corpus.units import Corpus


@dataclass(frozen=True)
class Outcome:
    name: str
    state: Literal["added", "resumed", "already in", "skipped"]
    bars: int = 0
    cause: str = ""
    remarks: Remarks = field(default_factory=Remarks)

    def __str__(self) -> str:
        if self.state == "added":
            return f"{self.name}: {counted(self.bars, 'bar')}{self._remarked()}"
        if self.state == "resumed":
            return f"{self.name}: {counted(self.bars, 'bar')} (read by an earlier run){self._remarked()}"
        if self.cause:
            return f"{self.name}: {self.state}: {self.cause}"
        return f"{self.name}: {self.state}"

    def _remarked(self) -> str:
        said = []
        if self.remarks.guessed_map:
            said.append(f"guessed the {self.remarks.guessed_map} note map")
        if self.remarks.doubt:
            said.append(f"{self.remarks.doubt}; --map names another")
        return "".join(f"; {each}" for each in said)


def map_summary(outcomes: Sequence[Outcome]) -> list[str]:
    """A line for each map that was guessed, and one for the files whose map may be wrong."""
    guessed = Counter(outcome.remarks.guessed_map for outcome in outcomes if outcome.remarks.guessed_map)
    lines = [
        f"guessed the {name} note map for {counted(count, 'file')}; --map overrides it"
        for name, count in guessed.items()
    ]
    if doubted := [outcome for outcome in outcomes if outcome.remarks.doubt]:
        others = f" (and {counted(len(doubted) - 1, 'more file')})" if len(doubted) > 1 else ""
        lines.append(
            f"{doubted[0].name}{others}: {doubted[0].remarks.doubt}; "
            "if it is from a drum pack, name the pack's note map with --map"
        )
    return lines


Watcher = Callable[[Outcome, int], None]
"""Told each file's outcome as it comes, and how many files there are in all."""


def build(
    paths: Sequence[Path],
    folder: Path,
    options: Options | None = None,
    *,
    kit: str | None = None,
    credit: str = "",
    fresh: bool = False,
    processes: int | None = None,
    watch: Watcher | None = None,
) -> tuple[Corpus, list[Outcome]]:
    """Add files, folders and archives to the corpus in `folder`; with `fresh`, replace what it holds."""
    if missing := [path for path in paths if not path.exists()]:
        raise SidemanError(f"{missing[0]}: no such file or folder")
    store.check_destination(folder)
    with _work_folder(folder) as work_folder:
        adding = store.is_corpus(folder) and not fresh
        old = store.load(folder) if adding else assemble([])
        finder = Finder(work_folder / "unpacked")
        options = options or Options()
        sources = finder.find(paths)
        if not options.note_map:
            sources = with_pack_maps(sources)
        origins = store.load_origins(folder) if adding else {}
        run = _Run(old, origins, watch, len(sources) + len(finder.problems))
        for name, cause in finder.problems.items():
            run.tell(Outcome(name, "skipped", cause=cause))
        run.read(sources, options, work_folder, processes)
        if all(outcome.state == "skipped" for outcome in run.outcomes):
            raise SidemanError(_why_nothing(paths, run.outcomes))
        if kit is None:
            kit = old.kit
        corpus = replace(run.corpus(), kit=kit, credit=join_credits([old.credit, credit]))
        if run.results or (corpus.kit, corpus.credit) != (old.kit, old.credit):
            store.save(corpus, folder, run.origins)
        for result in work_folder.glob("*.npz"):
            result.unlink()
    return corpus, run.outcomes


class _Run:
    def __init__(self, old: Corpus, origins: dict[str, Origin], watch: Watcher | None, total: int) -> None:
        self.origins = origins
        self.outcomes: list[Outcome] = []
        self.results: dict[str, BarsAndSlices] = {}
        self._old = old
        self._watch = watch
        self._total = total
        self._replaced: set[str] = set()
        self._planned: dict[str, Origin] = {}
        self._names_by_place = {origin.place: name for name, origin in origins.items()}
        self._taken = {*origins, *old.sources}

    def tell(self, outcome: Outcome) -> None:
        self.outcomes.append(outcome)
        if self._watch:
            self._watch(outcome, self._total)

    def read(self, sources: list[Source], options: Options, work_folder: Path, processes: int | None) -> None:
        waiting = []
        for source in sources:
            job = self._plan(source, options, work_folder)
            if job and not self._collect(job, "resumed"):
                waiting.append(job)
        with closing(work_through(waiting, processes)) as results:
            for job, cause in results:
                if cause or not self._collect(job, "added"):
                    self.tell(Outcome(job.source.name, "skipped", cause=cause or "its bars were lost"))

    def corpus(self) -> Corpus:
        if not self.results:
            return self._old
        kept = [bar for bar in bars_of(self._old) if bar.source not in self._replaced]
        new = [self.results[name] for name in self._planned if name in self.results]
        self.origins = dict(sorted(self.origins.items()))
        return assemble(*gather([(kept, self._old.slices), *new]))

    def _plan(self, source: Source, options: Options, work_folder: Path) -> BuildJob | None:
        try:
            origin = origin_of(source, options)
        except OSError as error:
            self.tell(Outcome(source.name, "skipped", cause=cause_of(error)))
            return None
        name = self._name(source, origin)
        known = self.origins.get(name)
        if known and (known.content, known.settings) == (origin.content, origin.settings):
            self.tell(Outcome(name, "already in"))
            return None
        self._planned[name] = origin
        self._taken.add(name)
        key = digest(f"{name} {origin.content} {origin.settings}")
        return BuildJob(replace(source, name=name), options, work_folder / f"{key}.npz")

    def _name(self, source: Source, origin: Origin) -> str:
        """A file keeps its name from build to build. Another file of the same name gets a number."""
        name = self._names_by_place.get(origin.place)
        namesake = self.origins.get(source.name)
        if name is None and namesake is not None and namesake.content == origin.content:
            name = source.name
        if name is not None and name not in self._planned:
            return name
        if source.name in self._taken:
            return unique([source.name], self._taken)[0]
        return source.name

    def _collect(self, job: BuildJob, state: Literal["added", "resumed"]) -> bool:
        name = job.source.name
        result = result_of(job)
        if result is None:
            return False
        bars, _ = result
        if name in self.origins:
            self._replaced.update(self.origins[name].sources)
        sources = tuple(dict.fromkeys(bar.source for bar in bars))
        self.origins[name] = msgspec.structs.replace(self._planned[name], sources=sources)
        self.results[name] = result
        self.tell(Outcome(name, state, len(bars), remarks=remarks_of(job)))
        return True


@contextmanager
def _work_folder(folder: Path) -> Iterator[Path]:
    """The hidden folder for unpacked archives and finished files. It stays only while it holds results."""
    folder = folder.resolve()
    inside = folder / ".sideman-building"
    beside = folder.with_name(f".{folder.name}.sideman-building")
    work_folder = inside if folder.is_dir() else beside
    try:
        work_folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SidemanError(f"{folder}: cannot write: {cause_of(error)}") from error
    with locked(work_folder, folder):
        try:
            (work_folder / "unpacked").mkdir(exist_ok=True)
            yield work_folder
        finally:
            shutil.rmtree(work_folder / "unpacked", ignore_errors=True)
            with suppress(OSError):
                work_folder.rmdir()


def _why_nothing(paths: Sequence[Path], outcomes: list[Outcome]) -> str:
    if len(outcomes) == 1:
        return f"{outcomes[0].name}: {outcomes[0].cause}"
    given = ", ".join(map(str, paths[:3]))
    if len(paths) > 3:
        given += ", ..."
    if outcomes:
        return f"{given}: no file gave any bars"
    return f"{given}: found no MIDI, audio or groove files"
