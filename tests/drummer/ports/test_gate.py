"""A keyboard's own controls are passed over, and a controller's are obeyed."""

import pytest
from msgspec.structs import replace

from sideman.drummer.control.controls import parse
from sideman.drummer.engine import Engine
from sideman.drummer.events import Control, PortMidi, Tally
from sideman.drummer.ports.names import lasting_name
from sideman.drummer.settings import Keyboards
from tests.support.engine import assets

PIANO = "Stage:Stage MIDI 1 24:0"
PEDALS = "Pedals:Pedals MIDI 1 28:0"
NOTE = (0x90, 60, 80)


class Stage:
    def __init__(self, snapshot=None, **settings):
        loaded = assets()
        loaded.settings = replace(loaded.settings, **settings)
        loaded.songs = [replace(loaded.songs[0], name=name) for name in ("One", "Two", "Three")]
        loaded.has_setlist = True
        self.engine = Engine(loaded)
        if snapshot:
            self.engine.restore(snapshot)

    def send(self, port, *messages, gap_frames=480):
        for message in messages:
            self.engine.send(PortMidi(self.engine.frame, bytes(message), port=port))
            self.engine.process(gap_frames)
        return self.engine.status()

    def set(self, name, value=None):
        self.engine.send(Control(self.engine.frame, name, value))
        self.engine.process(480)


def test_no_cc_or_program_of_an_instrument_moves_anything():
    stage = Stage()
    stage.set("play")
    stage.send(PIANO, NOTE)
    before = stage.engine.snapshot()
    status = stage.send(PIANO, *((0xB0, number, 99) for number in range(120)), (0xC3, 1), gap_frames=16)
    assert stage.engine.snapshot() == before and status.moves == 1
    port = status.ports[lasting_name(PIANO)]
    assert port.passed_over[-1] == Tally("program change", 4, "song", 1)
    assert port.notes_by_channel == {"1": 1} and port.sends == ("CCs", "notes", "program changes")


@pytest.mark.parametrize(
    ("settings", "port", "channel", "is_obeyed"),
    [
        ({}, PIANO, 16, True),
        ({}, PEDALS, 1, True),
        ({}, "Stage:Stage MIDI 1 24:1", 1, True),
        ({}, "Stage:Stage MIDI 1 32:0", 1, False),
        ({"format": 1}, PIANO, 1, True),
        ({"keyboards": Keyboards(control_channel=0)}, PIANO, 16, False),
        ({"keyboards": Keyboards(control_channel=3)}, PIANO, 3, True),
        ({"keyboards": Keyboards(controllers=("stage",))}, PIANO, 1, True),
        ({"keyboards": Keyboards(instruments=("PEDALS",))}, PEDALS, 1, False),
    ],
)
def test_who_is_obeyed_after_a_restart(settings, port, channel, is_obeyed):
    earlier = Stage()
    earlier.send(PIANO, NOTE)
    stage = Stage(earlier.engine.snapshot(), **settings)
    status = stage.send(port, (0xBF + channel, 1), (0xAF + channel, 108, 0))
    assert (status.song, status.volume) == (("Two", 0) if is_obeyed else ("One", 0.8))


def test_program_changes_can_be_turned_off():
    assert Stage(keyboards=Keyboards(program_changes=False)).send(PEDALS, (0xCF, 1)).song == "One"


@pytest.mark.parametrize("is_playing", [False, True])
def test_the_first_note_puts_back_what_the_port_moved_and_nothing_else(is_playing):
    stage = Stage()
    stage.set("tempo", 97.0)
    if is_playing:
        stage.set("play")
    before = stage.engine.snapshot().controls
    status = stage.send(PIANO, (0xB0, 80, 40), (0xB0, 108, 0), (0xB0, 31, 9), (0xB0, 109, 1), (0xC0, 2))
    assert (status.song, status.volume) == ("Three", 0)
    stage.set("room", 0.9)
    status = stage.send(PIANO, NOTE)
    assert status.song == "One" and "put back" in status.notice
    assert stage.engine.snapshot().controls == before | {"room": 0.9}


def test_it_is_put_back_after_a_restart_too():
    earlier = Stage()
    earlier.send(PIANO, (0xB0, 108, 0))
    assert Stage(earlier.engine.snapshot()).send(PIANO, NOTE).volume == 0.8


def test_learning_skips_what_is_no_control_and_keeps_the_port_and_channel():
    stage = Stage()
    stage.set("learn", "next-song")
    stage.send(PIANO, (0xB9, 0, 1), (0xB9, 32, 0), (0xB9, 6, 2), (0xB9, 88, 9), (0x99, 36, 90), (0x89, 36, 0))
    stage = Stage(stage.engine.snapshot())
    assert stage.send(PIANO, (0x90, 36, 90)).notes_heard == 1
    assert stage.send(PEDALS, (0x99, 36, 90)).song == "One"
    assert stage.send("Stage:Stage MIDI 1 20:0", (0x99, 36, 90)).song == "Two"


def test_an_instruments_program_changes_can_be_learned():
    stage = Stage()
    stage.send(PIANO, NOTE)
    stage.set("learn", "song")
    assert stage.send(PIANO, (0xC1, 1), (0xC0, 1)).song == "One"
    assert stage.send(PIANO, (0xC1, 2)).song == "Three"


@pytest.mark.parametrize("number", [64, 20])
@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("press", [(127, 0), (9, 40, 66, 61, 72, 127, 90, 63, 65, 30, 4)])
@pytest.mark.parametrize("control", ["next-song", "lock", "footswitch"])
def test_one_press_is_one_action(control, press, channels, number):
    messages = [(0xB0 + channel, number, value) for value in press for channel in range(channels)]

    def presses(stage):
        stage.send(PIANO, *messages, gap_frames=200)
        stage.engine.process(24_000)
        status = stage.engine.status()
        return {"next-song": status.song != "One", "lock": status.locked}.get(
            control, status.state != "stopped"
        )

    bound = Stage(controls={control: f"cc {number}"})
    assert presses(bound)
    if control == "next-song":
        assert bound.engine.status().song == "Two"
        presses(bound)
        assert bound.engine.status().song == "Three"
    learned = Stage()
    learned.send(PIANO, NOTE)
    learned.set("learn", control)
    assert not presses(learned)
    assert presses(learned)


def test_a_switch_that_never_sends_zero_is_pressed_each_time():
    assert Stage().send(PEDALS, (0xB0, 85, 1), (0xB0, 85, 1)).song == "Three"


@pytest.mark.parametrize(
    ("one_boot", "another"),
    [
        ("a2j:Keys [24] (capture): Keys", "a2j:Keys [128] (capture): Keys"),
        ("Piano:out", "Piano-01:out"),
        ("Virtual Raw MIDI 1-0:VirMIDI 1-0 20:0", "Virtual Raw MIDI 3-0:VirMIDI 3-0 28:0"),
    ],
)
def test_a_ports_name_outlasts_its_numbers(one_boot, another):
    assert lasting_name(one_boot) == lasting_name(another)


def test_learning_can_be_called_off_and_what_was_learned_forgotten():
    stage = Stage(controls={"next-song": "cc 20"})
    stage.set(*parse("learn", "next-song"))
    stage.set(*parse("learn", "Off"))
    assert stage.send(PIANO, NOTE).notes_heard == 1
    stage.set(*parse("learn", "next-song"))
    assert stage.send(PIANO, NOTE, (0xB0, 20, 127)).song == "One"
    stage.set(*parse("learn", "next_song none"))
    status = stage.send(PIANO, NOTE, (0xB0, 20, 127))
    assert (status.song, status.notes_heard) == ("Two", 2)
    assert stage.engine.snapshot().learned == {}
