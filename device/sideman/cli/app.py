"""The typer settings that every command shares."""

import os
from importlib import import_module
from pathlib import Path
from typing import Any

import typer

from sideman.base.quick_start import starting_quickly

_PLAIN_FLAGS = ("--check", "--keys", "--wait")
_PLAIN_OPTIONS = {"--audio": str, "--config": Path, "--corpus": Path, "--setlist": Path}
"""The options of `sideman run` that have nothing to check before they are used."""


class _App(typer.Typer):
    """A plain `sideman run` skips typer's parser, which takes a tenth of the box's start to import."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        options = _plain_options(*arguments) if keywords.get("prog_name") == "sideman run" else None
        if options is None:
            return super().__call__(*arguments, **keywords)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and slow the start
        with starting_quickly():
            import_module("sideman.daemon.boot")
        command = self.registered_commands[0].callback
        assert command
        return command(**options)


def _plain_options(arguments: list[str]) -> dict[str, object] | None:
    """None means that typer must read them."""
    options: dict[str, object] = {}
    words = iter(arguments)
    for word in words:
        if word in _PLAIN_FLAGS:
            options[word.removeprefix("--")] = True
            continue
        value = next(words, "-")
        if word not in _PLAIN_OPTIONS or value.startswith("-"):
            return None
        options[word.removeprefix("--")] = _PLAIN_OPTIONS[word](value)
    return options


def new_app() -> typer.Typer:
    """A command with plain help. Each command's file names its own `app`."""
    return _App(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
