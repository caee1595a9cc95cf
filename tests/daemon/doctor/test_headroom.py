import threading
import time
from copy import copy

from sideman.daemon.control.client import ask
from sideman.daemon.doctor import headroom
from sideman.daemon.monitor import Monitor
from sideman.daemon.settings import AudioSettings, Settings


def test_the_periods_that_it_recommends_are_the_fewest_that_pass():
    def verdict(periods):
        settings = Settings(audio=AudioSettings(periods=periods))
        return list(headroom.judge(headroom.Effort(0.1, 12, 5), settings))[1]

    assert "`periods` to 6" in verdict(4).remedy
    assert [verdict(periods).verdict for periods in (5, 6)] == ["MEND", "ok"]
    assert "6 periods are enough" in verdict(12).seen


def test_work_outside_the_engine_counts_and_a_running_drummer_is_left_alone(
    daemon, assets, home, monkeypatch
):
    def busy(_):
        end = time.thread_time() + 0.1
        while threading.current_thread() is threading.main_thread() and time.thread_time() < end:
            pass

    monkeypatch.setattr(headroom, "SECONDS", 2)
    daemon()
    quiet = headroom.measure(copy(assets), 256)
    monkeypatch.setattr(Monitor, "step", busy)
    assert headroom.measure(copy(assets), 256).load > 2 * quiet.load > 0
    assert quiet.block_ms > 0 and quiet.decision_ms > 0
    assert ask({"do": "status"})["state"] == "stopped" and not (home / "gigs").exists()
