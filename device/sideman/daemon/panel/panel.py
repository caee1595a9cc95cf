"""The panel's thread: buttons, jacks and pots into the inbox, and the beat onto the LED."""

import logging
import math
import time
from collections.abc import Callable, Collection
from typing import NamedTuple

from sideman.daemon import settings
from sideman.daemon.audio.engine_host import EngineHost
from sideman.daemon.faults import Faults
from sideman.daemon.panel.led import is_lit
from sideman.daemon.panel.pot import Pot
from sideman.daemon.panel.switches import Button, Jack
from sideman.drivers import pins
from sideman.drivers.gpio import GpioPanel
from sideman.drummer.control.controls import KNOB_BPM, parse

PAUSE_SECONDS = 0.005
POT_SECONDS = 0.03

_log = logging.getLogger(__name__)
_SLOWEST, _BPM_TRAVEL = KNOB_BPM[0], KNOB_BPM[1] - KNOB_BPM[0]


class Seeking(NamedTuple):
    """A pot that is being turned and has not yet reached its control's value."""

    name: str
    position: float
    moment: float


def to_position(name: str, value: float) -> float:
    """Where a control's value lies on its pot's travel."""
    return min(max((value - _SLOWEST) / _BPM_TRAVEL, 0.0), 1.0) if name == "tempo" else value


class Panel:
    """The pots that are `in_charge` set their controls at the start; the others must pick them up."""

    def __init__(
        self,
        chosen: settings.PanelSettings,
        host: EngineHost,
        faults: Faults,
        in_charge: Collection[str],
        shut_down: Callable[[], None],
    ) -> None:
        self._gpio = GpioPanel()
        self._host, self._faults, self._shut_down = host, faults, shut_down
        closed = self._gpio.closed_switches()
        self._buttons = [Button(each, each.gpio in closed, chosen.shutdown_seconds) for each in pins.BUTTONS]
        self._jacks = [
            (Jack(pins.JACKS[name], pins.JACKS[name] in closed, polarity), *parse(control))
            for name, polarity, control in (
                ("FOOTSWITCH", chosen.footswitch_polarity, "footswitch"),
                ("AUX", chosen.aux_polarity, chosen.aux),
            )
        ]
        self._pots = {name: Pot(name in in_charge) for name in chosen.pots}
        self._sent: dict[str, float] = {}
        self._song = host.status.song_number
        self._pots_due = self._fault_due = 0.0
        self._lit = self._fault = False
        self.has_pots: bool | None = None
        self.seeking = Seeking("", 0.0, -math.inf)

    def step(self) -> None:
        now, closed, inbox = time.monotonic(), self._gpio.closed_switches(), self._host.inbox
        for button in self._buttons:
            if press := button.read(button.gpio in closed, now):
                if press[0] == "shutdown":
                    self._shut_down()
                else:
                    inbox.control(*parse(press[0]), press[1])
        for jack, control, value in self._jacks:
            if (change := jack.read(jack.gpio in closed, now)) and (change[0] or control == "footswitch"):
                inbox.control(control, float(change[0]) if control == "footswitch" else value, change[1])
        if self._pots and now >= self._pots_due:
            self._pots_due = now + (POT_SECONDS if self.has_pots is not False else 0.5)
            self._read_pots(now)
        self._light(now)

    def _read_pots(self, now: float) -> None:
        readings, status = self._gpio.pots(), self._host.status
        if readings is None:
            if self.has_pots:
                self._faults.report("pots", "The knobs do not answer", "the controls stay as they were")
            elif self.has_pots is None:
                _log.info("no MCP3008 answers on SPI: playing on without the pots")
            self.has_pots = False
            for pot in self._pots.values():
                pot.forget()
            return
        if not self.has_pots:
            self.has_pots = True
            self._faults.clear("pots")
        new_song, self._song = status.song_number != self._song, status.song_number
        for name, pot in self._pots.items():
            if new_song:
                pot.let_go()
            before, standing = pot.position, float(self._host.snapshot.controls[name])
            position = pot.read(readings[name], to_position(name, standing), now)
            if position is not None:
                value = (
                    float(round(_SLOWEST + _BPM_TRAVEL * position)) if name == "tempo" else round(position, 3)
                )
                if value != self._sent.get(name) or value != standing:
                    self._sent[name] = value
                    self._host.inbox.control(name, value, now)
            elif before is not None and pot.position is not None and pot.position != before:
                self.seeking = Seeking(name, pot.position, now)

    def _light(self, now: float) -> None:
        if now >= self._fault_due:
            self._fault, self._fault_due = bool(self._faults.texts()), now + 0.2
        sounding = self._host.sounding_beat(now)
        playing = self._host.status.state != "stopped"
        lit = is_lit(now, playing, self._fault, sounding and (sounding[0].beat, sounding[1]))
        if lit != self._lit:
            self._lit = lit
            self._gpio.light(lit)

    def close(self) -> None:
        self._gpio.close()
