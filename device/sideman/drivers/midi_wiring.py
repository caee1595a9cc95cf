"""Whether a MIDI port of ours is still connected to anything.

RtMidi is never told of an unplug. A keyboard that is put straight back has its old name and a dead
connection, so only the sequencer itself can tell.
"""

import ctypes
import re
from pathlib import Path
from typing import Protocol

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

    _NO_START_SERVER = 1

    def __init__(self, name: str) -> None:
        jack = ctypes.CDLL("libjack.so.0")
        self._jack = jack
        jack.jack_client_open.restype = ctypes.c_void_p
        jack.jack_port_by_name.restype = ctypes.c_void_p
        jack.jack_set_error_function(ctypes.CDLL(None).getpid)  # does nothing: we report failures ourselves
        self._client = ctypes.c_void_p(jack.jack_client_open(name.encode(), self._NO_START_SERVER, None))
        if not self._client:
            raise OSError("no JACK server is running")

    def is_connected(self, client: str, port: str) -> bool:
        found = ctypes.c_void_p(self._jack.jack_port_by_name(self._client, f"{client}:{port}".encode()))
        return not found or bool(self._jack.jack_port_connected(found))

    def close(self) -> None:
        self._jack.jack_client_close(self._client)
