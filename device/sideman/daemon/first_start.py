"""Says so when a start is slow because kernels are being compiled, so that nobody takes the box for dead."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import TYPE_CHECKING

from numba.core import event

from sideman.daemon import peripherals
from sideman.daemon.settings import DisplaySettings
from sideman.drivers import systemd

if TYPE_CHECKING:
    from sideman.drivers.oled import Oled

NOTICE = "First start. Getting ready takes a few minutes. Leave the power on."

_log = logging.getLogger(__name__)


@contextmanager
def announcing_compilation(display: DisplaySettings) -> Iterator[None]:
    """While this is open, a kernel that is not in the cache is announced in the log and on the display."""
    with closing(_Announcer(display)) as announcer, event.install_listener("numba:compile", announcer):
        yield


class _Announcer(event.Listener):
    def __init__(self, display: DisplaySettings) -> None:
        self._display = display
        self._oled: Oled | None = None
        self._steps = 0
        self._depth = 0
        """numba also reports each function that a kernel calls. Only the outermost counts as a step."""

    def on_start(self, _: event.Event) -> None:
        self._depth += 1
        if self._depth > 1:
            return
        self._steps += 1
        with suppress(OSError):  # the display is optional, and the daemon logs its absence
            if self._steps == 1:
                _log.info("compiling the kernels, which makes this one start slow")
                systemd.notify("STATUS=Compiling the kernels")
                self._open()
            self._show()

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1

    def _open(self) -> None:
        if self._display.enabled and peripherals.I2C_BUS.exists():
            from sideman.drivers.oled import Oled

            self._oled = Oled(self._display.chip, self._display.address, self._display.upside_down)

    def _show(self) -> None:
        if self._oled:
            from sideman.daemon.panel.notice import draw_notice

            self._oled.show(draw_notice(NOTICE, f"step {self._steps}"))

    def close(self) -> None:
        if self._steps:
            systemd.notify("STATUS=")
        if self._oled:
            self._oled.close()
