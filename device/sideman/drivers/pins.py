"""The one pin map, in BCM GPIO numbers. The panel's drivers and the wiring diagram both read it.

Buttons and jacks switch their pin to ground, against the Pi's own pull-up. GPIO 4 and 22 stay free,
because amplifier HATs use them to mute.
"""

from typing import NamedTuple


class ButtonPin(NamedTuple):
    gpio: int
    label: str
    control: str
    hold: str = ""
    """What a long press does: another control, `repeat` or `shutdown`."""


BUTTONS = (
    ButtonPin(5, "START/STOP", "start-stop", hold="shutdown"),
    ButtonPin(6, "TAP", "tap"),
    ButtonPin(12, "STYLE", "next-style"),
    ButtonPin(13, "SONG", "next-song", hold="previous-song"),
    ButtonPin(16, "LOCK", "lock"),
    ButtonPin(17, "TRADE", "trade"),
    ButtonPin(23, "SLOWER", "tempo-down", hold="repeat"),
    ButtonPin(24, "FASTER", "tempo-up", hold="repeat"),
)

JACKS = {"FOOTSWITCH": 26, "AUX": 27}
"""Tip to the pin, sleeve to ground. The switch may be normally open or normally closed."""

LED = 25
"""High lights it."""

POTS = {"reactivity": 0, "intensity": 1, "tempo": 2, "volume": 3}
"""The MCP3008 channel of each wiper."""

ADC_LOW_CHANNEL = 6
"""Tied to ground."""
ADC_HIGH_CHANNEL = 7
"""Tied to 3.3 V. An absent chip reads alike on both channels, so it is never taken for pots at zero."""

ADC_SPI_PORT = 0
ADC_SPI_DEVICE = 0
OLED_I2C_PORT = 1
OLED_ADDRESS = 0x3C

BUSES = {
    "SPI": {"CE0": 8, "CE1": 7, "MISO": 9, "MOSI": 10, "SCLK": 11},
    "I2C": {"SDA": 2, "SCL": 3},
    "I2S": {"BCLK": 18, "LRCLK": 19, "DIN": 20, "DOUT": 21},
    "UART": {"TX": 14, "RX": 15},
    "HAT EEPROM": {"ID_SD": 0, "ID_SC": 1},
}
"""The ADC is on SPI, the display on I2C, a DAC on I2S and DIN MIDI on the UART."""
