"""`sideman answer`: answer a phrase in a MIDI file."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from sideman.base.errors import SidemanError
from sideman.base.files import refuse_overwrite
from sideman.base.text import counted, printable, read_text
from sideman.cli.app import new_app

app = new_app()


@app.command()
def answer(
    phrase: Annotated[Path, typer.Argument(metavar="IN.mid", help="One phrase.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT.mid", help="The answer.")],
    more: Annotated[
        list[Path] | None, typer.Argument(metavar="[MORE.mid]...", help="Further files to learn from.")
    ] = None,
    kind: Annotated[
        Literal["continuation", "variation", "answer"],
        typer.Option(
            case_sensitive=False,
            help="End on a note that ended a phrase, keep the first and last notes, or end on the first.",
        ),
    ] = "answer",
    learn: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A file to learn from, like MORE.mid.")
    ] = None,
    pin: Annotated[
        list[str] | None, typer.Option(metavar="PLACE=NOTE", help="A target note: 1=C4, middle=G, last=67.")
    ] = None,
    chart: Annotated[str, typer.Option(metavar="CHORDS", help='Chords to follow: "| Dm7 G7 | C |".')] = "",
    chart_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The chart, from a text file.")
    ] = None,
    split: Annotated[
        int, typer.Option(min=0, max=127, metavar="NOTE", help="Keys below this MIDI note only make chords.")
    ] = 0,
    gap: Annotated[
        float, typer.Option(metavar="BEATS", help="The rest that ends a phrase in the further files.")
    ] = 1.0,
    with_phrase: Annotated[
        bool, typer.Option("--with-phrase", help="Write the phrase before the answer.")
    ] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="Another seed gives another answer.")] = 0,
) -> None:
    """Answer a phrase with as many notes, in its rhythm and style.

    Example: sideman answer phrase.mid --kind variation --pin middle=G -o answer.mid
    """
    from sideman.drummer.answers.notation import parse_chart, parse_pins
    from sideman.drummer.answers.offline import answer_file

    lessons = [*(more or []), *(learn or [])]
    refuse_overwrite([output], [phrase, chart_file, *lessons])
    if not gap > 0:
        raise SidemanError("--gap: must be more than 0 beats")
    if chart and chart_file:
        raise SidemanError("--chart-file: give this or --chart, not both")
    if chart_file:
        chords = parse_chart(read_text(chart_file), str(chart_file))
    else:
        chords = parse_chart(chart, "--chart")
    if (chart or chart_file) and not chords.bars:
        raise SidemanError(f"{chart_file or '--chart'}: has no chords")
    notes = answer_file(
        phrase,
        output,
        kind,
        seed=seed,
        lessons=lessons,
        chart=chords,
        pins=parse_pins(" ".join(pin or []), "--pin"),
        gap_beats=gap,
        split=split,
        with_phrase=with_phrase,
    )
    print(printable(f"{output}: {kind}, {counted(notes, 'note')}"))
