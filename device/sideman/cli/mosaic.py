"""`sideman mosaic`: rebuild a recording from other sounds."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from sideman.base.errors import SidemanError
from sideman.base.files import refuse_overwrite, replacing
from sideman.base.paths import home
from sideman.base.quick_start import starting_quickly
from sideman.base.text import printable
from sideman.cli.app import new_app
from sideman.cli.flag_names import TwoNameCommand

app = new_app()

_MANY = ("--corpus", "--fade-to")


class _ManySources(TwoNameCommand):
    """Reads `--corpus a b` as `--corpus a --corpus b`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelled: list[str] = []
        option = ""
        for word in args:
            if word.startswith("-"):
                option = word.partition("=")[0]
            elif option in _MANY and spelled[-1] != option:
                spelled.append(option)
            spelled.append(word)
        return super().parse_args(ctx, spelled)


def _size(what: str) -> Any:
    return Option(metavar="SIZE", help=what)


def _flag(name: str, what: str) -> Any:
    return Option(name, help=what)


@app.command(cls=_ManySources)
def mosaic(
    target: Annotated[Path, Argument(metavar="TARGET", help="The recording to rebuild.")],
    corpus: Annotated[
        list[Path], Option(metavar="SOURCE...", help="Sound files and folders to build it from.")
    ],
    output: Annotated[Path, Option("-o", "--output", metavar="OUT.wav", help="The mosaic.")],
    onsets: Annotated[bool, _flag("--onsets", "Cut at onsets, and replace hit by hit.")] = False,
    match: Annotated[
        list[str] | None,
        Option(
            metavar="FEATURE=PERCENT",
            help="Keep the pieces this near in crossings, rms, centroid, rolloff, harmonicity or pitch. "
            "Tests run in the order given. 5..50 is a ramp, and 0s:5,2s:50 goes through points.",
        ),
    ] = None,
    force_match: Annotated[bool, _flag("--force-match", "Where nothing matches, take the closest.")] = False,
    extend: Annotated[
        bool, Option("--extend", "--extend-matches", help="Or let the last match play on.")
    ] = False,
    random_match: Annotated[bool, _flag("--random-match", "Take any match, not the closest.")] = False,
    force_rms: Annotated[
        bool | None, Option(help="Follow the target's loudness. [default: on; with --onsets, hit by hit]")
    ] = None,
    reverse: Annotated[bool, _flag("--reverse", "Play each piece backwards.")] = False,
    convolve: Annotated[bool, _flag("--convolve", "Convolve each piece with the target's.")] = False,
    weight: Annotated[
        list[str] | None,
        Option(metavar="FEATURE=W", help="Weigh these features alone; timbre and drum count too."),
    ] = None,
    maps: Annotated[
        list[str] | None,
        Option("--map", metavar="FEATURE=MAP", help="A distance map: pitch=notch+:0.5:-12,0,12."),
    ] = None,
    continuity: Annotated[float | None, Option(metavar="W", help="The cost of a jump in the corpus.")] = None,
    taboo: Annotated[float | None, Option(metavar="SECONDS", help="Rest a piece after it plays.")] = None,
    fade_to: Annotated[
        list[Path] | None, Option(metavar="SOURCE...", help="A second corpus to fade into.")
    ] = None,
    fade: Annotated[str | None, Option(metavar="SHARE", help="Its share over time. [default: 0..1]")] = None,
    window: Annotated[str | None, _size("Samples at 48 kHz, or a time like 40ms. [default: 2048]")] = None,
    hop: Annotated[str | None, _size("[default: half the window]")] = None,
    target_window: Annotated[str | None, _size("The target's alone.")] = None,
    target_hop: Annotated[str | None, _size("The target's alone.")] = None,
    corpus_window: Annotated[str | None, _size("The corpus's alone.")] = None,
    corpus_hop: Annotated[str | None, _size("The corpus's alone.")] = None,
    synth_window: Annotated[str | None, _size("The length of each piece as it is played.")] = None,
    synth_hop: Annotated[str | None, _size("Longer than the target's hop, it slows the mosaic down.")] = None,
    stretch: Annotated[
        float | None, Option(metavar="TIMES", help="Make the mosaic this much longer.")
    ] = None,
    rate: Annotated[
        int | None, Option(min=8000, max=192_000, metavar="HZ", help="[default: the target's]")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="For --random-match and --fade-to.")] = 0,
    report: Annotated[
        Path | None, Option(metavar="OUT.csv", help="Each piece's survivors and source.")
    ] = None,
    plot: Annotated[Path | None, Option(metavar="OUT.png", help="A picture of target and mosaic.")] = None,
    analyses: Annotated[
        Path | None, Option(metavar="DIR", help="Where analyses are kept. [default: in the data folder]")
    ] = None,
    fresh: Annotated[bool, _flag("--no-analyses", "Neither use nor keep saved analyses.")] = False,
    save_bars: Annotated[
        Path | None, Option(metavar="DIR", help="With --onsets, a corpus for the drummer.")
    ] = None,
    bpm: Annotated[float | None, Option(metavar="B", help="The take's tempo. [default: found]")] = None,
    meter: Annotated[
        int, Option("--meter", "--metre", min=1, max=16, metavar="N", help="Its beats in a bar.")
    ] = 4,
    downbeat: Annotated[float | None, Option(metavar="SECONDS", help="[default: its first hit]")] = None,
    style: Annotated[str, Option(metavar="NAME", help="The style of the saved bars.")] = "beatbox",
) -> None:
    """Rebuild a recording from pieces of other sounds.

    Example: sideman mosaic voice.wav --corpus birds/ piano.flac -o out.wav --plot out.png
    """
    with starting_quickly():
        from sideman.dsp.audiofile import audio_writer, find_audio
        from sideman.studio.mosaic import options
        from sideman.studio.mosaic.curves import parse_curve
        from sideman.studio.mosaic.make import make_mosaic
        from sideman.studio.mosaic.recipe import Recipe
        from sideman.studio.mosaic.report import summary, write_table
        from sideman.studio.mosaic.saved import Analyses

    if fade is not None and not fade_to:
        raise SidemanError("--fade: needs --fade-to")
    if save_bars is not None and not onsets:
        raise SidemanError("--save-bars: needs --onsets")
    if bpm is not None and not save_bars:
        raise SidemanError("--bpm: needs --save-bars")
    if downbeat is not None and not save_bars:
        raise SidemanError("--downbeat: needs --save-bars")
    sizes = {
        "--window": window,
        "--hop": hop,
        "--target-window": target_window,
        "--target-hop": target_hop,
        "--corpus-window": corpus_window,
        "--corpus-hop": corpus_hop,
        "--synth-window": synth_window,
        "--synth-hop": synth_hop,
    }
    recipe = Recipe(
        *options.parse_cuts(sizes, stretch, onsets),
        tests=options.parse_tests(match or []),
        weights=options.parse_weights(weight or []),
        maps=options.parse_maps(maps or []),
        continuity=continuity,
        taboo_seconds=taboo,
        fade=parse_curve("0..1" if fade is None else fade, "--fade", percent=0.01, most=1),
        force_match=force_match,
        random_match=random_match,
        extend=extend,
        force_rms=force_rms,
        reverse=reverse,
        convolve=convolve,
        seed=seed % 2**64,
    )
    corpora = [corpus, fade_to] if fade_to else [corpus]
    refuse_overwrite([output, report, plot, save_bars], [target, *find_audio([*corpus, *(fade_to or [])])])
    if save_bars:
        from sideman.corpus import store
        from sideman.corpus.recordings.hints import Hints
        from sideman.studio.mosaic.bars import as_bars

        hints = Hints(bpm=bpm, beats=meter, downbeat=downbeat, style=style)
        store.check_destination(save_bars)

    analyses_folder = analyses or home() / "analyses"
    made = make_mosaic(target, corpora, recipe, Analyses(None if fresh else analyses_folder), rate)
    lines = summary(made)
    with ExitStack() as drafts:  # every file is drafted before any is put in place
        write = drafts.enter_context(audio_writer(output, made.rate, 1 if made.mono else 2, "PCM_24"))
        write(made.audio[:, 0] if made.mono else made.audio)
        if report:
            write_table(drafts.enter_context(replacing(report)), made)
        if plot:
            from sideman.dsp.plotting import figure
            from sideman.studio.mosaic.plot import draw, rows

            title = f"{output.name}, a mosaic of {target.name}"
            axes = drafts.enter_context(figure(plot, rows(made), title))
            draw(axes, made)
        if save_bars:
            bars = as_bars(made, target, hints)
            store.save(bars, save_bars)
            lines.append(f"{save_bars}: {len(bars)} bars at {bars.measures['bpm'].mean():.0f} bpm")
    lines.append(f"{output}: {len(made.audio) / made.rate:.1f} s")
    print("\n".join(map(printable, lines)))
