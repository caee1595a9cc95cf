"""Adding files to a corpus.

A file that is already in, with the same contents and labels, is skipped; one that has changed replaces
its old bars. Each finished file waits in a hidden folder until the corpus is saved, so the same command
carries on after an interruption.
"""

import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import msgspec

from sideman.base.errors import SidemanError
from sideman.corpus import store
from sideman.corpus.assemble import assemble, bars_of, gather, join_credits, unique
from sideman.corpus.building.jobs import BuildJob, Part, origin_of, result_of
from sideman.corpus.building.labels import Options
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

    def __str__(self) -> str:
        if self.state in ("added", "resumed"):
            earlier = " (read by an earlier run)" if self.state == "resumed" else ""
            return f"{self.name}: {self.bars} bar{'s' * (self.bars != 1)}{earlier}"
        return f"{self.name}: {self.state}{': ' * bool(self.cause)}{self.cause}"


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
    with _workshop(folder) as workshop:
        adding = store.is_corpus(folder) and not fresh
        old = store.load(folder) if adding else assemble([])
        finder = Finder(workshop / "unpacked")
        sources = finder.find(paths)
        run = _Run(
            old, store.load_origins(folder) if adding else {}, watch, len(sources) + len(finder.problems)
        )
        for name, cause in finder.problems.items():
            run.tell(Outcome(name, "skipped", cause=cause))
        run.read(sources, options or Options(), workshop, processes)
        if all(outcome.state == "skipped" for outcome in run.outcomes):
            raise SidemanError(_why_nothing(paths, run.outcomes))
        corpus = replace(
            run.corpus(), kit=old.kit if kit is None else kit, credit=join_credits([old.credit, credit])
        )
        if run.parts or (corpus.kit, corpus.credit) != (old.kit, old.credit):
            store.save(corpus, folder, run.origins)
        for result in workshop.glob("*.npz"):
            result.unlink()
    return corpus, run.outcomes


class _Run:
    def __init__(self, old: Corpus, origins: dict[str, Origin], watch: Watcher | None, total: int) -> None:
        self.origins = origins
        self.outcomes: list[Outcome] = []
        self.parts: dict[str, Part] = {}
        self._old, self._watch, self._total = old, watch, total
        self._replaced: set[str] = set()
        self._planned: dict[str, Origin] = {}
        self._names_by_place = {origin.place: name for name, origin in origins.items()}
        self._taken = {*origins, *old.sources}

    def tell(self, outcome: Outcome) -> None:
        self.outcomes.append(outcome)
        if self._watch:
            self._watch(outcome, self._total)

    def read(self, sources: list[Source], options: Options, workshop: Path, processes: int | None) -> None:
        waiting = []
        for source in sources:
            job = self._plan(source, options, workshop)
            if job and not self._collect(job, "resumed"):
                waiting.append(job)
        with closing(work_through(waiting, processes)) as results:
            for job, cause in results:
                if cause or not self._collect(job, "added"):
                    self.tell(Outcome(job.source.name, "skipped", cause=cause or "its bars were lost"))

    def corpus(self) -> Corpus:
        if not self.parts:
            return self._old
        kept = [bar for bar in bars_of(self._old) if bar.source not in self._replaced]
        new = [self.parts[name] for name in self._planned if name in self.parts]
        self.origins = dict(sorted(self.origins.items()))
        return assemble(*gather([(kept, self._old.slices), *new]))

    def _plan(self, source: Source, options: Options, workshop: Path) -> BuildJob | None:
        try:
            origin = origin_of(source, options)
        except OSError as error:
            self.tell(Outcome(source.name, "skipped", cause=(error.strerror or str(error)).lower()))
            return None
        name = self._name(source, origin)
        known = self.origins.get(name)
        if known and (known.content, known.settings) == (origin.content, origin.settings):
            self.tell(Outcome(name, "already in"))
            return None
        self._planned[name] = origin
        self._taken.add(name)
        key = digest(f"{name} {origin.content} {origin.settings}")
        return BuildJob(replace(source, name=name), options, workshop / f"{key}.npz")

    def _name(self, source: Source, origin: Origin) -> str:
        """A file keeps its name from build to build. Another file of the same name gets a number."""
        name = self._names_by_place.get(origin.place)
        if (
            name is None
            and source.name in self.origins
            and self.origins[source.name].content == origin.content
        ):
            name = source.name
        if name is not None and name not in self._planned:
            return name
        return unique([source.name], self._taken)[0] if source.name in self._taken else source.name

    def _collect(self, job: BuildJob, state: Literal["added", "resumed"]) -> bool:
        part, name = result_of(job), job.source.name
        if part is None:
            return False
        if name in self.origins:
            self._replaced.update(self.origins[name].sources)
        sources = tuple(dict.fromkeys(bar.source for bar in part[0]))
        self.origins[name] = msgspec.structs.replace(self._planned[name], sources=sources)
        self.parts[name] = part
        self.tell(Outcome(name, state, len(part[0])))
        return True


@contextmanager
def _workshop(folder: Path) -> Iterator[Path]:
    """The hidden folder for unpacked archives and finished files. It stays only while it holds results."""
    folder = folder.resolve()
    inside, beside = folder / ".sideman-building", folder.with_name(f".{folder.name}.sideman-building")
    workshop = inside if folder.is_dir() else beside
    try:
        workshop.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SidemanError(f"{folder}: cannot write: {(error.strerror or str(error)).lower()}") from error
    with locked(workshop, folder):
        try:
            (workshop / "unpacked").mkdir(exist_ok=True)
            yield workshop
        finally:
            shutil.rmtree(workshop / "unpacked", ignore_errors=True)
            with suppress(OSError):
                workshop.rmdir()


def _why_nothing(paths: Sequence[Path], outcomes: list[Outcome]) -> str:
    given = ", ".join(map(str, paths[:3])) + ", ..." * (len(paths) > 3)
    if len(outcomes) == 1:
        return f"{outcomes[0].name}: {outcomes[0].cause}"
    return f"{given}: {'no file gave any bars' if outcomes else 'found no MIDI, audio or groove files'}"
