"""Finds the command's file, imports only that one, and turns bad input into one line."""

import importlib
import io
import logging
import os
import sys
from importlib import metadata

import typer

from sideman.base.errors import SidemanError, describe
from sideman.base.text import printable
from sideman.base.toml import suggest

COMMANDS = {
    "run": "Play live: listen to the keyboard and drum through the sound card.",
    "ctl": "Set a control on the running drummer, or print its status.",
    "web": "Serve the page that plays, edits and shows the box from a phone.",
    "link": "Keep time with Ableton Link.",
    "render": "Drum along to a MIDI or audio file, offline.",
    "demo": "Hear the drummer with a bundled keyboard part.",
    "corpus": "Build, show or fetch the bars that the drummer plays.",
    "analyze": "Show the tempo, beats and drum breaks of a recording.",
    "compose": "Write a drum track of a fixed length.",
    "answer": "Answer a phrase.",
    "mosaic": "Rebuild a recording from other sounds.",
    "separate": "Split a recording into tones, hits and background, or make a kit of it.",
    "scene": "Render a soundscape.",
    "stick": "Import what is on a USB stick.",
    "backup": "Write all your files into one backup.",
    "restore": "Bring back the files of a backup.",
    "upgrade": "Upgrade an installed box from an upgrade file.",
    "doctor": "Check this box and say how to mend it.",
    "bench": "Measure the solver on this machine.",
}


class _OneLine(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return f"sideman: {printable(record.getMessage())}"


def _overview() -> str:
    rows = "\n".join(f"  {name:<10}{summary}" for name, summary in COMMANDS.items())
    return (
        "Usage: sideman COMMAND [OPTIONS]\n\nA drummer that listens.\n\n"
        f"Commands:\n{rows}\n\nEach takes --help. Example: sideman render song.mid -o drums.wav"
    )


def run(arguments: list[str]) -> int:
    """Run one command line and return its exit status."""
    name = arguments[0] if arguments else "--help"
    if name in ("-h", "--help"):
        print(_overview())
        return 0
    if name == "--version":
        print(f"sideman {metadata.version('sideman')}")
        return 0
    try:
        if name not in COMMANDS:
            raise SidemanError(f"no command {name!r}; {suggest(name, list(COMMANDS))}")
        app = importlib.import_module(f"sideman.cli.{name}").app
        return app(arguments[1:], prog_name=f"sideman {name}", standalone_mode=False) or 0
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except typer.TyperException as error:
        cause = error.format_message()
        status = 2
    except SidemanError as error:
        cause = str(error)
        status = 1
    except OSError as error:
        cause = describe(error)
        status = 1
    print(f"sideman: {printable(cause)}", file=sys.stderr)
    return status


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a song's name must not fail on an ASCII terminal
        sys.stdout.reconfigure(errors="backslashreplace")
    handler = logging.StreamHandler()
    handler.setFormatter(_OneLine())
    logger = logging.getLogger("sideman")
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    sys.exit(run(sys.argv[1:]))
