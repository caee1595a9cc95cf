"""Whether a MIDI port of ours is still connected to anything.

RtMidi is never told of an unplug. A keyboard that is put straight back has its old name and a dead
connection, so only the sequencer itself can tell.
"""

import re
from pathlib import Path
from typing import Protocol

from sideman.drivers.jack_client import close_client, library, open_client

ALSA_CLIENTS = Path("/proc/asound/seq/clients")


class Wiring(Protocol):
    def is_connected(self, client: str, port: str) -> bool: ...
    def close(self) -> None: ...


class AlsaWiring:
    def is_connected(self, client: str, port: str) -> bool:
        try:
            listing = ALSA_CLIENTS.read_text(errors="replace")
        except OSError:
            return True  # no way to tell
        entries = [entry for entry in listing.split("\nClient ") if f'"{client}"' in entry.partition("\n")[0]]
        return not entries or any(re.search(r"\n +Connect(ed From|ing To):", entry) for entry in entries)

    def close(self) -> None:
        pass


class JackWiring:
    """Raises OSError if there is no JACK library or no server."""

    def __init__(self, name: str) -> None:
        self._jack = library()
        self._client = open_client(name)

    def is_connected(self, client: str, port: str) -> bool:
        found = self._jack.jack_port_by_name(self._client, f"{client}:{port}".encode())
        return not found or bool(self._jack.jack_port_connected(found))

    def close(self) -> None:
        close_client(self._client)
