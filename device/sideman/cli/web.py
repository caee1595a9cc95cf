"""`sideman web`: serve the page that plays, edits and shows the box."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from sideman.cli.app import new_app

if TYPE_CHECKING:
    from sideman.web.server import Site

app = new_app()

LAPTOP_PORT = 8642
SERVICE_PORT = 80


@app.command()
def web(
    port: Annotated[int, Option(min=0, max=65535, metavar="N", help="0 takes a free one.")] = LAPTOP_PORT,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="0.0.0.0 offers it on the local network, as sideman.local.")
    ] = "127.0.0.1",
    name: Annotated[
        list[str] | None, Option(metavar="HOST", help="A further name that browsers may call this box.")
    ] = None,
    address: Annotated[
        bool, Option("--address", help="Print an installed box's address and Wi-Fi password, and quit.")
    ] = False,
    new_key: Annotated[
        bool, Option("--new-key", help="Change the key, which shuts every browser out, and quit.")
    ] = False,
    wifi: Annotated[bool, Option("--wifi", help="Print the hotspot's name and password, and quit.")] = False,
) -> None:
    """Serve the page, and print the address that opens it. Run `sideman run` beside it.

    Example: sideman web --port 8642
    """
    import asyncio

    from sideman.web.guards.key import KEY_FILE, own_wifi, read_secret, renew_secret

    if wifi:
        print("\n".join(own_wifi()))
    elif new_key:
        print(f"key={renew_secret(KEY_FILE)}")
    elif address:
        _print_box_address(read_secret(KEY_FILE))
    else:
        from sideman.web.server import serve

        asyncio.run(serve("127.0.0.1" if host == "localhost" else host, port, name or [], _say_ready))


def _print_box_address(key: str) -> None:
    from sideman.web.addresses import EVERYWHERE, addresses, hotspot

    if wifi := hotspot():
        print(f"Wi-Fi: {wifi.name}\nPassword: {wifi.password}")
    print("\n".join(addresses(EVERYWHERE, SERVICE_PORT, key)))


def _say_ready(site: "Site") -> None:
    from sideman.drivers import systemd

    if systemd.is_service():  # the log goes into bug reports, so it must not hold the key
        print("The page is on. `sudo sideman web --address` prints its address.", flush=True)
        systemd.notify("READY=1")
    else:
        print("\n".join(f"Open {each}" for each in site.addresses()), flush=True)
