"""What is wrong now, in plain words, for the display, the LED, `ctl` and the log.

Any thread may report: reporting only fills a dictionary, and the log is written
later by whoever calls `log`.
"""

import logging
import math
import time
from typing import NamedTuple

_log = logging.getLogger(__name__)

BRIEF_SECONDS = 8.0


class _Fault(NamedTuple):
    text: str
    detail: str
    until: float


class Faults:
    def __init__(self) -> None:
        self._faults: dict[str, _Fault] = {}
        self._logged: dict[str, str] = {}

    def report(self, key: str, text: str, detail: str = "", brief: bool = False) -> None:
        """`text` fits the display; `detail` is added in the log. A brief fault clears itself."""
        until = time.monotonic() + BRIEF_SECONDS if brief else math.inf
        self._faults[key] = _Fault(text, detail, until)

    def clear(self, key: str) -> None:
        """If it is reported again, it is logged again."""
        self._faults.pop(key, None)
        self._logged.pop(key, None)

    def replace(self, group: str, texts: list[str]) -> None:
        """Make `texts` the only faults of their group."""
        for key in list(self._faults):
            if key.startswith(f"{group}:"):
                self.clear(key)
        for text in texts:
            self.report(f"{group}:{text}", text)

    def _current(self) -> dict[str, _Fault]:
        now = time.monotonic()
        return {key: fault for key, fault in self._faults.copy().items() if fault.until > now}

    def texts(self) -> list[str]:
        """The newest first."""
        return [fault.text for fault in reversed(self._current().values())]

    def log(self) -> None:
        """Log each fault once, when it begins."""
        current = self._current()
        for key, fault in current.items():
            if self._logged.get(key) != fault.text:
                _log.warning("%s", f"{fault.text}: {fault.detail}" if fault.detail else fault.text)
        self._logged = {key: fault.text for key, fault in current.items()}


def where(error: BaseException) -> str:
    """An unexpected error and the line that raised it, without reading any file."""
    trace = error.__traceback__
    place = ""
    while trace:
        place = f" in {trace.tb_frame.f_globals.get('__name__')}, line {trace.tb_lineno}"
        trace = trace.tb_next
    return f"{error!r}{place}"
