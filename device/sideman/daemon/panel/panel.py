"""The panel's thread: reads the buttons, jacks and pots into the inbox, and lights the LED."""

import logging
import math
import time
from collections.abc import Callable, Collection
from typing import NamedTuple

from sideman.daemon import settings
from sideman.daemon.audio.host import Host
from sideman.daemon.faults import Faults
from sideman.daemon.panel.led import is_lit
from sideman.daemon.panel.pot import Pot
from sideman.daemon.panel.switches import Button, Jack
from sideman.drivers import pins
from sideman.drivers.gpio import GpioPanel
from sideman.drummer.control.controls import KNOB_BPM, parse

PAUSE_SECONDS = 0.005
POT_SECONDS = 0.03
ABSENT_POT_SECONDS = 0.5

_WHILE_FINDING = {"tempo-down": "half-time", "tempo-up": "double-time"}
"""What SLOWER and FASTER do in a song whose tempo comes by ear."""

_log = logging.getLogger(__name__)
_SLOWEST = KNOB_BPM[0]
_BPM_TRAVEL = KNOB_BPM[1] - KNOB_BPM[0]


class Seeking(NamedTuple):
    """A pot that is being turned and has not yet reached its control's value."""

    name: str
    position: float
    moment: float


def to_position(name: str, value: float) -> float:
    """Where a control's value lies on its pot's travel."""
    if name != "tempo":
        return value
    return min(max((value - _SLOWEST) / _BPM_TRAVEL, 0.0), 1.0)


def _to_value(name: str, position: float) -> float:
    if name == "tempo":
        return float(round(_SLOWEST + _BPM_TRAVEL * position))
    return round(position, 3)


class Panel:
    """The pots that are `in_charge` set their controls at the start; the others must pick them up."""

    def __init__(
        self,
        chosen: settings.PanelSettings,
        host: Host,
        faults: Faults,
        in_charge: Collection[str],
        shut_down: Callable[[], None],
    ) -> None:
        self._gpio = GpioPanel()
        self._host = host
        self._faults = faults
        self._shut_down = shut_down
        closed = self._gpio.closed_switches()
        self.closed_switches = closed
        self._buttons = [Button(each, each.gpio in closed, chosen.shutdown_seconds) for each in pins.BUTTONS]
        self._jacks: list[tuple[Jack, str, float | str | None]] = []
        """Each jack, with its control and the value that a press sends."""
        for name, polarity, control in (
            ("FOOTSWITCH", chosen.footswitch_polarity, "footswitch"),
            ("AUX", chosen.aux_polarity, chosen.aux),
        ):
            gpio = pins.JACKS[name]
            self._jacks.append((Jack(gpio, gpio in closed, polarity), *parse(control)))
        if host.status.clock in ("find", "link"):  # where the tempo pot was left is nobody's wish
            in_charge = set(in_charge) - {"tempo"}
        self._pots = {name: Pot(name in in_charge) for name in chosen.pots}
        self._sent: dict[str, float] = {}
        self._song = host.status.song_number
        self._pots_due = 0.0
        self._fault_due = 0.0
        self._lit = False
        self._fault = False
        self.has_pots: bool | None = None
        self.seeking = Seeking("", 0.0, -math.inf)

    def step(self) -> None:
        now = time.monotonic()
        closed = self._gpio.closed_switches()
        self.closed_switches = closed
        self._read_buttons(closed, now)
        self._read_jacks(closed, now)
        if self._pots and now >= self._pots_due:
            self._pots_due = now + (ABSENT_POT_SECONDS if self.has_pots is False else POT_SECONDS)
            self._read_pots(now)
        self._light(now)

    def _read_buttons(self, closed: set[int], now: float) -> None:
        for button in self._buttons:
            press = button.read(button.gpio in closed, now)
            if not press:
                continue
            control, moment = press
            if control == "shutdown":
                self._shut_down()
            elif control in _WHILE_FINDING and self._is_playing_by_ear():
                if not button.is_repeating:
                    self._change_time(_WHILE_FINDING[control], moment)
            else:
                name, value = parse(control)
                self._host.inbox.control(name, value, moment)

    def _is_playing_by_ear(self) -> bool:
        status = self._host.status
        return status.clock == "find" and status.state != "stopped" and not status.locked

    def _change_time(self, control: str, moment: float) -> None:
        """From half or double time, either button goes back to normal."""
        feel = self._host.status.feel
        self._host.inbox.control(control if feel == "normal" else f"{feel}-time", None, moment)

    def _read_jacks(self, closed: set[int], now: float) -> None:
        for jack, control, value in self._jacks:
            change = jack.read(jack.gpio in closed, now)
            if not change:
                continue
            is_down, moment = change
            if control == "footswitch":
                self._host.inbox.control(control, float(is_down), moment)
            elif is_down:
                self._host.inbox.control(control, value, moment)

    def _read_pots(self, now: float) -> None:
        readings = self._gpio.pots()
        if readings is None:
            self._lose_pots()
            return
        if not self.has_pots:
            self.has_pots = True
            self._faults.clear("pots")
        song = self._host.status.song_number
        for name, pot in self._pots.items():
            if song != self._song:
                pot.let_go()
            self._read_pot(name, pot, readings[name], now)
        self._song = song

    def _lose_pots(self) -> None:
        if self.has_pots:
            self._faults.report("pots", "The knobs do not answer", "the controls stay as they were")
        elif self.has_pots is None:
            _log.info("no MCP3008 answers on SPI: playing on without the pots")
        self.has_pots = False
        for pot in self._pots.values():
            pot.forget()

    def _read_pot(self, name: str, pot: Pot, reading: float, now: float) -> None:
        before = pot.position
        standing = float(self._host.snapshot.controls[name])
        position = pot.read(reading, to_position(name, standing), now)
        if position is not None:
            value = _to_value(name, position)
            if value != self._sent.get(name) or value != standing:
                self._sent[name] = value
                self._host.inbox.control(name, value, now)
        elif before is not None and pot.position is not None and pot.position != before:
            self.seeking = Seeking(name, pot.position, now)

    def _light(self, now: float) -> None:
        if now >= self._fault_due:
            self._fault = bool(self._faults.texts())
            self._fault_due = now + 0.2
        last_beat = None
        if sounding := self._host.sounding_beat(now):
            beat, age_seconds = sounding
            last_beat = (beat.beat, age_seconds)
        playing = self._host.status.state != "stopped"
        lit = is_lit(now, playing, self._fault, last_beat, self._host.status.listening)
        if lit != self._lit:
            self._lit = lit
            self._gpio.light(lit)

    def close(self) -> None:
        self._gpio.close()
