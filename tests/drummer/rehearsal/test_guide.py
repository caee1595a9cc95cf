import pytest

from sideman.drummer.rehearsal.files import read_rehearsal
from sideman.drummer.rehearsal.guide import Guide
from sideman.drummer.rehearsal.route import Route
from tests.support.made_songs import MadeSong, made_song, write_song

FORM = "intro verse chorus bridge verse chorus"


@pytest.fixture
def route(tmp_path):
    return Route(read_rehearsal(write_song(tmp_path / "song.mid", made_song(FORM, "verse"))))


def directions(route, song, first_beat=0, trust=1.0):
    guide = Guide(route, first_beat)
    grid = song.grid()
    found = []
    for beat in range(song.beats):
        found.append(guide.direction)
        guide.hear_beat(grid.cells(beat, 1), trust)
    return found


def landings(found):
    filling = [bool(each) and each.role == "fill" for each in found]
    return [beat for beat in range(1, len(found)) if filling[beat - 1] and not filling[beat]]


@pytest.mark.parametrize(
    ("form", "way"),
    [
        (FORM, {}),
        ("intro verse chorus chorus bridge verse chorus", {}),
        ("intro chorus bridge verse chorus", {}),
        (FORM, {"blocks": True}),
    ],
)
def test_it_keeps_its_place_when_the_form_or_the_voicing_differs(route, form, way):
    song = made_song(form, "verse", **way)
    found = directions(route, song)
    assert landings(found) == song.starts
    assert found[song.beats - 4].role == "last"


def test_it_knows_the_short_bar(route):
    song = made_song(FORM, "verse")
    short = directions(route, song)[song.starts[1] - 2]
    assert (short.beat, short.beats_left) == (0, 2)


def test_it_is_lost_in_strange_music_and_finds_its_place_again(route):
    song = made_song("intro verse other other bridge verse chorus", "verse")
    found = directions(route, song)
    strange = found[song.starts[1] : song.starts[3]]
    assert strange.count(None) > 0.7 * len(strange)
    assert landings(found)[-2:] == song.starts[-2:]


@pytest.mark.parametrize(("first_beat", "semitones"), [(None, 0), (70, 0), (0, 3)])
def test_it_finds_its_place_from_nowhere_and_in_another_key(route, first_beat, semitones):
    song = made_song(FORM, "verse", semitones=semitones)
    assert landings(directions(route, song, first_beat))[-3:] == song.starts[-3:]


def test_with_no_trust_in_the_player_it_plays_the_rehearsal_straight_through(route):
    rehearsed = made_song(FORM, "verse")
    assert landings(directions(route, made_song("other " * 6), trust=0.0)) == rehearsed.starts


def test_a_song_of_one_chord_is_followed_by_counting(tmp_path):
    song = MadeSong([(beat, 48, 80) for beat in range(97)], [(0, "A"), (32, "A"), (56, "B")], [4] * 25)
    route = Route(read_rehearsal(write_song(tmp_path / "vamp.mid", song)))
    assert landings(directions(route, song))[:2] == song.starts
