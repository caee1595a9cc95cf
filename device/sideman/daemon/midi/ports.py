"""Keeps the MIDI ports connected as instruments come and go."""

import logging

from sideman.daemon import settings
from sideman.daemon.audio.host import Host
from sideman.daemon.faults import Faults
from sideman.daemon.midi.sender import Sender
from sideman.drivers.midi import MidiPorts

PAUSE_SECONDS = 0.3

_log = logging.getLogger(__name__)


class PortWatcher:
    """Raises OSError where there is no sequencer."""

    def __init__(
        self, chosen: settings.MidiSettings, host: Host, faults: Faults, daw_ports: bool = True
    ) -> None:
        self.ports = MidiPorts(chosen.api, chosen.inputs, chosen.ignore, chosen.outputs, daw_ports)
        self.sender = Sender(self.ports.send, host.timeline, chosen, self.ports.is_heard)
        self._host = host
        self._faults = faults
        host.connect_midi(self.ports, self.sender)
        self.step()
        if not self.ports.inputs:
            _log.info("no MIDI keyboard: playing on, and listening for one")

    def step(self) -> None:
        inputs = self.ports.inputs
        outputs = self.ports.outputs
        lost = self.ports.scan()
        if lost:
            self._host.inbox.player_gone()
        for name in self.ports.inputs:
            if name in lost or name not in inputs:
                _log.info("listening to %s", name)
                self._faults.clear("keyboard")
        for name in self.ports.outputs:
            if name not in outputs:
                _log.info("sending MIDI to %s", name)
        gone = [name for name in lost if name not in self.ports.inputs]
        if gone:
            has_another = bool(self.ports.inputs)
            self._faults.report("keyboard", "Keyboard unplugged", ", ".join(gone), brief=has_another)

    def close(self) -> None:
        self.sender.silence()
        self.ports.close()
