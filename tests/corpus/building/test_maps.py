import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.corpus import store
from sideman.corpus.building.build import build
from sideman.corpus.building.maps.find import find_map
from sideman.corpus.building.notemap import read_drums
from sideman.corpus.drums import Drum
from sideman.dsp.midifile import read_midi
from tests.corpus.takes import write


def groove(closed=42, opened=46, crash=49):
    notes = [(0, crash, 100)]
    for at in range(16):
        notes += [
            (at, 38 if at % 2 else 36, 90),
            (at, closed, 70),
            (at + 0.5, closed if at % 4 < 3 else opened, 60),
        ]
    return notes


def reading(tmp_path, notes, channel=9, **hints):
    return read_drums(read_midi(write(tmp_path / "a.mid", notes, channel=channel)), **hints)


@pytest.mark.parametrize("channel", [0, 9])
@pytest.mark.parametrize(
    ("name", "notes"),
    [
        ("addictive", (49, 54, 77)),
        ("addictive", (50, 57, 46)),
        ("addictive", (8, 56, 77)),
        ("toontrack", (22, 24, 49)),
        ("toontrack", (63, 60, 49)),
        ("toontrack", (11, 14, 28)),
        ("slate", (60, 64, 55)),
        ("alesis", (42, 23, 49)),
    ],
)
def test_a_plain_map_is_guessed_and_gives_the_general_midi_strokes(tmp_path, name, notes, channel):
    if name == "addictive" and notes[0] == 50:  # the shaft alone could be a tom, so the tip plays the beats
        played = [(at, 49 if note == 50 and at % 1 == 0 else note, v) for at, note, v in groove(*notes)]
    else:
        played = groove(*notes)
    found = reading(tmp_path, played, channel)
    assert (found.guessed_map, found.doubt) == (name, "")
    assert sorted(found.hits) == sorted(reading(tmp_path, groove()).hits)


@pytest.mark.parametrize(
    ("notes", "doubt"),
    [
        (groove(51, 53), ""),
        (groove(70, 54), ""),
        (groove(22, 26), ""),
        (groove() + [(at / 2, 62 + at % 2, 80) for at in range(32)], "has no drum for 62, 63"),
        ([(at, note, 90) for at in range(16) for note in (36 + at % 2 * 2, 49)], "on crash cymbals"),
    ],
    ids=["ride", "shaker", "roland", "congas", "crash"],
)
def test_general_midi_is_not_taken_for_another_map(tmp_path, notes, doubt):
    found = reading(tmp_path, notes)
    assert not found.guessed_map and doubt in found.doubt and bool(doubt) == bool(found.doubt)


def test_the_pedal_opens_a_hat_that_has_one_note(tmp_path):
    performance = read_midi(write(tmp_path / "a.mid", [(1, 8, 90), (3, 8, 90)]))
    performance.events.extend([(0.0, bytes((0xB9, 4, 90))), (1.0, bytes((0xB9, 4, 0)))])
    assert [hit[1] for hit in read_drums(performance, find_map("crimson")).hits] == [
        Drum.HAT_CLOSED,
        Drum.HAT_OPEN,
    ]


def test_a_fill_takes_its_packs_map_and_a_folder_may_name_one(tmp_path):
    write(tmp_path / "one/verse/a.mid", groove(49, 55, 77))
    write(tmp_path / "one/fills/b.mid", [(at / 2, (38, 71, 69, 67)[at // 2], 90) for at in range(8)])
    write(tmp_path / "BFD3 Rock/c.mid", groove(48, 52))
    corpus, outcomes = build([tmp_path / "one", tmp_path / "BFD3 Rock"], tmp_path / "out")
    assert [each.remarks.guessed_map for each in outcomes] == ["addictive", "addictive", "bfd"]
    assert Drum.SHAKER not in corpus.strokes["drum"]


def test_the_build_says_what_it_guessed_and_map_overrides_it(tmp_path, sideman):
    path = write(tmp_path / "a.mid", groove(63, 25))
    command = ("corpus", "build", path, "-o", tmp_path / "out", "-q")
    assert "guessed the toontrack note map for 1 file; --map" in sideman(*command)[2]
    assert re.search("32 notes of 49 dropped.*25, 63.*--map", sideman(*command, "--map", "GM")[2])
    (tmp_path / "my.toml").write_text("extends = 'gm'\n[notes]\nRide = [63]\n25 = 'bell'")
    assert sideman(*command, "--map", tmp_path / "my.toml")[2] == ""
    assert {Drum.RIDE, Drum.BELL, Drum.KICK} <= set(store.load(tmp_path / "out").strokes["drum"])
    assert "did you mean toontrack" in sideman(*command, "--map", "tontrack")[2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format = 2\n[notes]", "newer"),
        ("[notes]\nkik = 36", "line 2.*did you mean kick"),
        ("[notes]\nkick = 128", "0 to 127"),
        ("[notes]\nkick = 36\n36 = 'snare'", "line 3.*already another drum"),
        ("extends = 'x'\n[notes]\nkick = 36", "line 1.*not a note map"),
        ("#" * 70_000, "larger than the limit"),
    ],
    ids=range(6),
)
def test_mistakes_in_a_map_file(tmp_path, text, cause):
    (tmp_path / "my.toml").write_text(text)
    with pytest.raises(SidemanError, match=f"my.toml.*{cause}"):
        find_map(str(tmp_path / "my.toml"))


def test_the_manuals_map_is_version_1(tmp_path):
    manual = (Path(__file__).parents[3] / "docs/corpora.md").read_text()
    (tmp_path / "my.toml").write_text(re.search(r"```toml\n(format = 1\nextends.*?)```", manual, re.S)[1])
    drums = find_map(str(tmp_path / "my.toml")).drums
    assert [drums[note] for note in (36, 59, 79, 83)] == [Drum.KICK, Drum.CRASH, Drum.HAT_CLOSED, None]


@given(st.dictionaries(st.integers(0, 127), st.sampled_from(Drum), min_size=1))
def test_any_map_reads_back(tmp_path, drums):
    lines = [f"{note} = '{drum.name}'" for note, drum in drums.items()]
    (tmp_path / "my.toml").write_text("\n".join(["[notes]", *lines]))
    assert find_map(str(tmp_path / "my.toml")).drums == drums
