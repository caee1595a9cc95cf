"""`sideman corpus`: build, show or fetch the bars that the drummer plays."""

import json
import math
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from sideman.base.errors import SidemanError
from sideman.base.paths import home
from sideman.base.text import fold, printable
from sideman.cli.app import new_app
from sideman.cli.flag_names import TwoNameCommand

if TYPE_CHECKING:
    from rich.progress import Progress

app = new_app()

Kit = Annotated[
    str | None, Option("--kit", metavar="KIT", help="The kit to play it on: a name, folder or .h2drumkit.")
]


@app.callback()
def corpus() -> None:
    """Build, show or fetch the bars that the drummer plays.

    Example: sideman corpus build my-loops/ -o my-drummer
    """


@app.command(cls=TwoNameCommand)
def build(
    sources: Annotated[
        list[Path],
        Argument(metavar="SOURCE...", help="Drum MIDI, recordings, .groove files, folders, archives."),
    ],
    output: Annotated[Path, Option("-o", "--output", metavar="DIR", help="The corpus to make or add to.")],
    kit: Kit = None,
    style: Annotated[str | None, Option(metavar="NAME", help="The style of every file.")] = None,
    bpm: Annotated[float | None, Option(metavar="B", help="The tempo of every file, 20 to 600.")] = None,
    meter: Annotated[
        str | None, Option("--meter", "--metre", metavar="N", help="Beats a bar: 3, or 6/8.")
    ] = None,
    downbeat: Annotated[float | None, Option(metavar="SECONDS", help="When the first bar starts.")] = None,
    cut: Annotated[
        Literal["bar", "beat"], Option(help="Start a recording's units at each bar or beat.")
    ] = "bar",
    all_drums: Annotated[bool, Option("--all-drums", help="Take each recording for drums alone.")] = False,
    credit: Annotated[str, Option(metavar="TEXT", help="Who made the music; `show` prints it.")] = "",
    fresh: Annotated[bool, Option("--fresh", help="Replace what the corpus holds.")] = False,
    jobs: Annotated[
        int | None, Option(min=1, max=64, metavar="N", help="Files at once (one a core).")
    ] = None,
    quiet: Annotated[bool, Option("-q", "--quiet", help="Name only the files that gave no bars.")] = False,
    note_map: Annotated[
        str | None,
        Option(
            "--map",
            metavar="NAME",
            help="The note map of every MIDI file: gm, roland, alesis, crimson, toontrack, superior, "
            "addictive, slate, bfd, or your own file. Without it, the map is guessed.",
        ),
    ] = None,
) -> None:
    """Cut files into bars and add them to a corpus. Run it again to carry on after an interruption.

    Example: sideman corpus build my-loops/ breaks.zip -o my-drummer --style funk
    """
    from sideman.corpus.building.labels import FASTEST_BPM, SLOWEST_BPM, Options, parse_metre
    from sideman.corpus.building.maps.find import find_map
    from sideman.corpus.units import MAX_BEATS, beats_in

    metre = None if meter is None else parse_metre(meter)
    if meter is not None and (metre is None or beats_in(metre) > MAX_BEATS):
        raise SidemanError(f"--meter: {meter!r} is not 1 to {MAX_BEATS} beats, written like 3 or 6/8")
    if bpm is not None and not SLOWEST_BPM <= bpm <= FASTEST_BPM:
        raise SidemanError(f"--bpm: {bpm:g} is not from {SLOWEST_BPM} to {FASTEST_BPM}")
    if downbeat is not None and not 0 <= downbeat < math.inf:
        raise SidemanError(f"--downbeat: {downbeat:g} is not a time in seconds")
    if style is not None and not fold(style):
        raise SidemanError(f"--style: {style!r} needs a letter or digit")
    chosen_map = None if note_map is None else find_map(note_map)
    options = Options(bpm, metre, downbeat, style, cut, all_drums, chosen_map)
    _build(
        sources,
        output,
        quiet,
        options=options,
        kit=_checked(kit),
        credit=printable(credit),
        fresh=fresh,
        processes=jobs,
    )


@app.command()
def show(
    folder: Annotated[
        str, Argument(metavar="[DIR]", help="A corpus folder or name, or `builtin`.")
    ] = "builtin",
    as_json: Annotated[bool, Option("--json", help="List every unit as JSON.")] = False,
    plot: Annotated[Path | None, Option(metavar="OUT.png", help="Plot the descriptor space.")] = None,
) -> None:
    """Summarise a corpus, or the built-in grooves.

    Example: sideman corpus show my-drummer --plot space.png
    """
    from sideman.corpus import summary
    from sideman.corpus.find import find_corpus

    found = find_corpus(folder)
    if plot:
        summary.plot(found, plot)
    print(json.dumps(summary.as_json(found)) if as_json else summary.as_text(found))


@app.command()
def fetch(
    name: Annotated[Literal["groove"], Argument(metavar="groove", help="The Groove MIDI Dataset, 3 MB.")],
    output: Annotated[
        Path | None,
        Option("-o", "--output", metavar="DIR", help="Instead of corpora/groove in the data folder."),
    ] = None,
    kit: Kit = None,
    url: Annotated[str | None, Option("--url", metavar="URL", help="Another address for it.")] = None,
    sha256: Annotated[str | None, Option("--sha256", metavar="HASH", help="Another file's hash.")] = None,
) -> None:
    """Download a public data set, check its hash and build it.

    Example: sideman corpus fetch groove
    """
    from sideman.corpus.building.fetch import DOWNLOADS, download
    from sideman.corpus.store import check_destination

    wanted = DOWNLOADS[name]
    output = output or home() / "corpora" / name
    kit = _checked(kit)
    check_destination(output)
    with tempfile.TemporaryDirectory(prefix="sideman-") as scratch:
        archive = Path(scratch, f"{name}.zip")
        with _progress() as bar:
            task = bar.add_task("Downloading", total=None)
            download(
                url or wanted.url,
                sha256 or wanted.sha256,
                archive,
                lambda done, total: bar.update(task, completed=done, total=total),
            )
        _build([archive], output, quiet=True, kit=kit, credit=wanted.credit)
    print(f"Credit: {wanted.credit}")


def _checked(kit: str | None) -> str | None:
    """The kit as a corpus records it: a path is made absolute, so that it is found from anywhere."""
    if not kit:
        return kit
    from sideman.corpus.kits.find import load_kit

    load_kit(kit)
    return str(Path(kit).resolve()) if Path(kit).exists() else kit


def _progress() -> "Progress":
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True, soft_wrap=True, markup=False, emoji=False, highlight=False)
    return Progress(
        console=console, transient=True, disable=not console.is_terminal, redirect_stdout=sys.stdout.isatty()
    )


def _build(sources: list[Path], output: Path, quiet: bool, **settings: Any) -> None:
    from collections import Counter

    from sideman.corpus.building import build as building
    from sideman.corpus.summary import headline

    with _progress() as bar:
        task = bar.add_task("Building", total=None)

        def watch(outcome: building.Outcome, total: int) -> None:
            bar.update(task, advance=1, total=total)
            if outcome.state != "skipped" and not quiet:
                print(printable(f"[{bar.tasks[0].completed:.0f}/{total}] {outcome}"), flush=True)
            elif outcome.state == "skipped" and total > 1:  # a lone file's cause is the command's error
                print(printable(f"sideman: {outcome}"), file=sys.stderr)

        built, outcomes = building.build(sources, output, watch=watch, **settings)
    for line in building.map_summary(outcomes):
        print(printable(f"sideman: {line}"), file=sys.stderr)
    counts = Counter("added" if outcome.state == "resumed" else outcome.state for outcome in outcomes)
    files = ", ".join(f"{count:,} {state}" for state, count in sorted(counts.items()))
    print(printable(f"{output}: {headline(built)} (files: {files})"))
