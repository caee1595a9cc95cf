"""The panel's raw readings through gpiozero. Smoothing and debouncing are the daemon's."""

import warnings
from contextlib import suppress

import gpiozero

from sideman.drivers import pins
from sideman.drivers.gpio_chip import PinsError, use_header_chip

FULL_SCALE = 1023
_NEAR_RAIL = 64


class GpioPanel:
    """Raises `PinsError`, an OSError, where there are no GPIO pins, or another program holds one of ours."""

    def __init__(self) -> None:
        self._switches: dict[int, gpiozero.InputDevice] = {}
        self._channels: dict[int, gpiozero.MCP3008] = {}
        self._led = None
        use_header_chip()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # gpiozero warns when it has to drive SPI in software
            try:
                for gpio in (*(button.gpio for button in pins.BUTTONS), *pins.JACKS.values()):
                    self._switches[gpio] = gpiozero.InputDevice(gpio, pull_up=True)
                self._led = gpiozero.OutputDevice(pins.LED)
            except Exception as error:  # each pin library has errors of its own
                self.close()
                remedy = "stop the program, or remove the overlay, that holds one of the panel's pins"
                raise PinsError(f"cannot take the panel's pins: {error}", remedy) from None
            with suppress(Exception):  # without SPI the buttons still work
                self._channels = {
                    channel: gpiozero.MCP3008(channel, port=pins.ADC_SPI_PORT, device=pins.ADC_SPI_DEVICE)
                    for channel in (*pins.POTS.values(), pins.ADC_LOW_CHANNEL, pins.ADC_HIGH_CHANNEL)
                }
        self._pins = {gpio: switch.pin for gpio, switch in self._switches.items()}

    def closed_switches(self) -> set[int]:
        """The GPIO numbers of the buttons and jacks whose contacts are closed."""
        return {gpio for gpio, pin in self._pins.items() if not pin.state}

    def pots(self) -> dict[str, float] | None:
        """Each pot's position from 0 to 1, or None if no ADC answers."""
        if not self._channels:
            return None
        try:
            raw = {channel: adc.raw_value for channel, adc in self._channels.items()}
        except Exception:
            return None
        if raw[pins.ADC_LOW_CHANNEL] > _NEAR_RAIL or max(raw.values()) <= _NEAR_RAIL:
            return None
        return {name: raw[channel] / FULL_SCALE for name, channel in pins.POTS.items()}

    def light(self, on: bool) -> None:
        if self._led:
            self._led.value = on

    def close(self) -> None:
        for device in (*self._switches.values(), *self._channels.values(), self._led):
            if device is not None:
                device.close()
