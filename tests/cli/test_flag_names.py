"""Flags and keyword arguments that have two names."""

import json

import pytest

from sideman import SidemanError, compose, render
from sideman.dsp.midifile import write_midi

WITH_METRE = ["run", "render", "compose", "analyze", "mosaic", "corpus build"]


@pytest.fixture
def part(tmp_path):
    events = []
    for beat in range(8):
        events.append((0.47 * beat, b"\x90\x3c\x50"))
        events.append((0.47 * beat + 0.2, b"\x80\x3c\x00"))
    write_midi(tmp_path / "part.mid", events, 120)
    return tmp_path / "part.mid"


@pytest.mark.parametrize("command", WITH_METRE)
def test_every_command_takes_either_spelling_of_metre_but_not_both(sideman, command):
    assert "--meter, --metre" in sideman(*command.split(), "--help")[1]
    status, _, err = sideman(*command.split(), "--meter", "3", "--metre=3")
    assert status == 1
    assert err == "sideman: --meter and --metre are two names for one setting; give only one\n"


@pytest.mark.parametrize("command", ["run", "render"])
def test_clock_and_tempo_cannot_both_be_given(sideman, command):
    assert "--clock and --tempo are two names" in sideman(command, "--tempo", "midi", "--clock", "fixed")[2]


def test_either_name_gives_the_same_take(sideman, part, tmp_path):
    def log(*flags):
        assert sideman("render", part, "--kit", "synth", "--log", tmp_path / "log", *flags)[0] == 0
        return [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]

    followed = log("--metre", "3", "--clock", "follow")
    assert followed == log("--meter", "3", "--tempo", "follow")
    assert max(beat["beat"] for beat in followed) == 3
    assert followed[-1]["bpm"] > 121


@pytest.mark.parametrize("flag", ["--meter", "--metre", "--clock", "--tempo"])
def test_an_error_uses_the_name_that_was_typed(sideman, flag):
    assert sideman("run", "--check", flag, "nonsense")[2].startswith(f"sideman: {flag}: ")


def test_the_python_api_takes_either_name_but_not_both(part):
    take = render(part, kit="synth", metre=3, clock="follow")
    assert take.metre == (3, 4)
    assert take == render(part, kit="synth", meter=3, tempo="follow")
    assert compose(bars=2, kit="synth", metre="6/8").metre == (6, 8)
    with pytest.raises(SidemanError, match="meter and metre are two names"):
        compose(meter=3, metre=3)
    with pytest.raises(SidemanError, match="tempo and clock are two names"):
        render(part, tempo="fixed", clock="follow")
