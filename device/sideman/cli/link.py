"""`sideman link`: keep the running drummer in time with Ableton Link."""

from typing import Annotated

from typer import Option

from sideman.cli.app import new_app

app = new_app()


@app.command()
def link(
    follow_only: Annotated[
        bool,
        Option(
            "--follow-only",
            envvar="SIDEMAN_LINK_FOLLOW_ONLY",
            help="Never move the session to the drummer's own time.",
        ),
    ] = False,
    delay_ms: Annotated[
        float,
        Option(
            min=-200,
            max=200,
            envvar="SIDEMAN_LINK_DELAY_MS",
            help="How late the drums sound beside the other programs. They are played that much earlier.",
        ),
    ] = 0.0,
) -> None:
    """Join the Ableton Link session on this network. Run `sideman run` beside it.

    With the clock `link` the drummer follows the session. With any other clock it leads it.

    Example: sideman link
    """
    import asyncio

    from sideman.link.session import take_part

    asyncio.run(take_part(not follow_only, delay_ms / 1000))
