"""Finding the header's chip: gpiozero's real lgpio factory, on a mock of /dev and of lgpio."""

import errno
import os
import struct
import sys
from pathlib import Path

import pytest
from gpiozero import Device

from sideman.drivers import gpio_chip
from sideman.drivers.gpio_chip import PinsError, use_header_chip

LGPIO = """
import os
os.mkfifo(".lgd-nfy0")
SET_PULL_NONE = BOTH_EDGES = RISING_EDGE = FALLING_EDGE = 0
opened = []
def gpiochip_open(number):
    opened.append(number)
    return 1
"""
OTHER = "gpio-brcmstb@107d508500"


@pytest.fixture
def chips(tmp_path, monkeypatch):
    def ioctl(chip, request, buffer):
        assert request == 2 << 30 | len(buffer) << 16 | 0xB4 << 8 | 1, "_IOR(0xB4, 1, struct gpiochip_info)"
        label = chip.read()
        if label == b"refused":
            raise OSError(errno.EACCES, "Permission denied")
        return struct.pack("32s32sI", b"gpiochip", label, 54)

    def make(labels):
        for number, label in labels.items():
            (tmp_path / f"gpiochip{number}").write_text(label)

    (tmp_path / "lgpio.py").write_text(LGPIO)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(gpio_chip, "DEV", tmp_path)
    monkeypatch.setattr(gpio_chip.fcntl, "ioctl", ioctl)
    monkeypatch.setattr(Device, "pin_factory", None)
    monkeypatch.delenv("GPIOZERO_PIN_FACTORY", raising=False)
    yield make
    sys.modules.pop("lgpio", None)
    sys.modules.pop("gpiozero.pins.lgpio", None)


@pytest.mark.parametrize(
    ("labels", "header"),
    [
        ({0: "pinctrl-bcm2711", 1: "raspberrypi-exp-gpio"}, 0),
        ({0: OTHER, 1: OTHER, 4: "pinctrl-rp1"}, 4),
        ({0: "pinctrl-rp1", 10: OTHER}, 0),
        ({11: OTHER, 12: "refused", 15: "pinctrl-rp1"}, 15),
    ],
)
def test_the_header_is_found_under_any_number(chips, labels, header):
    chips(labels)
    use_header_chip()
    assert sys.modules["lgpio"].opened == [header] and Device.pin_factory.chip == header


def test_the_working_folder_need_not_be_writable_and_is_kept(chips, monkeypatch):
    chips({0: "pinctrl-rp1"})
    monkeypatch.chdir("/proc")  # not even root can make a pipe here
    use_header_chip()
    assert sys.modules["lgpio"].opened == [0] and Path.cwd() == Path("/proc")


def test_a_working_folder_that_is_shut_to_the_user_is_left(chips, monkeypatch, tmp_path):
    chips({0: "pinctrl-rp1"})
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "access", lambda *_: False)
    use_header_chip()
    assert Path.cwd() == Path("/")


@pytest.mark.parametrize(
    ("labels", "cause", "remedy"),
    [
        ({}, "has no GPIO pins", ""),
        ({0: "INT34C5:00"}, "the chips here are INT34C5:00", ""),
        ({15: "refused"}, "gpiochip15: Permission denied", "use sudo, or join the group gpio"),
        ({15: "pinctrl-rp1"}, "lgpio cannot be loaded", "sudo apt install python3-lgpio"),
    ],
)
def test_each_failure_has_its_own_cause(chips, tmp_path, labels, cause, remedy):
    chips(labels)
    (tmp_path / "lgpio.py").write_text("import _lgpio_that_is_absent")
    with pytest.raises(PinsError, match=cause) as raised:
        use_header_chip()
    assert raised.value.remedy == remedy
