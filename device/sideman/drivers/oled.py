"""A 128 by 64 OLED on I2C, through luma.oled."""

from luma.core.error import Error
from luma.core.interface.serial import i2c
from luma.oled.device import sh1106, ssd1306
from PIL.Image import Image

from sideman.drivers import pins

_NOTHING = 0xE3  # both chips' no-operation command


class Oled:
    """Raises OSError, here and in `show`, when no display answers."""

    def __init__(self, chip: str, address: int, upside_down: bool) -> None:
        try:
            self._serial = i2c(port=pins.OLED_I2C_PORT, address=address)
        except Error as error:
            raise OSError(str(error)) from None
        try:
            self._serial.command(_NOTHING)  # luma would keep a half-made device until the process ends
            device_type = sh1106 if chip == "sh1106" else ssd1306
            self._device = device_type(self._serial, rotate=2 if upside_down else 0)
        except (Error, OSError) as error:
            self._serial.cleanup()
            raise OSError(str(error)) from None
        self._device.persist = True

    def show(self, image: Image) -> None:
        try:
            self._device.display(image)
        except Error as error:
            raise OSError(str(error)) from None

    def close(self) -> None:
        """Let go of the bus. The last picture stays."""
        self._serial.cleanup()
