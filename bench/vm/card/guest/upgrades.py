"""Runs in the guest: upgrades from a stick, confirmed on a panel of mock pins."""

import time
from pathlib import Path

from card_checks import (
    Stick,
    boot_is_over,
    controls_are_whole,
    is_ready,
    is_stopping,
    message_comes,
    set_options,
)
from hardware import ask, check, process, sh, soon, status
from runner import cut_the_power, keep_journal

PREFIX = Path("/opt/sideman")
TAP = Path("/run/mock-panel/tap")
GOOD = "900d900d900d"

MOCK_PINS = f"""
import os
from gpiozero import Device
from gpiozero.pins.mock import MockFactory, MockPin

class Pin(MockPin):
    def _get_state(self):
        return not (self.info.name == "GPIO6" and os.path.exists("{TAP}"))

class Pins(MockFactory):
    def spi(self, **_):
        raise OSError

Device.pin_factory = Pins(pin_class=Pin)
"""


def in_use() -> str:
    """The release that the link names and the drummer runs."""
    release = (PREFIX / "current").resolve()
    return release.name if str(release) in Path(f"/proc/{process()}/cmdline").read_text() else ""


def clock_and_tempo() -> tuple[str, float]:
    now = status()
    return now["clock"], now["tempo"]


def fit_a_panel() -> None:
    TAP.parent.mkdir()
    (TAP.parent / "sitecustomize.py").write_text(MOCK_PINS)
    sh(f"""cd /run/systemd/system; mkdir -p sideman.service.d
        printf '[Service]\\nEnvironment=PYTHONPATH={TAP.parent}\\n' >sideman.service.d/panel.conf
        systemctl daemon-reload; systemctl restart sideman""")


def hold_tap() -> None:
    TAP.touch()
    soon(lambda: "Upgrading" in status()["message"], 10)
    TAP.unlink()


def upgrades() -> None:
    controls_are_whole(132, 97, 111)
    boot_is_over()
    fit_a_panel()
    built = in_use()
    controls = clock_and_tempo()
    with Stick("damaged"):
        message_comes("a damaged upgrade is refused", "is damaged")

    with Stick("bad"):
        message_comes("an upgrade is offered", "Upgrade to 9.9.9? Hold TAP")
        ask(do="set", control="tap")
        time.sleep(5)
        unpacked = [path.name for path in PREFIX.glob("releases/*")]
        check("nothing is unpacked until the panel confirms it", unpacked == [built], unpacked)
        hold_tap()
        message_comes("an upgrade that does not start falls back", "the old one is back")
    kept = [path.name for path in PREFIX.glob("releases/*")]
    check("the old version plays, and the bad one is gone", kept == [built] == [in_use()], kept)

    with Stick("good"):
        message_comes("a good upgrade is offered", "Hold TAP")
        hold_tap()
        message_comes("it is installed", "Upgraded to 9.9.9")
    check("the new version plays the same set list", in_use() == GOOD and status()["song"] == "Second")
    check("holding TAP has not moved the clock or tempo", clock_and_tempo() == controls, clock_and_tempo())
    check("it has compiled no kernel", "compiling" not in sh("journalctl -b -u sideman"))

    with Stick("built"):
        message_comes("the builder's own upgrade file is offered", "Hold TAP")
        hold_tap()
        soon((PREFIX / "fallback").is_symlink, 180)
        keep_journal()
        soon(lambda: (PREFIX / "current").resolve().name == built, 60)
        sh("sync")
        check("the power is cut with that version on trial", (PREFIX / "fallback").is_symlink())
        cut_the_power()


def after_cut_upgrade() -> None:
    is_ready()
    boot_is_over()
    check("the version before the cut is back", in_use() == GOOD, in_use())
    check("the display says so", "did not finish" in status()["message"], status()["message"])
    keep_journal()
    set_options("DAC = HiFiBerry-DAC\r\n")
    check("a changed option restarts the box", is_stopping())
