"""Every wire in the box. The GPIO numbers and ADC channels come from the pin map that the drivers use."""

from typing import NamedTuple

from sideman.drivers import pins

# The 40-pin header from pin 1: a GPIO's number, or a rail.
HEADER = ("3V3", "5V", 2, "5V", 3, "GND", 4, 14, "GND", 15, 17, 18, 27, "GND", 22, 23, "3V3", 24, 10, "GND",
          9, 25, 11, 8, "GND", 7, 0, 1, 5, "GND", 6, 12, 13, "GND", 19, 16, 26, 20, "GND", 21)  # fmt: skip

Net = int | str
"""A GPIO's number, a rail, or the name of a wire between two parts."""


class Lead(NamedTuple):
    name: str
    net: Net
    resistor: str = ""
    """In series."""


class Part(NamedTuple):
    name: str
    leads: tuple[Lead, ...]
    notes: tuple[str, ...] = ()
    short: str = ""
    """What the header calls it, where a lead's name is not enough."""


def header_pin(gpio: int) -> int:
    return HEADER.index(gpio) + 1


def _adc() -> Part:
    spi = pins.BUSES["SPI"]
    inputs = {channel: name.upper() for name, channel in pins.POTS.items()}
    inputs |= {pins.ADC_LOW_CHANNEL: "GND", pins.ADC_HIGH_CHANNEL: "3V3"}
    leads = (
        *(Lead(f"{channel + 1} CH{channel}", inputs.get(channel, "GND")) for channel in range(8)),
        Lead("9 DGND", "GND"),
        Lead("10 CS", spi[f"CE{pins.ADC_SPI_DEVICE}"]),
        Lead("11 DIN", spi["MOSI"]),
        Lead("12 DOUT", spi["MISO"]),
        Lead("13 CLK", spi["SCLK"]),
        Lead("14 AGND", "GND"),
        Lead("15 VREF", "3V3"),
        Lead("16 VDD", "3V3"),
    )
    return Part("MCP3008 ADC", leads, ("1 µF from pin 16 to GND. Never 5 V.",), "ADC")


def _panel() -> tuple[Part, ...]:
    wipers = (Lead(f"{name.upper()} wiper", name.upper()) for name in pins.POTS)
    ends = (Lead("anticlockwise ends", "GND"), Lead("clockwise ends", "3V3"))
    buttons = (Lead(button.label, button.gpio) for button in pins.BUTTONS)
    tips = (Lead(f"{label} tip", gpio, "1 kΩ") for label, gpio in pins.JACKS.items())
    return (
        Part("Pots, 10 kΩ linear", (*wipers, *ends), ("100 nF from each wiper to GND, at the ADC.",)),
        Part("Buttons, normally open", (*buttons, Lead("each other contact", "GND"))),
        Part("Footswitch jacks", (*tips, Lead("each sleeve", "GND")), ("10 nF from each GPIO to GND.",)),
        Part("Beat LED", (Lead("anode", pins.LED, "330 Ω"), Lead("cathode", "GND")), short="LED"),
    )


def _display() -> Part:
    i2c = pins.BUSES["I2C"]
    leads = (Lead("VCC", "3V3"), Lead("GND", "GND"), Lead("SDA", i2c["SDA"]), Lead("SCL", i2c["SCL"]))
    return Part("SSD1306 display", leads, ("Go by its labels: modules differ in order.",), "Display")


def _dac() -> Part:
    i2s = pins.BUSES["I2S"]
    leads = (
        Lead("VIN", "5V"),
        Lead("GND", "GND"),
        Lead("SCK", "GND"),
        Lead("BCK", i2s["BCLK"]),
        Lead("LCK", i2s["LRCLK"]),
        Lead("DIN", i2s["DOUT"]),
    )
    notes = ("Bridges: FLT, DEMP and FMT low, XSMT high.", "L, R and AGND go to the output jacks.")
    return Part("PCM5102A DAC module", leads, notes, "DAC")


def _din() -> tuple[Part, ...]:
    uart = pins.BUSES["UART"]
    isolator = (
        Lead("1 anode", "MIDI IN pin 4", "220 Ω"),
        Lead("2 cathode", "MIDI IN pin 5"),
        Lead("4 output", uart["RX"]),
        Lead("4 output", "3V3", "470 Ω"),
        Lead("5 GND", "GND"),
        Lead("6 VCC", "3V3"),
    )
    buffer = (
        Lead("2 input", uart["TX"]),
        Lead("2 input", "3V3", "10 kΩ"),
        Lead("3 output", "MIDI OUT pin 5", "220 Ω"),
        Lead("14 VCC", "MIDI OUT pin 4", "220 Ω"),
        Lead("4, 10, 13, 14", "5V"),
        Lead("1, 5, 7, 9, 12", "GND"),
    )
    return (
        Part(
            "DIN MIDI in: H11L1",
            isolator,
            (
                "1N4148 across 1 and 2, its band at 1.",
                "100 nF from 6 to 5.",
                "The socket's pin 2 goes nowhere.",
            ),
            "H11L1",
        ),
        Part(
            "DIN MIDI out: 74AHCT125",
            buffer,
            ("100 nF from 14 to 7.", "The socket's pin 2 goes to GND."),
            "Buffer",
        ),
    )


def parts() -> tuple[Part, ...]:
    return (_adc(), *_panel(), _display(), _dac(), *_din())
