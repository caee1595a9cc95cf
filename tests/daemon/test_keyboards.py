"""Keyboards on a running daemon: what is remembered, shown, recorded and replayed."""

import msgspec
import pytest

import sideman
from sideman.daemon.control.commands import Commands
from sideman.daemon.doctor.midi import midi
from sideman.daemon.monitor import Monitor
from sideman.daemon.settings import Settings, default_text, load_settings
from sideman.daemon.storage.state import fingerprint
from sideman.drivers.midi import is_daw_port
from sideman.drummer.events import Bar, Snapshot
from sideman.drummer.offline.input import PlayerInput
from sideman.drummer.setup.assets import load_assets
from sideman.dsp.sounds import RATE
from tests.daemon.conftest import settings_of
from tests.support.jack_rig import Box, Keyboard, until


def test_a_real_port_is_an_instrument_from_its_first_note_and_on_later_boots(jack, setlist):
    def ports():
        return {port["name"]: port for port in box.status()["midi_ports"]}

    with Box("--audio", "null") as box, Keyboard("Lab 24:0") as piano, Keyboard("Lab DAW 24:1") as daw:
        until(lambda: len(ports()) == 2)
        assert box.status()["midi_inputs"] == [piano.name] and ports()[daw.name]["role"] == "left out"
        piano.send(0xC0, 1)
        until(lambda: box.status()["song"] == "Ballad")
        piano.send(0x90, 60, 80)
        until(lambda: box.status()["song"] == "Opener")
    with Box("--audio", "null") as box, Keyboard("Lab 28:0") as piano, Keyboard("Pedals") as pedals:
        until(lambda: len(ports()) == 2)
        piano.send(0xB0, 80, 127)
        until(lambda: ports()[piano.name]["passed_over"])
        pedals.send(0xB0, 80, 2)
        until(lambda: box.status()["tempo"] == 122)
        report = "\n".join(map(str, midi(Settings(), box.status())))
    assert "Pedals:out: controller" in report and "CC 80 on channel 1" in report and "channel 16" in report


def test_a_gig_replays_its_ports_edits_and_bars(simulate, home):
    live = simulate(load_assets(settings_of()))
    commands = Commands(live.host, dict, lambda: None)
    bars = (Bar(0, 1, 4, 110.0, True), Bar(26182, 3, 4, 110.0), Bar(104727, 4, 4, 110.0))
    live.host.part = PlayerInput(live.host.assets.settings, [], 20 * RATE, bars)
    played = set()
    live.others.append(lambda: played.update(map(msgspec.json.encode, live.host.beats)))
    for port, message in (
        ("a", [0xB0, 80, 9]),
        ("a", [0x90, 60, 99]),
        ("a", [0xB0, 9, 1]),
        ("b", [0xB0, 80, 30]),
    ):
        live.run(0.5)
        live.host.inbox.midi([(live.clock.monotonic(), port, message)], live.clock.monotonic())
    commands._edit("default", "domain.energy.max=0.2")
    live.run(4)
    live.gigs.flush()
    live.gigs.close()
    assert live.host.status.tempo == 140
    (gig,) = (home / "gigs").iterdir()
    beats = sideman.render(gig).beats
    assert len(beats) > 8 and set(map(msgspec.json.encode, beats)) <= played
    assert [beat.beat for beat in beats[:6]] == [1, 1, 2, 3, 1, 2] and beats[-1].chosen["energy"] <= 0.2


def test_a_reload_keeps_edits_and_says_nothing_of_a_dropped_song(daemon, setlist):
    live = daemon()
    ask = live._commands.answer
    ask(b'{"do": "set", "control": "song", "value": "Ballad"}')
    unedited = live.host.assets.personalities["default"]
    ask(b'{"do": "edit", "edit": "energy.weight=7"}')
    edited = live.host.assets.personalities["default"]
    setlist.write_text('[[song]]\nname = "New"')
    ask(b'{"do": "reload"}')
    until(lambda: live.host.status.song == "New", 60)
    assert live.host.assets.personalities["default"] == edited != unedited
    assert live.host.status.notice == ""
    ask(b'{"do": "set", "control": "personality", "value": "default"}')
    assert live.host.assets.personalities["default"] == unedited and not live.host.snapshot.edits


def test_an_error_is_shown_each_time_and_silence_is_explained(simulate):
    live = simulate(snapshot=Snapshot(controls={"volume": 0.0}))
    live.others.append(Monitor(live.host, live.faults).step)
    for _ in range(2):
        live.host.inbox.control("kit", "absent")
        live.run(0.1)
        assert "not loaded" in live.faults.texts()[0]
        live.run(8.1)
        assert live.faults.texts() == ["Silent: the volume is 0"]


def test_an_upgrade_leaves_the_fingerprint_as_it_was():
    assert fingerprint(Settings()) == fingerprint(Settings(format=1)) == "14d21291"


@pytest.mark.parametrize(
    ("text", "is_old"),
    [("", False), (default_text(), False), ("format = 1", True)],
    ids=["none", "new", "old"],
)
def test_only_format_1_keeps_the_old_rule_and_doctor_explains_it(private, home, text, is_old):
    (home / "Sideman.TOML.txt").write_text(text)
    settings = load_settings()
    assert settings.hears_daw_ports == is_old
    assert any("format = 1" in finding.seen for finding in midi(settings, None)) == is_old


def test_daw_ports_are_known_by_name():
    assert all(map(is_daw_port, ["KeyLab mkII 61 DAW 24:1", "Oxygen Pro Mackie/HUI", "Minilab3 MCU/HUI"]))
    assert not any(map(is_daw_port, ["KeyLab mkII 61 MIDI 24:0", "Dawn Piano", "Mackie Onyx Producer"]))
