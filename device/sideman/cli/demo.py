"""`sideman demo`: play the bundled keyboard part with the drummer, live or into files."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Option

from sideman.base.text import printable
from sideman.cli.app import new_app

app = new_app()


@app.command()
def demo(
    output: Annotated[
        Path | None, Option("-o", "--output", help="Write files to this folder instead of playing.")
    ] = None,
    style: Annotated[str | None, Option(help="Such as rock, pop or funk.")] = None,
) -> None:
    """Hear the drummer come in by ear on a bundled keyboard part, live or as files in out/.

    It is told neither the tempo nor the style. It plays live if there is a sound card.

    Example: sideman demo --style funk -o out
    """
    from sideman import api
    from sideman.drummer.offline.demo import write_part

    if output is None and _play_live(style):
        return
    folder = output or Path("out")
    keys = folder / "keys.mid"
    sound = folder / "demo.wav"
    picture = folder / "demo.png"
    write_part(keys)
    api.render(keys, sound, plot=picture, style=style, clock="find", with_player=True)
    print(printable(f"Wrote {sound}, its picture {picture}, and the keyboard part {keys}."))


def _play_live(style: str | None) -> bool:
    """Whether there was a sound card to play on."""
    if sys.platform != "linux":
        return False
    from msgspec.structs import replace

    from sideman.daemon.live import NoSoundCardError, play
    from sideman.daemon.settings import load_settings
    from sideman.drummer.offline.demo import write_part
    from sideman.drummer.offline.input import read_input

    settings = load_settings()
    song = replace(settings.song, style=style or settings.song.style, clock="find")
    settings = replace(settings, song=song, drummer=replace(settings.drummer, keys=True))
    with TemporaryDirectory() as folder:
        write_part(Path(folder, "keys.mid"))
        part = read_input(Path(folder, "keys.mid"), settings)
    try:
        play(settings, part)
    except NoSoundCardError as error:
        print(printable(f"Not playing live: {error}"))
        return False
    return True
