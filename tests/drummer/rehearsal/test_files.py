import json
from pathlib import Path

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.drummer.rehearsal.files import read_rehearsal
from sideman.drummer.rehearsal.from_midi import rehearsal_of_midi
from sideman.drummer.rehearsal.guide import Guide
from sideman.drummer.rehearsal.rehearsal import parse_rehearsal, write_rehearsal
from sideman.drummer.rehearsal.route import ROLES, Route
from sideman.dsp.midifile import Performance
from sideman.listen.sixteenths import Sixteenths
from tests.support.made_songs import MadeSong, made_song, write_song

SAMPLE = Path(__file__).parent / "version1/song.rehearsal"


def letters(rehearsal):
    return " ".join("".join(role[0] for role in bar.roles) for bar in rehearsal.bars)


def follow(rehearsal):
    """Lay it out and run past its end, as a song would."""
    guide = Guide(Route(rehearsal))
    for _ in range(min(rehearsal.beats + 2, 30)):
        guide.hear_beat(Sixteenths().cells(0, 1), 1.0)


def test_version_1_opens_and_is_written_again_alike(tmp_path):
    rehearsal = read_rehearsal(SAMPLE)
    assert letters(rehearsal) == "gggg ggtt gp gggf ggee lppp"
    assert [(bar.phrase, bar.part, bar.feel) for bar in rehearsal.bars[1:3]] == [
        (None, 1, "normal"),
        ("chorus", 2, "half"),
    ]
    assert rehearsal.notes[1] == (1.5, 64, 70)
    write_rehearsal(tmp_path / "again.rehearsal", rehearsal)
    assert read_rehearsal(tmp_path / "again.rehearsal") == rehearsal


def test_it_opens_however_an_editor_saved_it(tmp_path):
    (tmp_path / "SONG.REHEARSAL").write_text(SAMPLE.read_text(), "utf-16", newline="\r\n")
    assert read_rehearsal(tmp_path / "SONG.REHEARSAL") == read_rehearsal(SAMPLE)


def test_a_midi_file_gives_its_tempo_bars_fills_and_ending(tmp_path):
    rehearsal = read_rehearsal(
        write_song(tmp_path / "a.mid", made_song("intro intro bridge", "intro"), bpm=90)
    )
    assert letters(rehearsal) == "gggg " * 4 + "gf " + "gggg " * 4 + "gf " + "gggg " * 5 + "ggee lppp"
    assert {bar.bpm for bar in rehearsal.bars} == {90}
    assert Route(rehearsal).names == ["intro", "intro", "bridge"]


def test_markers_may_stop_and_end_the_song_and_pick_its_parts(tmp_path):
    markers = [(0, "Verse 1"), (4, "Stop"), (8.1, "CHORUS"), (15.9, "verse 2"), (24, "End")]
    route = Route(read_rehearsal(write_song(tmp_path / "a.mid", made_song("verse"), markers=markers)))
    assert letters(route.rehearsal) == "gggg gppp gggg ggff gggg ggee lppp"
    assert [route.part_of(bar, ["verse", "chorus"]) for bar in (0, 2, 4)] == [0, 1, 0]
    assert route.passages == [0, 1, 0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 2}, "has format 2, newer than this Sideman's 1"),
        ({"kind": "sideman gig"}, "is not a rehearsal: it is something else"),
        ({"bars": []}, "is not a rehearsal: .*bars"),
        ({"notes": [[0, 128, 1]]}, "is not a rehearsal: .*notes"),
        ({"bars": [{"bpm": 90, "roles": ["groove"] * 16}] * 1025}, "is not a rehearsal: .*16,384 beats"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(change, cause):
    with pytest.raises(SidemanError, match=f"^mine.rehearsal: {cause}"):
        parse_rehearsal(json.dumps(json.loads(SAMPLE.read_text()) | change), "mine.rehearsal")


@pytest.mark.parametrize(
    ("song", "cause"),
    [
        (MadeSong([(0, 60, 80)], [], [4]), "has no markers"),
        (MadeSong([], [(0, "A")], [4]), "has no notes"),
        (MadeSong([(0, 60, 80)], [(0, "A")], [17]), "a bar of 17/4"),
        (MadeSong([(17_000, 60, 80)], [(0, "A")], [4]), "is longer than the limit of 16,384 beats"),
    ],
)
def test_a_midi_file_that_cannot_serve_is_named_with_its_cause(tmp_path, song, cause):
    with pytest.raises(SidemanError, match=f"a.mid: {cause}"):
        read_rehearsal(write_song(tmp_path / "a.mid", song))


bars = st.fixed_dictionaries(
    {"bpm": st.floats(0, 2100), "roles": st.lists(st.sampled_from(ROLES), max_size=5)},
    optional={"phrase": st.text(max_size=3), "part": st.integers(-1, 33)},
)
notes = st.tuples(st.floats(-2, 40), st.integers(0, 128), st.integers(0, 127))


@settings(deadline=None)
@given(st.lists(bars, max_size=5), st.lists(notes, max_size=6))
def test_any_bars_and_notes_are_followed_or_refused(some_bars, some_notes):
    text = json.dumps({"kind": "sideman rehearsal", "format": 1, "bars": some_bars, "notes": some_notes})
    try:
        rehearsal = parse_rehearsal(text, "x")
    except SidemanError:
        return
    follow(rehearsal)


times = st.floats(0, 12)


@settings(deadline=None)
@given(
    st.lists(times, min_size=1, max_size=4),
    st.lists(st.tuples(times, st.sampled_from(["A", "B", "", "stop", "end"])), min_size=1, max_size=4),
    st.lists(st.tuples(times, st.tuples(st.integers(1, 9), st.sampled_from([2, 4, 8]))), max_size=3),
)
def test_any_markers_and_time_signatures_are_followed_or_refused(note_times, markers, metres):
    events = [(at_s, b"\x90\x3c\x40") for at_s in sorted(note_times)]
    played = Performance(events, 120, (4, 4), 12.0, [(0.0, 120.0)], sorted(metres), sorted(markers))
    try:
        rehearsal = rehearsal_of_midi(played, "x")
    except SidemanError:
        return
    assert parse_rehearsal(msgspec.json.encode(rehearsal).decode(), "x") == rehearsal
    follow(rehearsal)
