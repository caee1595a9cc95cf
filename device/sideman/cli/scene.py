"""`sideman scene`: render a soundscape."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from sideman.base.errors import SidemanError
from sideman.base.files import refuse_overwrite
from sideman.base.text import printable
from sideman.cli.app import new_app

app = new_app()


@app.command()
def scene(
    file: Annotated[Path, typer.Argument(metavar="SCENE.toml", help="The scene to play.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT.wav", help="The sound file to write.")
    ],
    seconds: Annotated[float | None, typer.Option(help="Its length, in place of the scene's own.")] = None,
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives another performance.")] = 0,
    inputs: Annotated[
        list[str] | None,
        typer.Option("--input", metavar="NAME=0..1", help="Stand in for the player: energy=0.8, cc1=0."),
    ] = None,
) -> None:
    """Render a soundscape of tones, hits and backgrounds, as the box would play it.

    \b
    Example:
      sideman scene examples/scenes/kitchen.toml -o kitchen.wav
    """
    from sideman.dsp.audiofile import audio_writer
    from sideman.studio.scene.live import load_live
    from sideman.studio.scene.offline import LONGEST_SECONDS, blocks

    input_levels = dict(map(_input, inputs or []))
    live = load_live(file, seed)
    refuse_overwrite([output], [file, *live.files])
    asked_by = "--seconds"
    if seconds is None:
        asked_by = f"{file}: seconds"
        seconds = live.settings.seconds
    longest = LONGEST_SECONDS if output.suffix.lower() == ".flac" else LONGEST_SECONDS / 6
    if not 0 < seconds <= longest:
        raise SidemanError(
            f"{asked_by}: must be above 0 and at most {longest:g}; a .flac file may last a day"
        )
    for name, value in input_levels.items():
        live.set_input(name, value)
    with audio_writer(output, subtype="PCM_24") as write:
        for block in blocks(live, seconds):
            write(block)
    if live.dropped:
        logging.getLogger(__name__).warning(
            "%s: too much at once: %d events were left out", file, live.dropped
        )
    print(printable(f"Wrote {output}: {seconds:g} seconds"))


def _input(setting: str) -> tuple[str, float]:
    from sideman.studio.scene.values import INPUT_WORDS, INPUTS

    name, _, number = setting.lower().partition("=")
    name = name.strip()
    if name not in INPUTS:
        raise SidemanError(f"--input: unknown input {name!r}; choose {INPUT_WORDS}")
    try:
        if 0 <= float(number) <= 1:
            return name, float(number)
    except ValueError:
        pass
    raise SidemanError(f"--input: {name} needs a value from 0 to 1, as in {name}=0.5")
