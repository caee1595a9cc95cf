"""The typer settings that every command shares."""

import typer


def new_app() -> typer.Typer:
    """A command with plain help. Each command's file names its own `app`."""
    return typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
