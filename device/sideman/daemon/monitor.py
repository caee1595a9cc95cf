"""Watches the engine from the main thread: tells systemd that it is running, and reports its troubles."""

from sideman.daemon.audio.host import Host
from sideman.daemon.faults import Faults
from sideman.drivers import systemd

PAUSE_SECONDS = 0.2


class Monitor:
    def __init__(self, host: Host, faults: Faults) -> None:
        self._host = host
        self._faults = faults
        self._frame = -1
        self._notice = ("", 0)
        self._late_decisions = 0

    def step(self) -> None:
        self._notify_watchdog()
        self._report_notice()
        self._report_late_decisions()
        self._report_silence()
        self._faults.log()

    def _notify_watchdog(self) -> None:
        """systemd restarts the daemon if this stops: when no blocks are made, or no engine lasts."""
        frame = self._host.healthy_frame
        if frame != self._frame:
            self._frame = frame
            systemd.notify("WATCHDOG=1")

    def _report_notice(self) -> None:
        status = self._host.status
        notice = status.notice
        if notice and (notice, status.notices) != self._notice:
            self._faults.clear("notice")
            self._faults.report("notice", notice[:1].upper() + notice[1:], brief=True)
        self._notice = (notice, status.notices)

    def _report_silence(self) -> None:
        if round(self._host.status.volume, 2) == 0:
            self._faults.report("volume", "Silent: the volume is 0")
        else:
            self._faults.clear("volume")

    def _report_late_decisions(self) -> None:
        late_decisions = self._host.status.late_decisions
        if late_decisions > self._late_decisions:
            self._faults.report("late", "Slow to decide: the groove goes on", brief=True)
        self._late_decisions = late_decisions
