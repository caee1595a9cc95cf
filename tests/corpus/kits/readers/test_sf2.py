import struct
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.corpus.drums import Drum
from sideman.corpus.kits.find import NEW_INSTALL_KIT, kit_names, load_kit
from sideman.corpus.kits.loading import read_piece
from sideman.corpus.kits.readers.sf2 import read_sf2
from sideman.dsp.sounds import RATE
from tests.corpus.kits.samples import chokes, pitch_of, pitches

PAN, DECAY, SUSTAIN, INSTRUMENT, KEYS, VELOCITIES = 17, 36, 37, 41, 43, 44
SEMITONES, SAMPLE, MODES, CLASS, ROOT = 51, 53, 54, 57, 58
FRAMES = 16000


def chunk(name, data):
    return name + struct.pack("<I", len(data)) + data


def zone(name, hz, key, low=0, high=127, **others):
    return name, hz, {KEYS: key * 257, VELOCITIES: low + 256 * high, ROOT: key} | others.get("more", {})


def soundfont(presets, frames=FRAMES, kind=1):
    """`presets` gives the zones for each name, bank and transposition. Each sample is a steady tone."""
    tables = dict.fromkeys((b"phdr", b"pbag", b"pgen", b"inst", b"ibag", b"igen", b"shdr"), b"")
    sound = b""

    def add_zone(bags, generators, settings):
        tables[bags] += struct.pack("<HH", len(tables[generators]) // 4, 0)
        tables[generators] += b"".join(struct.pack("<Hh", *each) for each in settings.items())

    for number, ((preset, bank, semitones), zones) in enumerate([*presets.items(), (("EOP", 0, 0), [])]):
        tables[b"phdr"] += struct.pack("<20sHHH12x", preset.encode(), number, bank, len(tables[b"pbag"]) // 4)
        tables[b"inst"] += struct.pack("<20sH", b"", len(tables[b"ibag"]) // 4)
        add_zone(b"pbag", b"pgen", {SEMITONES: semitones})
        add_zone(b"pbag", b"pgen", {INSTRUMENT: number})
        for name, hz, settings in zones:
            add_zone(b"ibag", b"igen", settings | {SAMPLE: len(tables[b"shdr"]) // 46})
            start = len(sound) // 2
            places = (start, start + frames) * 2
            tables[b"shdr"] += struct.pack("<20s5IBbHH", name.encode(), *places, 16000, 60, 0, 0, kind)
            sound += (9000 * np.sin(2 * np.pi * hz * np.arange(frames) / 16000)).astype("<i2").tobytes()
    add_zone(b"ibag", b"igen", {0: 0})
    tables[b"shdr"] += bytes(46)
    listed = b"".join(chunk(*table) for table in tables.items())
    lists = (b"INFO" + chunk(b"ifil", b"\2\0\1\0"), b"sdta" + chunk(b"smpl", sound), b"pdta" + listed)
    return chunk(b"RIFF", b"sfbk" + b"".join(chunk(b"LIST", each) for each in lists))


KIT = [
    zone("s001", 60, 36),
    zone("Snare-1", 200, 38, high=63),
    zone("Snare-2", 300, 38, low=64),
    zone("42-SabianRockHatClos", 3000, 42),
    zone("44-SabianRockHatPeda", 3500, 44),
    zone("46-SabianRockHatSemi", 4000, 46),
    zone("48-SabianRockHatSwis", 4500, 48),
    zone("Ride", 5000, 51, more={CLASS: 3}),
    zone("Ride", 5500, 53, more={CLASS: 3}),
    zone("Cymbal L", 6000, 49, more={PAN: -500}),
    zone("Cymbal R", 6500, 49, more={PAN: 500}),
]


def loaded(tmp_path, data, choice=""):
    (tmp_path / "Kit.SF2").write_bytes(data)
    return load_kit(str(tmp_path / "Kit.SF2") + choice)


def test_drums_layers_pairs_and_chokes(tmp_path):
    kit = loaded(tmp_path, soundfont({("Piano", 0, 0): [zone("C2", 900, 36)], ("Standard", 128, 0): KIT}))
    assert kit.name == "Kit"
    drums = (Drum.KICK, Drum.SNARE, Drum.HAT_CLOSED, Drum.HAT_PEDAL, Drum.HAT_OPEN, Drum.RIDE, Drum.BELL)
    assert [pitches(kit, drum)[0] for drum in drums] == [60, 300, 3000, 3500, 4500, 5000, 5500]
    assert [pitches(kit, Drum.SNARE, velocity) for velocity in (63, 64)] == [[200], [300]]
    assert pitch_of(kit.sounds.audio(kit.half_open[0][100])) == 4000
    assert [pitch_of(side) for side in kit.sounds.audio(kit.sound[Drum.CRASH, 100]).T] == [6000, 6500]
    assert chokes(kit, Drum.BELL, Drum.RIDE) and chokes(kit, Drum.HAT_PEDAL, Drum.HAT_OPEN)
    assert not chokes(kit, Drum.BELL, Drum.CRASH)


def test_a_preset_is_chosen_by_name_and_its_tuning_adds(tmp_path):
    data = soundfont({("Standard", 128, 0): KIT[:1], ("High Kit", 128, 12): KIT[:1]})
    assert pitches(loaded(tmp_path, data, "#high kit"), Drum.KICK) == [120]
    with pytest.raises(SidemanError, match=r"has no preset 'Hihg Kit'.*High Kit"):
        loaded(tmp_path, data, "#Hihg Kit")


def test_a_looped_sample_rings_on_under_its_decay(tmp_path):
    looped = zone("Ride", 5000, 51, more={MODES: 1, DECAY: 2400, SUSTAIN: 1000})
    kit = loaded(tmp_path, soundfont({("Kit", 128, 0): [looped]}, frames=1600))
    audio = kit.sounds.audio(kit.sound[Drum.RIDE, 100])
    assert 20 * np.log10(audio[RATE:][:480].std() / audio[:480].std()) == pytest.approx(-25, abs=1)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\3\4", "does not start as one"),
        (soundfont({("Kit", 128, 0): KIT}, 10)[:-200], "cut short"),
        (soundfont({("Kit", 128, 0): KIT}, 10, kind=17), "SF3"),
        (soundfont({("Piano", 0, 0): [("C4", 262, {})]}, 10), "has no drum"),
    ],
    ids=range(4),
)
def test_what_cannot_be_played_is_one_line(tmp_path, data, cause):
    with pytest.raises(SidemanError, match=f"Kit.SF2: .*{cause}"):
        loaded(tmp_path, data)


SMALL = soundfont({("Kit", 128, 0): KIT[:3]}, frames=16)


@given(st.dictionaries(st.integers(0, len(SMALL) - 1), st.integers(0, 255), max_size=8))
def test_any_damage_is_played_or_refused(tmp_path_factory, damage):
    path = tmp_path_factory.getbasetemp() / "damaged.sf2"
    path.write_bytes(bytes(damage.get(place, byte) for place, byte in enumerate(SMALL)))
    with suppress(SidemanError):
        for instrument in read_sf2(path):
            piece = read_piece(instrument, Drum.KICK)
            assert piece is None or np.isfinite(piece.samples[0].audio).all()


@pytest.mark.skipif(
    not Path("/usr/share/sounds/sf2", f"{NEW_INSTALL_KIT}.sf2").exists(), reason="needs AVL's kits"
)
@pytest.mark.parametrize("name", [NEW_INSTALL_KIT, "Red_Zeppelin_4_LV2"])
def test_debians_kits_have_every_drum_of_their_own(name):
    assert name in kit_names()
    kit = load_kit(name)
    assert not [part for part in kit.parts if part.startswith("synth")]
    assert len(set(kit.sound[Drum.SNARE])) == 5 and kit.half_open
    assert "bell" in kit.parts[Drum.BELL] and "pedal" in kit.parts[Drum.HAT_PEDAL]
