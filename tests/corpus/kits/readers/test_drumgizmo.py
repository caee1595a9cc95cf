import re
from contextlib import suppress

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.corpus.drums import Drum
from sideman.corpus.kits.find import load_kit
from sideman.corpus.kits.formats import is_kit_index
from sideman.corpus.kits.readers.drumgizmo import read_drumgizmo
from sideman.dsp.sounds import RATE
from tests.corpus.kits.samples import chokes, pitches

CHANNELS = {"Close": 0, "Tom1": 1000, "OHL": 1500, "OHR": 2000}
"""How far above the drum's own tone each microphone's is."""
OLD_LAYERS = """<velocities><velocity lower="0.7" upper="1"><sampleref name="6000"/></velocity>
<velocity lower="0" upper="0.7"><sampleref name="5000"/><sampleref name="5100"/></velocity></velocities>"""


def instrument(folder, name, powers, more="", group="", after=""):
    (folder / name).mkdir(parents=True)
    time = np.arange(12000)[:, None] / 20000
    samples = ""
    for hz, power in powers.items():
        audio = np.sin(2 * np.pi * (hz + np.array(list(CHANNELS.values()))) * time) * [0.8, 0.8, 0.2, 0.2]
        soundfile.write(folder / name / f"{hz}.wav", audio, 20000)
        files = "".join(
            f'<audiofile channel="{channel}" file="{hz}.wav" filechannel="{number}"/>'
            for number, channel in enumerate(CHANNELS, 1)
        )
        samples += f'<sample name="{hz}" power="{power}">{files}</sample>'
    (folder / name / "it.xml").write_text(f"<instrument><samples>{samples}</samples>{after}</instrument>")
    routes = '<channelmap in="Close" out="Close" main="true"/><channelmap in="Tom1" out="Tom1"/>'
    return f'<instrument name="{name}" group="{group}" file="{name}/it.xml">{routes}{more}</instrument>'


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gizmo")
    listed = [
        instrument(folder, "Stortromme", {60: 1}, '<chokes><choke instrument="Crash"/></chokes>'),
        instrument(folder, "Snare", {300: 0.9, 200: 0.1, 310: 1.0, 210: 0.11}),
        instrument(folder, "Crash", {4000: 1}),
        instrument(folder, "Ride", {5000: "", 5100: "", 6000: ""}, group="ride", after=OLD_LAYERS),
        instrument(folder, "RideBell", {7000: 1}, group="ride"),
    ]
    (folder / "Midimap.xml").write_text('<midimap><map note="36" instr="Stortromme"/></midimap>')
    text = f'<?xml version="1.0"?><!-- <a> --><drumkit><instruments>{"".join(listed)}</instruments></drumkit>'
    (folder / "drumkit.xml").write_text(text)
    return folder / "drumkit.xml"


def test_layers_alternatives_notes_and_chokes(index):
    assert is_kit_index(index) and not is_kit_index(index.with_name("Midimap.xml"))
    kit = load_kit(str(index.parent))
    assert pitches(kit, Drum.KICK) == [60]
    assert [pitches(kit, Drum.SNARE, velocity) for velocity in (30, 120)] == [[200, 210], [300, 310]]
    assert [pitches(kit, Drum.RIDE, velocity) for velocity in (80, 100)] == [[5000, 5100], [6000]]
    assert chokes(kit, Drum.KICK, Drum.CRASH) and chokes(kit, Drum.BELL, Drum.RIDE)
    assert not chokes(kit, Drum.RIDE, Drum.RIDE) and not chokes(kit, Drum.CRASH, Drum.KICK)


def test_overheads_keep_their_sides_and_spill_is_left_out(index):
    kit = load_kit(str(index))
    spectrum = np.abs(np.fft.rfft(kit.sounds.audio(kit.sound[Drum.CRASH, 100]), RATE, axis=0))
    heard = spectrum[[4000 + above for above in CHANNELS.values()]] > 0.02 * spectrum.max()
    assert heard.tolist() == [[True, True], [False, False], [True, False], [False, True]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<drumkit><instruments><instrument file="../x.xml"/></instruments></drumkit>', "outside the kit's"),
        ("<drumkit><instruments>" + "<instrument/>" * 257 + "</instruments></drumkit>", "limit of 256"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><drumkit>&b;</drumkit>', "is not a DrumGizmo kit"),
        ("<midimap/>", "has no drumkit"),
        ("<drumkit/>", "has no drum that"),
    ],
    ids=range(5),
)
def test_what_cannot_be_played_is_one_line(tmp_path, text, cause):
    (tmp_path / "kit.xml").write_text(text)
    with pytest.raises(SidemanError, match=f"kit.xml: .*{cause}"):
        load_kit(str(tmp_path / "kit.xml"))


VALUES = st.sampled_from(["", "nan", "-1", "1e400", "9" * 30, "..", "/", "<", "Snare"]) | st.text(
    "ab.1 ", max_size=4
)


@given(st.dictionaries(st.integers(0, 70), VALUES, max_size=6))
def test_any_attributes_are_read_or_refused(index, changes):
    places = iter(range(1000))
    kit = '<drumkit><instruments><instrument name="Ride" file="Ride/any.txt"/></instruments></drumkit>'
    for name, text in {"any.txt": kit, "Ride/any.txt": (index.parent / "Ride/it.xml").read_text()}.items():
        changed = re.sub(r'(?<==")[^"]*', lambda value: changes.get(next(places), value[0]), text)
        (index.parent / name).write_text(changed)
    with suppress(SidemanError):
        for found in read_drumgizmo(index.with_name("any.txt"), index.parent):
            assert all(each.path.is_relative_to(index.parent) for one in found.layers for each in one.samples)
