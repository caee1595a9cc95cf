import numpy as np
import pytest

from sideman.drummer.events import PortMidi
from sideman.dsp.sounds import RATE
from tests.support.engine import play


def sent(port, seconds, status):
    return PortMidi(round(seconds * RATE), bytes([status]), port=port)


def pulses(port, bpm, start, end):
    return [sent(port, seconds, 0xF8) for seconds in np.arange(start, end, 60 / bpm / 24)]


@pytest.mark.parametrize("clock_from", [0.2, 2.0])
def test_only_the_port_that_sent_start_is_followed(clock_from):
    keyboard = [*pulses("keyboard", 120, -1, 9), sent("keyboard", 4, 0xFC)]
    master = [sent("master", 1.99, 0xFA), *pulses("master", 100, clock_from, 6)]
    beats = play(keyboard + master, 8.9, start=False, clock="midi").beats
    assert [beat.time for beat in beats] == pytest.approx(2 + 0.6 * np.arange(12), abs=0.01)


def test_a_second_start_starts_again():
    master = [sent("master", 0.99, 0xFA), sent("master", 3.99, 0xFA), *pulses("master", 120, 0, 6)]
    beats = play(master, 5.2, start=False, clock="midi").beats
    assert [(beat.bar, beat.beat) for beat in beats[-3:]] == [(1, 1), (1, 2), (1, 3)]


def test_transport_buttons_may_be_on_another_port_than_the_only_clock():
    heard = play([sent("buttons", 1, 0xFA), *pulses("clock", 90, 0, 4)], 4, start=False, clock="midi")
    assert heard.beats[-1].bpm == pytest.approx(90, abs=0.5)
