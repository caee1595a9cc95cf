"""`sideman analyze`: show the tempo, beats and drum breaks of a recording."""

from pathlib import Path
from typing import Annotated

import typer

from sideman.cli.app import new_app
from sideman.cli.flag_names import TwoNameCommand

app = new_app()


@app.command(cls=TwoNameCommand, epilog="Example: sideman analyze song.flac --plot song.png")
def analyze(
    audio: Annotated[Path, typer.Argument(metavar="AUDIO", help="A song, a drum stem or a loop.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print every time found, as JSON.")] = False,
    plot: Annotated[Path | None, typer.Option(metavar="OUT.png", help="Draw what was found.")] = None,
    bpm: Annotated[float | None, typer.Option(metavar="B", help="The tempo, if you know it.")] = None,
    meter: Annotated[
        int | None, typer.Option("--meter", "--metre", metavar="N", help="Beats in a bar.")
    ] = None,
    downbeat: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The first downbeat, if the bar lines are wrong.")
    ] = None,
    all_drums: Annotated[
        bool, typer.Option("--all-drums", help="Take the whole file for drums alone.")
    ] = False,
) -> None:
    """Show the tempo, beats and drum breaks of a recording, and the bars that it would give."""
    import json

    from sideman.base.files import refuse_overwrite
    from sideman.corpus.recordings import report
    from sideman.corpus.recordings.analysis import analyse
    from sideman.corpus.recordings.hints import Hints

    refuse_overwrite([plot], [audio])
    hints = Hints(bpm, meter, downbeat, all_drums=all_drums)
    found = analyse(audio, hints)
    facts = report.facts(found, hints)
    if plot:
        from sideman.corpus.recordings.picture import draw

        draw(found, facts["bars"], audio.name, plot)
    print(json.dumps(facts) if as_json else report.summary(facts, audio.name))
