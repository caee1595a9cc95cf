import json
import subprocess
import sys

import pytest
from gpiozero import Device
from gpiozero.pins.mock import MockFactory

from sideman.daemon.control.client import NotRunningError
from sideman.daemon.doctor import all_checks, board, devices, headroom
from sideman.daemon.settings import Settings
from sideman.drivers import cards, gpio, pins

STATUS = {"audio": "hw:CARD=DAC,DEV=0 (48000 Hz)", "underruns": 0, "seconds": 600}
FADER = """Simple mixer control 'Mic',0
  Mono: Playback 0 [0%] [off]
Simple mixer control 'PCM',0
  Playback channels: Front Left - Front Right
  Front Left: Playback 30 [80%] [-5.00dB] [{}]
Simple mixer control 'Auto Gain Control',0
  Mono: Playback [off]
"""


def verdicts(findings):
    return [(finding.verdict, finding.topic) for finding in findings]


def test_the_whole_round_names_what_is_wrong_and_how_to_mend_it(home, sideman, monkeypatch):
    def nobody(_):
        raise NotRunningError

    monkeypatch.setattr(all_checks, "ask", nobody)
    monkeypatch.setattr(headroom, "SECONDS", 2)
    (home / "sideman.toml").write_text('[audio]\ncard = "nothing-here"\n[midi]\napi = "none"\n')
    (home / "setlist.toml").write_text('[[song]]\nkit = "lost"\n')
    (home / "corpora/torn").mkdir(parents=True)
    (home / "corpora/torn/corpus.json").touch()
    status, out, _ = sideman("doctor", "--json")
    findings = json.loads(out)
    wrong = {each["topic"]: each for each in findings if each["verdict"] == "MEND"}
    assert status == 1 and all(each["remedy"] for each in wrong.values())
    assert "nothing-here" in wrong["audio"]["seen"] and "torn" in wrong["corpus"]["seen"]
    assert "lost: no such kit" in wrong["files"]["seen"]
    assert [each["topic"] for each in findings[-3:]] == ["headroom"] * 3


@pytest.mark.parametrize(("switch", "underruns", "faults"), [("on", 0, 0), ("off", 0, 1), ("on", 3, 1)])
def test_a_muted_card_and_dropouts(monkeypatch, switch, underruns, faults):
    monkeypatch.setattr(cards, "list_cards", lambda: [cards.Card("DAC", "A DAC", 0, cards.DAC)])
    monkeypatch.setattr(devices, "output_of", lambda *_: FADER.format(switch))
    found = verdicts(devices.audio(Settings(), STATUS | {"underruns": underruns}))
    assert found == [("ok", "audio")] + [("MEND", "audio")] * faults


@pytest.mark.parametrize(("other_rank", "faults"), [(cards.HDMI, []), (cards.USB_WITH_MIDI, ["MEND"])])
def test_the_cards_passed_over_are_named_and_a_likelier_one_is_a_fault(monkeypatch, other_rank, faults):
    present = [
        cards.Card("DAC", "The jack", 0, cards.HEADPHONE_JACK),
        cards.Card("Two", "Other", 0, other_rank),
    ]
    monkeypatch.setattr(cards, "list_cards", lambda: present)
    found = list(devices.audio(Settings(), STATUS))
    assert [finding.verdict for finding in found] == ["ok", *faults, "note"]
    assert found[-1].seen == "passed over: Two (Other)" and 'card = "Two"' in found[-1].remedy


@pytest.mark.parametrize(("remedy", "verdict"), [("", "note"), ("join the group gpio", "MEND")])
def test_the_real_cause_of_a_dead_panel_is_given(monkeypatch, remedy, verdict):
    def refuse():
        raise gpio.PinsError("the cause", remedy)

    monkeypatch.setattr(gpio, "use_header_chip", refuse)
    assert list(devices.panel(Settings(), None)) == [(verdict, "panel", "the cause", remedy)]


def test_a_shorted_button_is_named(monkeypatch):
    monkeypatch.setattr(Device, "pin_factory", MockFactory())
    monkeypatch.setattr(gpio.GpioPanel, "closed_switches", lambda _: {pins.BUTTONS[1].gpio})
    held, pots = devices.panel(Settings(), None)
    assert (held.verdict, held.seen, pots.verdict) == ("MEND", f"held down: {pins.BUTTONS[1].label}", "note")


@pytest.mark.parametrize(
    ("firmware", "alarm", "celsius", "expected"),
    [
        ("throttled=0x0", 0, 50, ["ok", "ok"]),
        ("throttled=0x50000", 0, 50, ["MEND", "ok"]),
        ("throttled=0x80000", 0, 70, ["ok", "MEND"]),
        ("", 1, 84, ["MEND", "MEND"]),
    ],
)
def test_undervoltage_and_heat(tmp_path, monkeypatch, firmware, alarm, celsius, expected):
    files = {"hwmon/hwmon1/name": "rpi_volt", "hwmon/hwmon1/in0_lcrit_alarm": alarm}
    for name, value in (files | {"thermal/thermal_zone0/temp": 1000 * celsius}).items():
        (tmp_path / "class" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "class" / name).write_text(f"{value}\n")
    monkeypatch.setattr(board, "SYS", tmp_path)
    monkeypatch.setattr(board, "output_of", lambda *_: firmware)
    assert [finding.verdict for finding in board.power(Settings(), None)] == expected


def test_the_running_drummers_priority_is_what_counts():
    assert verdicts(board.priority(Settings(), {"realtime": False})) == [("MEND", "priority")]


def test_a_slow_board_is_told_which_setting_to_change():
    assert {each.verdict for each in headroom.judge(headroom.Effort(0.1, 1, 5), Settings())} == {"ok"}
    remedies = [each.remedy for each in headroom.judge(headroom.Effort(0.7, 12, 40), Settings())]
    assert [remedy.split("`")[1] for remedy in remedies] == ["period_frames", "periods", "lookahead_ms"]


def test_the_daemon_loads_neither_doctor_nor_stick():
    code = "import sys, sideman.daemon.live; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "daemon.doctor" not in loaded and "daemon.stick" not in loaded
