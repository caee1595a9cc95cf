"""`sideman compose`: write a drum track of a fixed length."""

from pathlib import Path
from typing import Annotated

from typer import Option

from sideman.base.errors import SidemanError
from sideman.base.text import printable
from sideman.cli.app import new_app
from sideman.cli.flag_names import TwoNameCommand

app = new_app()


@app.command(cls=TwoNameCommand)
def compose(
    output: Annotated[Path, Option("-o", "--output", help="The drums.")],
    bars: Annotated[int, Option(min=2, max=512, help="How long, before the last crash.")] = 32,
    energy: Annotated[
        str, Option(help="Levels from 0 to 1, spread evenly over the track.")
    ] = "0.2,0.6,0.4,1",
    style: Annotated[str | None, Option(help="Such as rock, funk, jazz or waltz.")] = None,
    bpm: Annotated[float | None, Option(min=20, max=400, help="The tempo.")] = None,
    meter: Annotated[
        str | None, Option("--meter", "--metre", metavar="N", help="Beats in a bar, or a metre like 6/8.")
    ] = None,
    corpus: Annotated[list[str] | None, Option(help="Play only this corpus; give it again to mix.")] = None,
    kit: Annotated[str | None, Option(help="A kit's name or folder.")] = None,
    personality: Annotated[str | None, Option(help="A personality's name or file.")] = None,
    seed: Annotated[
        int | None, Option(min=0, max=2**63 - 1, help="The same seed gives the same bytes.")
    ] = None,
    config: Annotated[Path | None, Option(help="A settings file.")] = None,
    log: Annotated[Path | None, Option(help="One JSON object for each beat.")] = None,
    midi_out: Annotated[Path | None, Option(help="The drums as General MIDI on channel 10.")] = None,
    plot: Annotated[Path | None, Option(help="A picture of the energies and the strokes.")] = None,
    room: Annotated[float | None, Option(help="How much of the room is heard, 0 to 1; 0 is dry.")] = None,
) -> None:
    """Write a drum track of a fixed length, choosing all its bars together.

    Example: sideman compose -o track.wav --bars 24 --style funk --energy 0.2,0.9,0.5
    """
    from sideman import api

    try:
        shape = [float(level) for level in energy.replace(",", " ").split()]
    except ValueError:
        raise SidemanError(f"--energy: {energy!r} is not a list of numbers, like 0.2,0.9") from None
    api.compose(
        output,
        bars=bars,
        energy=shape,
        style=style,
        bpm=bpm,
        metre=meter,
        corpus=corpus or (),
        kit=kit,
        personality=personality,
        seed=seed,
        config=config,
        log=log,
        midi_out=midi_out,
        plot=plot,
        room=room,
    )
    print(printable(f"{bars} bars: {output}"))
