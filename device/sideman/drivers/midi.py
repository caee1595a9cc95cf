"""Reads from and sends to MIDI ports through python-rtmidi.

Input is either polled, or delivered on a thread for each port as each message comes.
"""

import os
import re
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import rtmidi

from sideman.drivers.jack_listener import JackListener
from sideman.drivers.midi_links import Links
from sideman.drivers.midi_wiring import AlsaWiring, JackWiring, Wiring

OWN_NAME = "Sideman"
SEQUENCER = Path("/dev/snd/seq")
MOST_PER_POLL = 256

_DAW_PORT = re.compile(
    r"(?<![a-z])(daw|mcu|hui|incontrol|transport|mackie(?!.*(onyx|profx))|mpk\w* remote)(?![a-z])",
    re.IGNORECASE,
)
"""Such a port sends its buttons as notes. Mackie's Onyx and ProFX are sound cards."""


class MidiPorts:
    """Raises OSError, with the cause in plain words, where there is no sequencer."""

    def __init__(
        self,
        api: str,
        inputs: Iterable[str] = (),
        ignore: Iterable[str] = (),
        outputs: Iterable[str] = (),
        daw_ports: bool = True,
    ) -> None:
        self._daw_ports = daw_ports
        self.left_out: list[str] = []
        """The DAW ports that the last scan found and did not connect."""
        self._inputs = tuple(inputs)
        self._ignore = tuple(ignore)
        self._outputs = tuple(outputs)
        prefix = f"{OWN_NAME} {os.getpid()}"
        if api == "auto":
            api = "jack" if not SEQUENCER.exists() and "JACK_DEFAULT_SERVER" in os.environ else "alsa"
        if api == "alsa" and not os.access(SEQUENCER, os.R_OK | os.W_OK):
            cause = "closed to us" if SEQUENCER.exists() else "absent"
            raise OSError(f"no ALSA sequencer: {SEQUENCER} is {cause}")
        code = rtmidi.API_UNIX_JACK if api == "jack" else rtmidi.API_LINUX_ALSA
        if code not in rtmidi.get_compiled_api():
            raise OSError(f"python-rtmidi was built without {api}")
        self._wiring: Wiring = JackWiring(f"{prefix} wiring") if api == "jack" else AlsaWiring()

        def listener(name: str) -> Any:
            client = rtmidi.MidiIn(code, name)
            client.ignore_types(sysex=True, timing=False, active_sense=True)
            return client

        self._in = Links(listener, f"{prefix} in", self._wiring)
        self._out = None
        if self._outputs:
            self._out = Links(lambda name: rtmidi.MidiOut(code, name), f"{prefix} out", self._wiring)
        self._own = rtmidi.MidiOut(code, OWN_NAME)
        self._own.open_virtual_port("out")
        self._polled = 0.0

    @property
    def inputs(self) -> list[str]:
        return list(self._in.open)

    @property
    def outputs(self) -> list[str]:
        return list(self._out.open) if self._out else []

    def scan(self) -> list[str]:
        """Connect what has been plugged in, and return the inputs that have been unplugged."""
        if self._out:
            self._out.scan(lambda name: _holds(name, self._outputs) and not name.startswith(OWN_NAME))
        lost = self._in.scan(lambda name: self._is_player(name) and not self._is_left_out(name))
        self.left_out = [
            name for name in self._in.present if self._is_player(name) and self._is_left_out(name)
        ]
        return lost

    def _is_left_out(self, name: str) -> bool:
        """A DAW port is heard if `inputs` names it as one, and not only by its keyboard's name."""
        if self._daw_ports or not is_daw_port(name):
            return False
        return not _holds(name, tuple(filter(is_daw_port, self._inputs)))

    def _is_player(self, name: str) -> bool:
        if name.startswith(OWN_NAME) or _holds(name, self._ignore):
            return False
        return not self._inputs or _holds(name, self._inputs)

    def deliver_to(self, hear: Callable[[list[tuple[float, str, list[int]]], float], None]) -> None:
        """From the next `scan` on, call `hear` at once with what `poll` would give, and the time."""
        if isinstance(self._wiring, JackWiring):
            self._in.delete()
            self._in = Links(JackListener, self._in.prefix, self._wiring)

        def deliver(received: tuple[list[int], float], name: str) -> None:
            now = time.monotonic()
            hear([(now, name, received[0])], now)

        self._in.deliver = deliver

    def poll(self, now: float) -> list[tuple[float, str, list[int]]]:
        """The time, port and bytes of each message since the last poll. Never waits."""
        if not self._in.using.acquire(blocking=False):
            return []
        try:
            messages = []
            for name, link in self._in.open.items():
                for _ in range(MOST_PER_POLL):
                    received = link.client.get_message()
                    if not received:
                        break
                    data, gap_seconds = received
                    # RtMidi gives only the gap since the port's last message. That it came between two
                    # polls pins the sum of the gaps to our clock.
                    link.last_time = min(max(link.last_time + gap_seconds, self._polled), now)
                    messages.append((link.last_time, name, data))
            self._polled = now
            return messages
        finally:
            self._in.using.release()

    def is_heard(self) -> bool:
        """Whether anything would get what is sent."""
        return bool(self.outputs) or self._wiring.is_connected(OWN_NAME, "out")

    def send(self, data: bytes) -> None:
        """Send from our own port and to each chosen output."""
        with suppress(rtmidi.RtMidiError):
            self._own.send_message(data)
        if self._out:
            with self._out.using:
                for link in self._out.open.values():
                    with suppress(rtmidi.RtMidiError):  # unplugged: the next scan will see
                        link.client.send_message(data)

    def close(self) -> None:
        self._wiring.close()
        self._in.delete()
        if self._out:
            self._out.delete()
        self._own.delete()


def is_daw_port(name: str) -> bool:
    return bool(_DAW_PORT.search(name))


def _holds(name: str, parts: tuple[str, ...]) -> bool:
    return any(part.casefold() in name.casefold() for part in parts)
