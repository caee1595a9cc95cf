"""The whole daemon in this process, on ALSA's `null`, driven through `sideman ctl`."""

import json
import os
import signal
import socket
import stat
import time

import numpy as np
import pytest

from sideman.base.errors import SidemanError
from sideman.corpus.builtin import builtin_corpus
from sideman.corpus.store import save
from sideman.daemon import supervisor
from sideman.daemon.control import server
from sideman.daemon.control.client import ask
from sideman.daemon.engine import remote_host, worker
from sideman.daemon.faults import Faults
from sideman.daemon.storage import reloader
from sideman.daemon.threads import Threads
from sideman.drivers.pins import BUTTONS
from sideman.drummer.choosing.personality.library import SHIPPED
from sideman.drummer.control.controls import CONTROLS
from sideman.drummer.feed.engine import FeedingEngine
from tests.support.jack_rig import until


def status():
    return ask({"do": "status"})


def test_ctl_sets_controls_and_prints_status(daemon, sideman):
    daemon()
    for words in (["Tempo", "96"], ["style", "hip", "hop"], ["reactivity", "0.25"], ["play"]):
        assert sideman("ctl", *words) == (0, "", "")
    found = json.loads(sideman("ctl", "--json")[1])
    assert (found["tempo"], found["reactivity"], found["state"]) == (96, 0.25, "playing")
    assert "hop" in found["style"] and "96 bpm, fixed" in sideman("ctl", "status")[1]


def test_the_status_counts_a_note_that_the_engine_has_not_yet_reported(daemon, monkeypatch):
    monkeypatch.setattr(worker, "REPORT_FRAMES", 10**9)
    monkeypatch.setattr(worker, "REPORT_FRAMES_AFTER_A_NOTE", 10**9)
    monkeypatch.setattr(worker, "STALE_FRAMES", 10**9)
    monkeypatch.setattr(remote_host, "_CATCH_UP_SECONDS", 30)
    live = daemon()
    for notes in (1, 2, 3):
        live.host.inbox.midi([(time.monotonic(), "piano", [0x90, 60, 80])], time.monotonic())
        assert status()["notes_heard"] == notes


def test_bpm_is_another_name_for_the_tempo_control(daemon, sideman):
    daemon()
    assert sideman("ctl", "BPM", "84") == (0, "", "")
    assert status()["tempo"] == 84
    assert ask({"do": "set", "control": "bpm", "value": 91})["tempo"] == 91
    assert "another name for tempo" in sideman("ctl", "--list")[1]


def test_every_control_can_be_set_while_playing(daemon, setlist):
    live = daemon()
    names = {"style": "funk", "kit": "1", "song": "ballad", "personality": "default", "learn": "fill"}
    for name, spec in CONTROLS.items():
        ask({"do": "set", "control": "play"})
        value = spec.most if spec.kind == "number" else spec.words[-1] if spec.words else names.get(name)
        assert ask({"do": "set", "control": name, "value": value})["moves"] > 0
    assert not [text for text in live.faults.texts() if "Slow" not in text and "No rehearsal" not in text]


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["volume", "-1"], "volume: '-1' is not a number from 0 to 1"),
        (["volum", "1"], "did you mean volume?"),
        (["style", "polka-dot"], "polka-dot"),
        (["song", "2"], "there is no set list"),
        (["personality", "absent.toml"], "absent.toml"),
        (["edit", "nonsense.weight=3"], "nonsense"),
        (["message"], "needs TEXT"),
    ],
)
def test_ctl_refuses_in_one_line(daemon, sideman, words, complaint):
    live = daemon()
    code, out, err = sideman("ctl", *words)
    assert (code, out, err.count("\n")) == (1, "", 1) and complaint in err and live.host.status.moves == 0


def test_a_personality_is_loaded_and_edited_while_playing(daemon, sideman, tmp_path, monkeypatch):
    live = daemon()
    (tmp_path / "mine.toml").write_text((SHIPPED / "default.toml").read_text())
    monkeypatch.chdir(tmp_path)
    assert sideman("ctl", "play")[0] == sideman("ctl", "personality", "mine.toml")[0] == 0
    before = live.host.assets.personalities["mine"]
    assert sideman("ctl", "edit", "energy.weight=3") == (0, "", "")
    edited = live.host.assets.personalities["mine"]
    (tmp_path / "mine.toml").write_text("[[broken")
    assert (
        sideman("ctl", "personality", "mine.toml")[0] == 1 and sideman("ctl", "personality", "mine")[0] == 0
    )
    assert live.host.assets.personalities["mine"] is edited is not before
    assert (status()["personality"], status()["state"]) == ("mine", "playing")


def test_only_the_owner_and_group_may_open_the_socket_and_only_one_daemon_runs(daemon, private):
    live = daemon()
    assert stat.S_IMODE((private / "run/control.sock").stat().st_mode) == 0o660
    with pytest.raises(SidemanError, match="already running"):
        daemon()
    assert status()["state"] == "stopped"
    live.end()
    with pytest.raises(SidemanError, match="not running"):
        status()


def test_stuck_and_babbling_clients_hold_up_nobody(daemon, private):
    live = daemon()
    clients = [socket.socket(socket.AF_UNIX) for _ in range(3 * server.MOST_CLIENTS)]
    for number, client in enumerate(clients):
        client.connect(str(private / "run/control.sock"))
        client.send(
            [b"", b'{"do": ', b"x" * 20_000, b"\xff\n", b'{"do": "status"}\n', b"[" * 8000 + b"\n"][
                number % 6
            ]
        )
    assert ask({"do": "set", "control": "play"})["state"] == "playing"
    assert b"bad request" in clients[-3].recv(1000) and not any(
        "Fault" in text for text in live.faults.texts()
    )
    for client in clients:
        client.close()


def test_a_reload_waits_for_the_end_of_the_song(daemon, home, monkeypatch):
    monkeypatch.setattr(reloader, "RING_SECONDS", 0.15)
    daemon()
    ask({"do": "set", "control": "play"})
    (home / "setlist.toml").write_text('[[song]]\nname = "New"\ntempo = 88')
    ask({"do": "reload"})
    time.sleep(0.5)
    assert (status()["song"], status()["reload_pending"], status()["state"]) == ("", True, "playing")
    ask({"do": "set", "control": "stop"})
    until(lambda: not status()["reload_pending"], 30)
    assert (status()["song"], status()["tempo"]) == ("New", 88)


def test_the_controls_and_a_learned_pedal_outlive_a_restart(daemon, setlist):
    live = daemon()
    for control, value in (("song", "Ballad"), ("tempo", 75), ("play", None), ("learn", "fill")):
        ask({"do": "set", "control": control, "value": value})
    live.host.inbox.midi([(time.monotonic(), "piano", [0xB0, 67, 127])], time.monotonic())
    until(lambda: live.host.snapshot.learned)
    live.end()
    live = daemon()
    assert (status()["song"], status()["tempo"], status()["state"]) == ("Ballad", 75, "stopped")
    assert live.host.snapshot.learned == {"fill": "cc 67 channel 1 port piano"}


def test_a_damaged_corpus_and_set_list_give_way_are_named_and_are_kept(daemon, home):
    save(builtin_corpus(), home / "corpora/mine")
    damaged = next((home / "corpora/mine").glob("strokes-*"))
    damaged.write_bytes(b"")
    (home / "setlist.toml").write_text("[[song]]\ntempo = 'fast'")
    daemon()
    faults = " ".join(ask({"do": "set", "control": "play"})["faults"])
    assert "mine: the corpus is damaged" in faults and "setlist.toml, line 2" in faults
    assert status()["state"] == "playing" and damaged.exists() and (home / "setlist.toml").exists()


def test_the_watchdog_is_fed_only_while_blocks_are_made_and_an_engine_lasts(daemon, private, monkeypatch):
    def assert_starved():
        systemd.settimeout(0.7)
        with pytest.raises(TimeoutError):
            for _ in range(100):
                systemd.recv(99)
        systemd.settimeout(20)

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(private / "notify"))
        systemd.settimeout(20)
        monkeypatch.setenv("NOTIFY_SOCKET", str(private / "notify"))
        live = daemon()
        assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        os.kill(live.player.pid, signal.SIGSTOP)
        assert_starved()
        assert systemd.recv(99) == b"WATCHDOG=1"  # from a new player process
        monkeypatch.setattr(supervisor, "LONGEST_FRAMES", 48_000)
        monkeypatch.setattr(FeedingEngine, "take_rows", lambda *_: 1 / 0)
        os.kill(live.host.engine_pid, signal.SIGKILL)
        assert_starved()


def test_a_message_reaches_the_display_and_a_long_press_powers_off(daemon, sideman, pins, oled):
    calls = []
    daemon("panel.shutdown_seconds = 0.2", power_off=lambda: calls.append(status()["state"]))
    until(lambda: status()["display"] and status()["pots"])
    assert sideman("ctl", "play")[0] == sideman("ctl", "message", "Imported\x1b 3 kits")[0] == 0
    assert status()["message"] == "Imported? 3 kits"
    pins.switch(BUTTONS[0].gpio, True)
    assert until(lambda: calls) == ["stopped"] and np.any(oled.pixels())


def test_every_thread_but_the_loader_is_real_time_and_below_the_audio():
    threads = Threads(70, Faults())
    assert threads.priority("audio") == 70 > threads.priority("solver") > threads.priority("saving") > 0
    assert threads.priority("reloading") == 0
