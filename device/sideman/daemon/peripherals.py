"""Opens the optional hardware: MIDI, panel, display and audio input. What is absent is logged once."""

from __future__ import annotations

import logging
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sideman.daemon.audio.host import Host
from sideman.daemon.faults import Faults
from sideman.daemon.midi import ports
from sideman.daemon.midi.port_status import list_ports
from sideman.daemon.panel import panel
from sideman.daemon.settings import Settings
from sideman.daemon.threads import Threads
from sideman.drivers import pins

if TYPE_CHECKING:
    from sideman.daemon.audio.capture import AudioCapture
    from sideman.daemon.panel.display import Display

I2C_BUS = Path(f"/dev/i2c-{pins.OLED_I2C_PORT}")

_log = logging.getLogger(__name__)


class Peripherals:
    def __init__(
        self,
        settings: Settings,
        host: Host,
        faults: Faults,
        pots_in_charge: Collection[str],
        shut_down: Callable[[], None],
        message: Callable[[], tuple[str, float]],
    ) -> None:
        self._host = host
        self.keyboards: ports.PortWatcher | None = None
        self.panel: panel.Panel | None = None
        self.display: Display | None = None
        self.capture: AudioCapture | None = None
        try:
            if settings.midi.api != "none":
                self.keyboards = ports.PortWatcher(settings.midi, host, faults, settings.hears_daw_ports)
        except OSError as error:
            _log.info("no MIDI keyboard (%s): playing on without one", error)
        try:
            if settings.panel.enabled:
                self.panel = panel.Panel(settings.panel, host, faults, pots_in_charge, shut_down)
        except OSError as error:
            _log.info("no panel (%s): playing on without it", error)
        if settings.display.enabled and I2C_BUS.exists():
            from sideman.daemon.panel.display import Display
            from sideman.drivers.oled import Oled

            chosen = settings.display
            self.display = Display(
                lambda: Oled(chosen.chip, chosen.address, chosen.upside_down),
                host,
                faults,
                lambda: self.panel.seeking if self.panel else None,
                message,
            )
        if settings.capture.card:
            from sideman.daemon.audio.capture import AudioCapture

            self.capture = AudioCapture(settings.capture, host.inbox, faults)

    def start(self, threads: Threads) -> None:
        if self.keyboards:
            threads.start("MIDI out", self.keyboards.sender.step)
            threads.start("MIDI ports", self.keyboards.step, ports.PAUSE_SECONDS)
        if self.panel:
            threads.start("panel", self.panel.step, panel.PAUSE_SECONDS)
        if self.display:
            threads.start("display", self.display.step, self.display.pause_seconds)
        if self.capture:
            threads.start("capture", self.capture.step)

    def status(self) -> dict[str, Any]:
        closed = self.panel.closed_switches if self.panel else set()
        capture_card = self.capture.card if self.capture else None
        return {
            "midi_inputs": self.keyboards.ports.inputs if self.keyboards else [],
            "midi_outputs": self.keyboards.ports.outputs if self.keyboards else [],
            "midi_ports": self._midi_ports(),
            "panel": bool(self.panel),
            "buttons_down": [button.label for button in pins.BUTTONS if button.gpio in closed],
            "pots": bool(self.panel and self.panel.has_pots),
            "display": bool(self.display and self.display.oled),
            "capture": str(capture_card or ""),
        }

    def _midi_ports(self) -> list[dict[str, Any]]:
        if not self.keyboards:
            return []
        host = self._host
        found = self.keyboards.ports
        return list_ports(
            found.inputs, found.left_out, host.status.ports, host.assets.settings, host.snapshot.instruments
        )

    def close(self) -> None:
        for each in (self.keyboards, self.panel, self.display, self.capture):
            if each:
                each.close()
