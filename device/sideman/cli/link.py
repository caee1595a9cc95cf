"""`sideman link`: keep the running drummer in time with Ableton Link."""

from typing import Annotated

from typer import Option

from sideman.cli.app import new_app

app = new_app()


@app.command()
def link(
    follow_only: Annotated[
        bool, Option("--follow-only", help="Never move the session to the drummer's own time.")
    ] = False,
) -> None:
    """Join the Ableton Link session on this network. Run `sideman run` beside it.

    With the clock `link` the drummer follows the session. With any other clock it leads it.

    Example: sideman link
    """
    import asyncio

    from sideman.link.session import take_part

    asyncio.run(take_part(may_lead=not follow_only))
