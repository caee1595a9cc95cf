import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.corpus.drums import Drum
from sideman.corpus.kits.folder import read_folder
from sideman.corpus.kits.names import candidates, identify

NAMES = {
    Drum.KICK: ["BassDrum", "BD_01", "c3 - bass drum 1", 'Kick (Tama Superstar 22")', "KICK", "Cajon Thump"],
    Drum.SNARE: ["Snare1", "SD", "Pearl Snare"],
    Drum.RIMSHOT: ["Snare Rimshot", "snarerim", "Rim Shot"],
    Drum.STICK: ["Pearl Side Stick", "Rim Click", "cross-stick", "xstick"],
    Drum.TOM_HIGH: ["Tom 1", "tomhi2", "high tom", "Tom01"],
    Drum.TOM_MID: ["Tom 2", "middle tom", "Tom"],
    Drum.TOM_LOW: ["Floor Tom", "floortom", "tom_lo", "Tom 3", "Floor Tom 1"],
    Drum.HAT_CLOSED: ["Closed HH", "Hat 1 Cl", "hi-hat", "CHH", "closedhat", "drum_cymbal_closed"],
    Drum.HAT_OPEN: ["Hi Hat Opened", "OHH", "hhopen", "Hat Semi-Open"],
    Drum.HAT_PEDAL: ["Pedal HH", "HiHatFoot", "Hat 1 Pd"],
    Drum.CRASH: ["crash16inch", "Crash (Paiste Rude Crash/Ride 18)", "Splash"],
    Drum.RIDE: ["ride-crash20inch", "Ride Jazz"],
    Drum.BELL: ["ride-cup", "Paiste Bell", "RideBell"],
    Drum.COWBELL: ["Cow Bell", "CowBell"],
    Drum.TAMBOURINE: ["Tambourine Pedal"],
}


@pytest.mark.parametrize("drum", NAMES)
def test_loose_names(drum):
    assert {name: identify(name)[0] for name in NAMES[drum]} == dict.fromkeys(NAMES[drum], drum)


def test_every_drum_answers_to_its_own_name():
    assert [drum for drum in Drum if identify(drum.name)[0] != drum] == [Drum.CRASH_2]


def test_words_inside_words_mean_nothing():
    assert [identify(name) for name in ("That bottom", "Pride", "Whistle", "")] == [None] * 4


def test_a_plain_stroke_is_preferred_and_a_note_is_the_last_resort():
    assert identify("Snare")[1] < identify("Snare Roll")[1] < identify("Caisse claire", 38)[1]
    assert identify("Kick", 38)[0] == Drum.KICK


@given(st.text())
def test_any_name_is_a_drum_or_nothing(name):
    match = identify(name)
    assert match is None or match[0] in list(Drum)


@pytest.mark.parametrize(
    ("name", "drum"),
    [
        ("Snare OH", Drum.SNARE),
        ("OH_Kick", Drum.KICK),
        ("Tom OH 1", Drum.TOM_HIGH),
        ("Ride ch2", Drum.RIDE),
        ("Crash (OH)", Drum.CRASH),
        ("Kick snares off", Drum.KICK),
        ("Kdrum", Drum.KICK),
        ("KDrumL", Drum.KICK),
        ("808 OH", Drum.HAT_OPEN),
        ("HiHat OH", Drum.HAT_OPEN),
    ],
)
def test_the_drums_own_word_wins_over_initials(name, drum):
    assert identify(name)[0] == drum


def test_overheads_are_known_by_the_rest_of_the_kit_and_yield_to_close_microphones(tmp_path):
    names = ("Snare OH", "Snare Top", "Hat OH", "Hat Open OH", "Ride/OH")
    found = candidates(read_folder(tmp_path, [tmp_path / f"{name}.wav" for name in names]))
    best = {drum: each[0].layers[0].samples[0].path.stem for drum, each in found.items() if each}
    assert best == {
        Drum.SNARE: "Snare Top",
        Drum.HAT_CLOSED: "Hat OH",
        Drum.HAT_OPEN: "Hat Open OH",
        Drum.RIDE: "OH",
    }
