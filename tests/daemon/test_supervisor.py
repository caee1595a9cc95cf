"""The daemon on ALSA's `null`, while its other processes are frozen and killed."""

import os
import signal
import time
from pathlib import Path

import pytest

from sideman.daemon import supervisor
from sideman.daemon.control.client import ask
from sideman.daemon.player import memory as shared
from sideman.drivers import realtime
from sideman.drivers.pins import BUTTONS, JACKS
from sideman.drummer.control.actions import Actions
from sideman.drummer.events import Midi
from sideman.drummer.feed.engine import FeedingEngine
from sideman.drummer.offline.input import PlayerInput
from sideman.dsp.sounds import RATE
from tests.daemon.conftest import settings_of
from tests.support.jack_rig import Box, family_of, is_running, until


def status():
    return ask({"do": "status"})


def set_control(name, value=None):
    return ask({"do": "set", "control": name, "value": value})


def wait_frames(live, frames):
    end = live.host.frame + frames
    until(lambda: live.host.frame >= end, 30)


def playing(live):
    set_control("tempo", 240)
    set_control("play")
    until(lambda: live.host.beats)
    return live


def assert_no_more_fallback(live):
    wait_frames(live, RATE // 4)
    beats = live.player.memory.counts[shared.FALLBACK_BEATS]
    wait_frames(live, RATE)
    assert live.player.memory.counts[shared.FALLBACK_BEATS] == beats


def test_a_new_engine_has_the_song_part_controls_edits_and_grid(daemon, setlist):
    live = daemon()
    set_control("song", "Ballad")
    ask({"do": "edit", "edit": "domain.energy.max=0.3"})
    playing(live)
    set_control("next-part")
    before = until(lambda: (found := status())["part"] == "chorus" and found)
    first = live.host.beats[-1]
    os.kill(before["engine_pid"], signal.SIGKILL)
    until(lambda: status()["engine_pid"] != before["engine_pid"] and live.host.beats[-1].bar > first.bar + 1)
    after = status()
    assert all(after[key] == before[key] for key in ("state", "song", "part", "tempo", "reactivity"))
    last = live.host.beats[-1]
    assert last.time - first.time == pytest.approx((last.bar - first.bar) + (last.beat - first.beat) / 4)
    assert last.chosen["energy"] <= 0.3 and after["takeovers"] == 1 and "slipped" in " ".join(after["faults"])


def test_ctl_stop_does_not_wait_for_a_frozen_engine_and_the_thawed_one_stays_stopped(daemon, monkeypatch):
    monkeypatch.setattr(supervisor, "CONTROL_SECONDS", 60)
    monkeypatch.setattr(supervisor, "FROZEN_SECONDS", 60)
    live = playing(daemon())
    engine = live.host.engine_pid
    os.kill(engine, signal.SIGSTOP)
    until(lambda: status()["fallback_beats"] > 1)
    set_control("stop")
    until(lambda: status()["state"] == "stopped")
    assert_no_more_fallback(live)
    os.kill(engine, signal.SIGCONT)
    until(lambda: status()["moved"] == "stop")
    assert (status()["state"], status()["engine_pid"]) == ("stopped", engine)


def test_the_panel_and_the_pedal_work_while_the_engine_is_frozen(daemon, pins):
    def press(gpio):
        for closed in (True, False):
            pins.switch(gpio, closed)
            until(lambda: (gpio in live.peripherals.panel.closed_switches) == closed)  # noqa: B023
            time.sleep(0.1)

    live = playing(daemon("panel.pots = []\nhands_free.double_tap_ms = 1000"))
    os.kill(live.host.engine_pid, signal.SIGSTOP)
    press(BUTTONS[0].gpio)
    until(lambda: status()["takeovers"] == 1 and status()["moved"] == "stop")
    assert status()["state"] == "stopped"
    playing(live)
    os.kill(live.host.engine_pid, signal.SIGSTOP)
    press(JACKS["FOOTSWITCH"])
    press(JACKS["FOOTSWITCH"])
    until(lambda: status()["state"] == "stopped", 20)
    assert status()["takeovers"] == 2


def test_a_frozen_engine_is_named_and_then_replaced(daemon, monkeypatch):
    monkeypatch.setattr(supervisor, "FROZEN_SECONDS", 1.5)
    live = playing(daemon())
    engine = live.host.engine_pid
    os.kill(engine, signal.SIGSTOP)
    until(lambda: supervisor.NOT_ANSWERING in status()["faults"])
    until(lambda: status()["engine_pid"] != engine and supervisor.NOT_ANSWERING not in status()["faults"])
    assert status()["state"] == "playing" and not is_running(engine)


@pytest.mark.parametrize("control", ["footswitch", "slow-ending"])
def test_when_no_engine_can_start_the_pedal_still_stops_the_drums(daemon, monkeypatch, control):
    live = playing(daemon())
    monkeypatch.setattr(FeedingEngine, "resume", lambda *_: 1 / 0)
    os.kill(live.host.engine_pid, signal.SIGKILL)
    until(lambda: status()["takeovers"] > 2 and status()["fallback_beats"] > 1)
    live.host.inbox.control(control, 1.0)
    until(lambda: status()["state"] == "stopped" and status()["moved"] == "stop")
    assert_no_more_fallback(live)


def test_a_control_that_kills_the_engine_is_given_up(daemon, monkeypatch, caplog):
    monkeypatch.setattr(Actions, "_tap", lambda _: 1 / 0)
    live = playing(daemon())
    live.host.inbox.control("tap")
    until(lambda: status()["takeovers"] == 2)
    until(lambda: set_control("reactivity", 0.1)["reactivity"] == 0.1)
    assert (status()["state"], status()["takeovers"]) == ("playing", 2) and "ZeroDivision" in caplog.text


@pytest.mark.parametrize("victim", ["player", "keeper"])
def test_a_new_player_process_goes_on_in_the_song(daemon, victim):
    live = playing(daemon())
    player = live.player.pid
    os.kill(player if victim == "player" else live.player.keeper.pid, signal.SIGKILL)
    until(lambda: status()["player_pid"] != player)
    bar = status()["bar"]
    until(lambda: status()["bar"] > bar + 1)
    assert not is_running(player) and status()["takeovers"] == 0


def test_the_sounds_are_shared_and_a_reload_gives_the_old_ones_back(daemon, setlist):
    def stored_bytes():
        return os.fstat(live.player._setup.banks.descriptor).st_blocks * 512

    live = daemon()
    realtime.lock_memory()
    first = stored_bytes()
    player = live.player.pid
    assert first >= live.host.assets.bank.sounds.pool.nbytes
    assert "sideman sounds" in Path(f"/proc/{player}/maps").read_text()
    ask({"do": "reload"})
    until(lambda: not status()["reload_pending"], 60)
    until(lambda: stored_bytes() == first)
    playing(live)
    assert (status()["player_pid"], status()["takeovers"]) == (player, 0)


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
def test_no_process_is_left_behind_not_even_a_frozen_one(private, home, how):
    (home / "sideman.toml").write_text('song.kit = "synth"\nmidi.api = "none"\naudio.priority = 0')
    with Box("--audio", "null") as box:
        found = box.set("play")
        family = family_of(box.process.pid)
        assert len(family) == 4 and {found["engine_pid"], found["player_pid"]} < set(family[1:])
        maps = "".join(Path(f"/proc/{pid}/maps").read_text() for pid in family)
        assert "/dev/shm" not in maps and "SYSV" not in maps
        os.kill(found["engine_pid"], signal.SIGSTOP)
        if how == signal.SIGKILL:
            os.kill(found["player_pid"], signal.SIGSTOP)
        box.process.send_signal(how)
        box.process.wait(30)
        until(lambda: not any(map(is_running, family)))


def test_a_new_engine_goes_on_through_a_file_that_is_being_played(daemon):
    notes = [Midi(RATE // 8 * step, bytes((0x90, 60, 80))) for step in range(24)]
    live = daemon(part=PlayerInput(settings_of(), notes, 3 * RATE))
    until(lambda: live.host.status.notes_heard > 3)
    ends = live.host.part_ends
    os.kill(live.host.engine_pid, signal.SIGKILL)
    until(lambda: live.host.status.state == "stopped", 30)
    assert live.host.part_ends == ends and 12 < live.host.status.notes_heard <= 24
    assert ends / RATE - 0.6 < live.host.beats[-1].time < ends / RATE
