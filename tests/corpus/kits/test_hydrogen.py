import tarfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.corpus.drums import Drum
from sideman.corpus.kits.find import load_kit
from sideman.corpus.kits.hydrogen import parse_hydrogen
from tests.corpus.kits.samples import drumkit, layer, pitch, pitches, tone


@pytest.fixture
def folder(tmp_path):
    for name, hz in {"a": 60, "b": 200, "c": 300, "d": 4000, "e": 6000}.items():
        tone(tmp_path / f"Kit/{name}.wav", hz)
    microphones = (f"<instrumentComponent>{layer(name)}</instrumentComponent>" for name in ("d.wav", "e.wav"))
    return drumkit(
        tmp_path / "Kit",
        {
            "Kick": r"<filename>C:\Kits\A.WAV</filename>",
            "Snare Roll": layer("a.wav"),
            "Snare": layer("c.wav", "0,5", 1) + layer("b.wav", 0, "0,5"),
            "Tom Hi": layer("b.wav", semitones=-12) + "<pan_L>1</pan_L><pan_R>0</pan_R>",
            "Ride": "".join(microphones),
            "Cowbell": layer("gone.wav"),
        },
    )


def test_all_three_shapes_of_the_format(folder, caplog):
    kit = load_kit(str(folder))
    strokes = ((Drum.KICK, 100), (Drum.SNARE, 60), (Drum.SNARE, 70), (Drum.TOM_HIGH, 100))
    assert [pitch(kit, *stroke) for stroke in strokes] == pytest.approx([60, 200, 300, 100], abs=2)
    left, right = kit.sounds.audio(kit.sound[Drum.TOM_HIGH, 100]).std(axis=0)
    assert left > 2 * right
    ride = np.abs(np.fft.rfft(kit.sounds.audio(kit.sound[Drum.RIDE, 100])[:, 0], 48000))
    assert ride[4000] == pytest.approx(ride[6000], rel=0.1)
    assert kit.parts[Drum.COWBELL] == "synth cowbell" and "gone.wav is missing" in caplog.text


def test_a_declared_code_page_finds_a_file_as_a_mac_names_it(tmp_path):
    tone(tmp_path / "e\u0301.wav", 60)
    index = drumkit(tmp_path, {"Kick": layer("\xe9.wav")}) / "drumkit.xml"
    index.write_bytes(index.read_text().replace("UTF-8", "GBK").encode("gbk"))
    assert pitch(load_kit(str(tmp_path)), Drum.KICK) == 60


def test_an_archive_and_other_encodings_give_the_same_kit(folder, tmp_path):
    clean = load_kit(str(folder))
    index = folder / "drumkit.xml"
    index.write_bytes(index.read_text().replace("\n", "\r\n").encode("utf-16"))
    with tarfile.open(tmp_path / "Kit.h2drumkit", "w:gz") as archive:
        archive.add(folder, "Kit")
    packed = load_kit(str(tmp_path / "Kit.h2drumkit"))
    assert packed.name == "Kit"
    assert np.array_equal(packed.sounds.pool, clean.sounds.pool)


def test_a_kit_reads_nothing_outside_its_folder(tmp_path):
    outside = tone(tmp_path / "outside.wav", 60)
    drumkit(tmp_path / "Kit", {"Kick": layer("../outside.wav"), "Snare": layer(outside)})
    with pytest.raises(SidemanError, match="has no drum"):
        load_kit(str(tmp_path / "Kit"))


@pytest.mark.parametrize(
    "text", ["", "<drumkit_info>", "<song/>", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>']
)
def test_what_is_not_a_drumkit_is_refused(tmp_path, text):
    (tmp_path / "drumkit.xml").write_text(text)
    with pytest.raises(SidemanError, match=r"drumkit\.xml: is not a Hydrogen drumkit"):
        load_kit(str(tmp_path))


NUMBERS = st.floats().map(str) | st.text("0123456789e-., x", max_size=6)


@given(NUMBERS, NUMBERS, NUMBERS)
def test_any_numbers_give_a_playable_layer(low, high, semitones):
    body = f"<pan>{low}</pan><midiOutNote>{high}</midiOutNote>{layer('a.wav', low, high, semitones)}"
    text = f"<drumkit_info><instrument>{body}</instrument></drumkit_info>"
    (instrument,) = parse_hydrogen(text, Path("drumkit.xml"), [Path("a.wav")])
    assert abs(instrument.pan) <= 1 and 0 <= instrument.layers[0].top <= 1
    assert abs(instrument.layers[0].samples[0].semitones) <= 24


@pytest.mark.parametrize(
    ("name", "kind", "wanted"),
    [
        ("Ludwig 22", "Kick", "Kick"),
        (" ", "Snare", "Snare"),
        ("Bell Brass", "Snare", "Snare"),
        ("Hat Open", "Hi-hat", "Hat Open"),
        ("Snare Roll", "Snare", "Snare Roll"),
    ],
)
def test_the_type_names_a_drum_that_its_name_does_not(name, kind, wanted):
    text = f"<drumkit_info><instrument><name>{name}</name><type>{kind}</type>{layer('a.wav')}"
    (found,) = parse_hydrogen(text + "</instrument></drumkit_info>", Path("drumkit.xml"), [Path("a.wav")])
    assert found.name == wanted


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("<instrument>" * 50_000 + "</instrument>" * 50_000, "nested more than 32 deep"),
        ("<instrument/>" * 1001, "more than 1,000 instruments"),
        ("<a/>" * 100_001, "more than 100,000 elements"),
    ],
    ids=["deep", "instruments", "elements"],
)
def test_xml_past_a_limit_is_refused(body, cause):
    with pytest.raises(SidemanError, match=f"drumkit.xml.*{cause}"):
        parse_hydrogen(f"<drumkit_info>{body}</drumkit_info>", Path("drumkit.xml"), [])


def test_layers_of_one_range_are_alternatives(tmp_path):
    for hz in (200, 300, 310):
        tone(tmp_path / f"{hz}.wav", hz)
    layers = layer("200.wav", 0, 0.5) + layer("300.wav", 0.5, 1) + layer("310.wav", 0.5, 1)
    kit = load_kit(str(drumkit(tmp_path, {"Snare": layers})))
    assert [pitches(kit, Drum.SNARE, velocity) for velocity in (30, 120)] == [[200], [300, 310]]
