"""A panel on gpiozero's mock pins, and an SSD1306 on a mock I2C bus.

`python -m tests.support.mock_panel run ...` is `sideman run ...` with both. Lines on its standard input
work the panel: `volume 0.5` turns a pot, and `26 1` closes the switch on GPIO 26.
"""

import errno
import random
import sys
import threading
from pathlib import Path
from typing import Any

import numpy as np
import smbus2
from gpiozero import Device
from gpiozero.pins.mock import MockFactory
from numpy.typing import NDArray

from sideman.drivers import pins

PI_5 = "d04170"


class MockPanel(MockFactory):
    """Its MCP3008 answers whole bytes, as the SPI hardware does, with a little noise."""

    def __init__(self) -> None:
        super().__init__(revision=PI_5)
        self.pots = {"reactivity": 0.6, "intensity": 0.5, "tempo": 0.4, "volume": 0.8}
        self.has_adc = True
        self._noise = random.Random(0)

    def spi(self, **_: Any) -> Any:
        return _Adc(self)

    def level(self, channel: int) -> int:
        if not self.has_adc:
            return 0
        levels = {pins.POTS[name]: position for name, position in self.pots.items()}
        level = {**levels, pins.ADC_HIGH_CHANNEL: 1.0}.get(channel, 0.0)
        return min(max(round(1023 * level) + self._noise.randint(-2, 2), 0), 1023)

    def switch(self, gpio: int, closed: bool) -> None:
        pin = self.pin(gpio)
        if closed:
            pin.drive_low()
        else:
            pin.drive_high()
        pin.clear_states()


class _Adc:
    bits_per_word = 8

    def __init__(self, panel: MockPanel) -> None:
        self._panel = panel

    def transfer(self, data: list[int]) -> list[int]:
        level = self._panel.level(data[1] >> 4 & 7)
        return [0, level >> 8, level & 0xFF]

    def close(self) -> None:
        pass


class MockOled:
    """Stands in for `smbus2.SMBus`, and keeps the last picture that it was sent."""

    def __init__(self) -> None:
        self.plugged_in = True
        self.frames = 0
        self._memory = bytes(1024)

    def __call__(self, port: int) -> "MockOled":
        return self

    def write_i2c_block_data(self, address: int, mode: int, data: list[int]) -> None:
        if not self.plugged_in or address != pins.OLED_ADDRESS:
            raise OSError(errno.EREMOTEIO, "Remote I/O error")

    def i2c_rdwr(self, message: smbus2.i2c_msg) -> None:
        self.write_i2c_block_data(message.addr, 0, [])
        self._memory = bytes(message)[1:]
        self.frames = self.frames + 1

    def close(self) -> None:
        pass

    def pixels(self) -> NDArray[np.uint8]:
        """The chip's memory is eight pages, each byte a column of eight dots."""
        columns = np.frombuffer(self._memory, np.uint8).reshape(8, 1, 128)
        return np.unpackbits(columns, axis=1, bitorder="little").reshape(64, 128)


def _obey(panel: MockPanel) -> None:
    for line in sys.stdin:
        what, value = line.split()
        if what in panel.pots:
            panel.pots[what] = float(value)
        else:
            panel.switch(int(what), bool(float(value)))
        panel.pin(pins.LED).clear_states()  # the mock would keep every flash for ever


def main() -> None:
    from sideman.cli.main import main as sideman
    from sideman.daemon import peripherals
    from sideman.drivers import realtime, systemd

    Device.pin_factory = panel = MockPanel()
    smbus2.SMBus = MockOled()  # type: ignore[misc, assignment]
    peripherals.I2C_BUS = Path(__file__)
    systemd.power_off = lambda: print("would power off", file=sys.stderr)

    def obey() -> None:
        realtime.set_priority(1)  # it shares the GIL with the panel
        _obey(panel)

    threading.Thread(target=obey, daemon=True).start()
    sideman()


if __name__ == "__main__":
    main()
