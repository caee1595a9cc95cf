"""`sideman run`: start the daemon, which plays live."""

import math
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from sideman.base.errors import SidemanError
from sideman.base.quick_start import starting_quickly
from sideman.cli.app import new_app
from sideman.cli.flag_names import TwoNameCommand

app = new_app()


@app.command(cls=TwoNameCommand)
def run(
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Settings, in place of the data folder's sideman.toml."),
    ] = None,
    audio: Annotated[
        str | None, typer.Option(metavar="PCM", help="A sound card's name, or any ALSA PCM.")
    ] = None,
    corpus: Annotated[Path | None, typer.Option(metavar="DIR", help="Play from this corpus alone.")] = None,
    play: Annotated[
        Path | None, typer.Option(metavar="IN.mid", help="Hear this file in place of a keyboard, and start.")
    ] = None,
    seconds: Annotated[float | None, typer.Option(metavar="N", help="End after this long.")] = None,
    bpm: Annotated[str | None, typer.Option(metavar="B", help="The tempo.")] = None,
    meter: Annotated[
        str | None,
        typer.Option("--meter", "--metre", metavar="N", help="Beats in a bar, or a metre like 6/8."),
    ] = None,
    style: Annotated[str | None, typer.Option(metavar="NAME", help="The style.")] = None,
    reactivity: Annotated[
        str | None, typer.Option(metavar="0..1", help="How closely it follows you.")
    ] = None,
    tempo: Annotated[
        str | None,
        typer.Option(
            "--clock", "--tempo", metavar="fixed|follow|find|midi|link", help="Where the tempo comes from."
        ),
    ] = None,
    keys: Annotated[
        bool, typer.Option("--keys", help="Sound your notes on the built-in keyboard voice.")
    ] = False,
    wait: Annotated[
        bool, typer.Option("--wait", help="With no sound card, wait for one, as the service does.")
    ] = False,
    check: Annotated[bool, typer.Option("--check", help="Load and compile everything, then end.")] = False,
    print_config: Annotated[
        bool, typer.Option("--print-config", help="Print a commented settings file.")
    ] = False,
    setlist: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A set list, TOML or CSV, in place of the data folder's."),
    ] = None,
    room: Annotated[
        str | None, typer.Option(metavar="0..1", help="How much of the room is heard; 0 is dry.")
    ] = None,
) -> None:
    """Play live: listen to the keyboard and drum through the sound card.

    With the clock `find`, just play. Otherwise start the drummer with the pedal, the panel or
    `sideman ctl start`. Ctrl-C ends it.

    Example: sideman run --style funk --bpm 96 --clock follow
    """
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and slow the start
    from sideman.daemon.boot import RunOptions
    from sideman.daemon.settings import default_text

    if print_config:
        print(default_text(), end="")
        return
    if seconds is not None and not 0 < seconds < math.inf:
        raise SidemanError(f"--seconds: {seconds:g} is not a time above 0")
    song = _song(bpm, meter, style, reactivity, tempo)
    options = RunOptions(config, audio, corpus, keys, song, setlist, _room(room))

    if sys.platform != "linux":
        raise SidemanError("run: needs Linux and ALSA; `sideman render` works anywhere")
    with starting_quickly():
        from sideman.daemon import launch

        if check:
            print(launch.check(options))
            return
        daemon = launch.prepare(options, play, seconds, wait)
    launch.run_to_end(daemon)


def _room(text: str | None) -> float | None:
    from sideman.drummer.control.controls import parse

    if text is None:
        return None
    try:
        parse("room", text)
    except SidemanError as error:
        raise SidemanError(f"--{error}") from None
    return float(text)


def _song(
    bpm: str | None, meter: str | None, style: str | None, reactivity: str | None, clock: str | None
) -> dict[str, Any]:
    """The options that were given, checked as controls are, under their names in the settings."""
    from sideman.drummer.control.controls import parse
    from sideman.drummer.song.songs import parse_metre

    song: dict[str, Any] = {}
    for option, name, text in (
        ("--bpm", "tempo", bpm),
        ("--style", "style", style),
        ("--reactivity", "reactivity", reactivity),
        ("--clock", "clock", clock),
    ):
        if text is None:
            continue
        try:
            _, song[name] = parse(name, text)
        except SidemanError as error:
            raise SidemanError(option + str(error).removeprefix(name)) from None
    if meter is not None:
        try:
            parse_metre(meter)
        except ValueError as error:
            raise SidemanError(f"--meter: {error}") from None
        song["metre"] = meter
    return song
