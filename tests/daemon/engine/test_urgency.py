"""Which unanswered MIDI messages stop the drums while the engine is away."""

import pytest

from sideman.daemon.engine.messages import Arrival
from sideman.daemon.engine.urgency import ENDINGS, controls_among
from sideman.drummer.events import Control, PortMidi, Snapshot
from tests.support.engine import SETTINGS


def names_of(event, **learned):
    found = controls_among([Arrival(1, 0.0, event)], SETTINGS, Snapshot(learned=learned))
    return [name for name, _ in found]


@pytest.mark.parametrize(
    ("binding", "press", "release"),
    [
        ("cc 30", (0xB0, 30, 127), (0xB0, 30, 0)),
        ("cc 30 inverted", (0xB0, 30, 0), (0xB0, 30, 127)),
        ("note 36", (0x90, 36, 90), (0x80, 36, 64)),
    ],
)
@pytest.mark.parametrize("control", ["start-stop", "footswitch"])
def test_a_pedal_that_comes_up_does_not_stop_the_song_that_it_started(control, binding, press, release):
    assert names_of(PortMidi(0, bytes(press), port="pedal"), **{control: binding}) == [control]
    (name,) = names_of(PortMidi(0, bytes(release), port="pedal"), **{control: binding})
    assert name not in ENDINGS


def test_the_same_holds_for_the_panels_pedal():
    assert names_of(Control(0, "footswitch", 1.0)) == names_of(Control(0, "footswitch")) == ["footswitch"]
    assert names_of(Control(0, "footswitch", 0.0))[0] not in ENDINGS
