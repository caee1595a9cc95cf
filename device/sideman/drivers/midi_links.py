"""Keeps one RtMidi client connected to each wanted MIDI port, as ports come and go.

A client whose device has gone is kept for the next device, so no number of replugs uses up the
sequencer's slots.
"""

import threading
import time
from collections.abc import Callable
from typing import Any

import rtmidi

from sideman.drivers.midi_wiring import Wiring

_PORT = "port"
_CALLBACK_SECONDS = 0.005


class Link:
    """One client of ours, connected to at most one device."""

    def __init__(self, client: Any, name: str) -> None:
        self.client = client
        self.name = name
        self.last_time = 0.0


class Links:
    """The links in one direction. `make` makes an RtMidi client with a given name."""

    def __init__(self, make: Callable[[str], Any], prefix: str, wiring: Wiring) -> None:
        self._make = make
        self.prefix = prefix
        self._wiring = wiring
        self._spare = [self._new(1)]
        self._lister = self._spare[0].client  # under JACK, a client of its own would wake for every period
        self.open: dict[str, Link] = {}
        """Replaced whole and never changed, so that other threads can go through it."""
        self.present: list[str] = []
        """Every port that the last scan saw, wanted or not."""
        self.using = threading.Lock()
        self.deliver: Callable[[tuple[list[int], float], str], None] | None = None
        """For inputs: RtMidi's callback, which is also given the port's name."""

    def _new(self, number: int) -> Link:
        name = f"{self.prefix} {number}"
        return Link(self._make(name), name)

    def scan(self, wanted: Callable[[str], bool]) -> list[str]:
        """Match the links to the ports that exist, and return those that were lost."""
        self.present = [name for name in self._lister.get_ports() if name]
        names = [name for name in self.present if wanted(name)]
        lost = [
            name
            for name, link in self.open.items()
            if name not in names or not self._wiring.is_connected(link.name, _PORT)
        ]
        for name in lost:
            self._close(name)
        for name in names:
            if name not in self.open:
                self._open(name)
        return lost

    def _open(self, name: str) -> None:
        link = self._spare.pop() if self._spare else self._new(len(self.open) + 1)
        try:
            link.client.open_port(link.client.get_ports().index(name), _PORT)
        except (ValueError, rtmidi.RtMidiError):  # it has gone again, or is busy: the next scan will see
            self._spare.append(link)
            link.client.close_port()
        else:
            if self.deliver:
                link.client.set_callback(self.deliver, name)
            self.open = {**self.open, name: link}

    def _close(self, name: str) -> None:
        link = self.open[name]
        with self.using:
            self.open = {other: each for other, each in self.open.items() if other != name}
        self._spare.append(link)
        if self.deliver:
            # Closing keeps the GIL and waits for RtMidi's thread, which must not then be waiting for the GIL.
            link.client.cancel_callback()
            time.sleep(_CALLBACK_SECONDS)
        link.client.close_port()
        if isinstance(link.client, rtmidi.MidiIn):
            while link.client.get_message():  # the next device must not inherit these
                pass

    def delete(self) -> None:
        for name in list(self.open):
            self._close(name)
        for link in self._spare:
            link.client.delete()
