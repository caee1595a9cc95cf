from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.corpus.drums import Drum
from sideman.corpus.kits.find import load_kit
from sideman.corpus.kits.readers.sfz import read_sfz
from tests.corpus.kits.samples import chokes, pitch_of, pitches, tone

KIT = r"""
// A comment, with <region> sample=no.wav
#define $SNARE d2
<control> default_path=..\Samples\ set_cc20=100
<global> loop_mode=one_shot /* and
another */
<group> key=36
<region> sample=Take 60.WAV hirand=0.5
<region> sample=take 70.wav lorand=0.5
<region> sample=take 900.wav trigger=release
<region> sample=take 900.wav hicc20=50
<master> key=$SNARE
<group> hivel=63 <region>sample=take 200.wav transpose=12
<group> lovel=64 seq_length=2
<region> seq_position=1 sample=take 300.wav
<region> seq_position=2 sample=take 310.wav
<master>
#include "parts/cymbals.txt"
"""
CYMBALS = """
<region> key=42 locc4=100 sample=take 3000.wav
<region> key=42 locc4=30 hicc4=99 sample=take 4000.wav
<region> key=42 hicc4=29 sample=take 5000.wav
<region> key=49 off_by=7 pan=-100 sample=take 6000.wav
<region> key=49 off_by=7 pan=100 sample=take 7000.wav
<region> key=36 group=7 sample=*silence end=-1
"""


@pytest.fixture
def folder(tmp_path):
    for hz in (60, 70, 200, 300, 310, 900, 3000, 4000, 5000, 6000, 7000):
        tone(tmp_path / f"kit/samples/take {hz}.wav", hz, seconds=0.6, rate=16000)
    (tmp_path / "kit/Programs/parts").mkdir(parents=True)
    (tmp_path / "kit/Programs/parts/cymbals.txt").write_text(CYMBALS)
    return tmp_path / "kit"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_layers_alternatives_microphones_hats_and_chokes(folder, encoding):
    (folder / "Programs/full.sfz").write_text(KIT, encoding, newline="\r\n")
    kit = load_kit(str(folder))
    assert pitches(kit, Drum.KICK) == [60, 70]
    assert [pitches(kit, Drum.SNARE, velocity) for velocity in (63, 64)] == [[400], [300, 310]]
    assert pitches(kit, Drum.HAT_CLOSED) + pitches(kit, Drum.HAT_OPEN) == [3000, 5000]
    assert pitch_of(kit.sounds.audio(kit.half_open[0][100])) == 4000
    assert [pitch_of(side) for side in kit.sounds.audio(kit.sound[Drum.CRASH, 100]).T] == [6000, 7000]
    assert chokes(kit, Drum.KICK, Drum.CRASH) and not chokes(kit, Drum.SNARE, Drum.CRASH)


def test_names_win_over_keys_and_a_missing_file_is_named(tmp_path, caplog):
    tone(tmp_path / "tom_low_1.wav", 80)
    tone(tmp_path / "tom_low_2.wav", 90)
    text = "<group>key=36 <region>hivel=9 sample=tom_low_1.wav <region>lovel=10 sample=tom_low_2.wav"
    (tmp_path / "a.sfz").write_text(text + "<region>key=38 sample=gone.wav")
    (tmp_path / "b.sfz").write_text("<region>key=38 sample=tom_low_1.wav")
    kit = load_kit(str(tmp_path / "a.sfz"))
    assert (kit.name, kit.parts[Drum.KICK], pitches(kit, Drum.TOM_LOW)) == ("a", "synth kick", [90])
    assert "gone.wav is missing" in caplog.text
    assert pitches(load_kit(f"{tmp_path}#b"), Drum.TOM_LOW) == [80]


@pytest.mark.parametrize(
    "name", ["../kick.wav", "{}/kick.wav", r"C:\kick.wav", "link.wav", "linked/kick.wav"]
)
@pytest.mark.parametrize("line", ["<region> key=36 sample={}", '#include "{}"'])
def test_no_path_leaves_the_kits_folder(tmp_path, name, line):
    (tmp_path / "kit").mkdir()
    (tmp_path / "kit/link.wav").symlink_to(tone(tmp_path / "kick.wav", 60))
    (tmp_path / "kit/linked").symlink_to(tmp_path)
    (tmp_path / "kit/kit.sfz").write_text(line.format(name.format(tmp_path)))
    with pytest.raises(SidemanError, match="outside the kit's folder"):
        load_kit(str(tmp_path / "kit"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('#include "kit.sfz"', "deep"),
        ("<region>" * 20_001, "20,000 regions"),
        ("#define $A x\n" + "#define $A $A $A\n" * 40, "8 MiB"),
        ("<region> " + "".join(f"a{i}=1 " for i in range(3000)), "opcodes"),
        ("hello", "has no drum"),
    ],
    ids=range(5),
)
def test_limits_are_one_line(tmp_path, text, cause):
    (tmp_path / "kit.sfz").write_text(text)
    with pytest.raises(SidemanError, match=f"kit.sfz: .*{cause}"):
        load_kit(str(tmp_path / "kit.sfz"))


OPCODES = (
    "key lokey hikey lovel hivel seq_length seq_position lorand hirand tune volume offset end locc4 sample"
)
VALUES = st.sampled_from(["36", "c#2", "-1", "0", "1e999", "nan", "9" * 30, "", "$A", "kick.wav"]) | st.text(
    max_size=5
)
WORDS = st.sampled_from(["<region>", "<region> sample=kick.wav", "<group>", "<x>", "\n", "/*", "#define $A"])


@given(st.lists(WORDS | st.builds("{}={}".format, st.sampled_from(OPCODES.split()), VALUES), max_size=20))
def test_any_text_is_read_or_refused(tmp_path_factory, words):
    folder = tmp_path_factory.getbasetemp()
    (folder / "kick.wav").touch()
    (folder / "any.sfz").write_text(" ".join(words), errors="replace")
    with suppress(SidemanError):
        for layer in (layer for each in read_sfz(folder / "any.sfz", folder) for layer in each.layers):
            assert 0 <= layer.top <= 1
            assert all(np.isfinite([each.gain, each.semitones]).all() for each in layer.samples)
