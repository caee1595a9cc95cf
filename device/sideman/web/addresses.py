"""The addresses at which a phone finds the page, as text and as QR codes."""

import ipaddress
from pathlib import Path

import ifaddr
import msgspec
import segno

from sideman.web.guards.gate import MDNS_NAME
from sideman.web.guards.key import Wifi, own_wifi, secret_path, write_private

EVERYWHERE = "0.0.0.0"
CODES_FILE = "page-codes.json"
HOTSPOT_MARK = Path("/run/sideman-hotspot/name")
"""The hotspot's service writes the network's name here while it is up."""
HOTSPOT_ADDRESS = "10.42.0.1"


def own_addresses() -> list[str]:
    """This machine's IPv4 addresses on its networks, with the hotspot's first."""
    found = [ip.ip for adapter in ifaddr.get_adapters() for ip in adapter.ips if isinstance(ip.ip, str)]
    usable = [each for each in found if not ipaddress.ip_address(each).is_loopback]
    return sorted(usable, key=lambda each: (each != HOTSPOT_ADDRESS, each.startswith("169.254.")))


def hotspot() -> Wifi | None:
    return own_wifi() if HOTSPOT_MARK.exists() else None


def address(host: str, port: int, key: str) -> str:
    name = f"[{host}]" if ":" in host else host
    suffix = "" if port == 80 else f":{port}"
    return f"http://{name}{suffix}/?key={key}"


def addresses(host: str, port: int, key: str) -> list[str]:
    """Where a server that listens on `host` can be reached. Not every phone can look the name up."""
    hosts = [MDNS_NAME, *own_addresses()] if host == EVERYWHERE else [host]
    return [address(each, port, key) for each in hosts]


def qr_rows(text: str) -> list[str]:
    """The smallest code that holds `text`, since the display has few pixels."""
    return ["".join(map(str, row)) for row in segno.make_qr(text, error="l").matrix]


def codes(host: str, port: int, key: str) -> list[dict[str, object]]:
    """What the display shows, in turn."""
    found = addresses(host, port, key)
    by_number = found[1] if len(found) > 1 else found[0]
    shown: list[dict[str, object]] = []
    if wifi := hotspot():
        joining = f"WIFI:T:WPA;S:{wifi.name};P:{wifi.password};;"
        shown.append({"caption": "1. Scan to join the Wi-Fi", "rows": qr_rows(joining)})
    caption = "2. Scan to open the page" if shown else "Scan to open the page"
    return [*shown, {"caption": caption, "rows": qr_rows(by_number)}]


def has_codes() -> bool:
    """A second `sideman web` takes them away when it ends."""
    path = secret_path(CODES_FILE)
    return path.exists() and path.read_bytes() != b"[]"


def leave_codes(shown: list[dict[str, object]]) -> None:
    """For the daemon's display. An empty list tells it that the page is off."""
    path = secret_path(CODES_FILE)
    data = msgspec.json.encode(shown)
    if not path.exists() or path.read_bytes() != data:
        write_private(path, data)
