"""Finds the GPIO chip of a Pi's header by its label, and opens it for gpiozero through lgpio.

gpiozero goes by number, 0 or 4. A Pi 5's header has been 4, 0 and 15, depending on the kernel.
"""

import fcntl
import os
import re
import struct
import sys
from contextlib import chdir
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import gpiozero

DEV = Path("/dev")
HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
"""Of a Pi 5, a Pi 4, and earlier boards."""

# Linux's `struct gpiochip_info`: a name, a label and the number of lines.
_CHIP_INFO = struct.Struct("32s32sI")
_GET_CHIP_INFO = 0x8044B401


class PinsError(OSError):
    """The pins cannot be used. The text gives the cause."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(cause)
        self.remedy = remedy
        """Empty if there is nothing to mend, because the machine has no header."""


def use_header_chip() -> None:
    """Point gpiozero at the header, unless the program or `GPIOZERO_PIN_FACTORY` has chosen its pins."""
    if gpiozero.Device.pin_factory is not None or "GPIOZERO_PIN_FACTORY" in os.environ:
        return
    number = find_header_chip()
    _import_lgpio()
    try:
        gpiozero.Device.pin_factory = import_module("gpiozero.pins.lgpio").LGPIOFactory(chip=number)
    except Exception as error:  # lgpio's errors have no narrower base class
        cause = f"lgpio cannot open gpiochip{number}: {error}"
        raise PinsError(cause, "join the group gpio, and run the installer again") from None


def find_header_chip() -> int:
    """The N of the header's /dev/gpiochipN."""
    labels = []
    refused = []
    for path in sorted(DEV.glob("gpiochip*")):
        number = re.fullmatch(r"gpiochip(\d+)", path.name)
        if not number or path.is_symlink():  # Raspberry Pi OS links gpiochip4 to the header's chip
            continue
        try:
            label = _label(path)
        except OSError as error:
            refused.append(f"{path}: {error.strerror}")
            continue
        if label in HEADER_LABELS:
            return int(number[1])
        labels.append(label)
    if refused:
        raise PinsError(f"cannot open {refused[0]}", "use sudo, or join the group gpio")
    if labels:
        raise PinsError(f"no GPIO chip is a Raspberry Pi's header; the chips here are {', '.join(labels)}")
    raise PinsError("this machine has no GPIO pins")


def _label(path: Path) -> str:
    with path.open("rb", buffering=0) as chip:
        _, label, _ = _CHIP_INFO.unpack(fcntl.ioctl(chip, _GET_CHIP_INFO, bytes(_CHIP_INFO.size)))
    return label.partition(b"\0")[0].decode(errors="replace")


def _import_lgpio() -> None:
    """Importing lgpio makes a pipe in the working folder and opens it, so it is given a folder of its own."""
    if "lgpio" in sys.modules:
        return
    try:
        if not os.access(Path.cwd(), os.X_OK):  # under sudo: there would be no way back into it
            os.chdir("/")
        with TemporaryDirectory(prefix="sideman-lgpio-") as folder, chdir(folder):
            import_module("lgpio")
    except ImportError as error:
        raise PinsError(f"lgpio cannot be loaded: {error}", "sudo apt install python3-lgpio") from None
    except OSError as error:
        cause = f"lgpio cannot make its pipe: {error}"
        raise PinsError(cause, "check that /tmp can be written") from None
