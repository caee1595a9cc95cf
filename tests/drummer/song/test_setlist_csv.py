import csv
import io
import re
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec import structs

from sideman.base.errors import SidemanError
from sideman.drummer.settings import Drummer, EngineSettings
from sideman.drummer.setup.assets import Assets
from sideman.drummer.song.setlist_csv import setlist_csv
from sideman.drummer.song.songs import Part, Song, read_setlist
from tests.corpus import takes

SONGS = [
    Song(name="Café, Noir", style="funk", tempo=92.5, metre="3/4", fills=False),
    Song(name="'Round Late", tempo=60),
]


def read(tmp_path, data, name="set.csv", defaults=None):
    (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_setlist(tmp_path / name, defaults or Song())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t|")
def test_a_spreadsheets_file(tmp_path, caplog, encoding, separator):
    text = io.StringIO()
    header = ["#", "Song Title", "Key", " STYLE ", "Tempo (BPM)", "Time sig.", "Fills?", ""]
    rows = [["Songs"], [], [""] * 8, header, [1, "Café, Noir", "Bb", "funk", "92,5", "03-Apr", "FALSE"]]
    rows += [[""] * 8, header, [2, "'Round Late", "", "-", "60 bpm"], []]
    csv.writer(text, delimiter=separator).writerows(rows)
    assert read(tmp_path, text.getvalue().encode(encoding), "Set.CSV") == SONGS
    assert "passing over the column 'Key'" in caplog.text


@pytest.mark.parametrize(
    ("cell", "metre"),
    [
        ("Jun-08", "6/8"),
        ("08. Dez", "12/8"),
        ("2026-04-05", "5/4"),
        ("4/4/26", "4/4"),
        ("7-8", "7/8"),
        ("3", 3),
    ],
)
def test_a_metre_that_became_a_date(tmp_path, cell, metre):
    assert read(tmp_path, f"sep=;\nname;meter\nA;{cell}", "set.txt")[0].metre == metre


def test_a_pasted_table_with_a_stray_byte_and_a_total(tmp_path):
    data = "```csv\nname,bpm\nDéjà vu,\uff19\uff16\n".encode() + b"Caf\xe9,80\nTotal,176\n```\n"
    assert [(song.name, song.tempo) for song in read(tmp_path, data)] == [("Déjà vu", 96), ("Café", 80)]


def test_parts_and_a_lone_column(tmp_path):
    (song,) = read(tmp_path, 'parts\n"verse, Chorus (lift 0,2; 8 bars); solo (style = funk)"')
    assert song.parts == (
        Part(name="verse"),
        Part(name="Chorus", lift=0.2, bars=8),
        Part(name="solo", style="funk"),
    )
    assert [song.name for song in read(tmp_path, "Title\nOne\nSwing\n")] == ["One", "Swing"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("A,rock,96", "has no header"),
        ("name,tempo\n\nA,fast", "line 3: tempo: 'fast' is not a number"),
        ("name,tempo\nA,900", "line 2: tempo: expected a number <= 400.0, not '900'"),
        ("name,tempo\nA,96,5", "line 2: has more cells than the header"),
        ('name,tempo\n"A,96\nB,80', "line 2: a quote"),
        ("name,metre\nA,04-Aug", "line 2: metre '04-Aug'"),
        ("name,clock\nA,folow", "did you mean follow"),
        ("name,fills\nA,some", "not yes or no"),
        ("name,parts\nA,verse (loud 3)", "unknown key 'loud'"),
        ("name\n" + "A\n" * 513, "over the limit of 512"),
        ("PK\3\4", "save it as CSV"),
    ],
    ids=range(11),
)
def test_mistakes_are_named(tmp_path, text, words):
    with pytest.raises(SidemanError, match=f"set.csv.*{re.escape(words)}"):
        read(tmp_path, text)


@given(st.text('A9,;"\n.-(%[e', max_size=30))
def test_any_rows_are_read_or_refused(tmp_path, rows):
    try:
        songs = read(tmp_path, "name,tempo,metre,parts\n" + rows)
    except SidemanError as error:
        assert "set.csv, line" in str(error)
    else:
        assert all(20 <= song.tempo <= 400 for song in songs)


texts = st.text("aé1 =+-@'\",;()[|\t\n", max_size=8).map(
    lambda text: unicodedata.normalize("NFC", text).strip()
)
parts = st.builds(Part, name=texts, style=texts, lift=st.floats(-1, 1), bars=st.integers(0, 9))
songs = st.builds(
    Song,
    name=texts,
    style=texts,
    chart=texts,
    tempo=st.floats(20, 400),
    metre=st.sampled_from([0, 3, "6/8"]),
    swing=st.none() | st.floats(0, 1),
    fills=st.booleans(),
    answer=st.sampled_from(["off", "answer"]),
    parts=st.lists(parts, min_size=1, max_size=2).map(tuple),
)


@given(st.lists(songs, max_size=3), songs)
def test_what_is_written_reads_back_and_holds_no_formula(tmp_path, songs, defaults):
    data = setlist_csv(songs, defaults)
    assert read(tmp_path, data, defaults=defaults) == songs
    header, *rows = csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""))
    assert header == [field.name for field in structs.fields(Song)]
    assert not any(re.search(r"(^|[;\t\n]) *[=+@-]", cell) for row in rows for cell in row)


def test_paths_are_written_from_the_folder(tmp_path):
    songs = read(tmp_path, "name,scene,parts\nA,scenes\\rain.toml,intro (bars 4); verse")
    data = setlist_csv(songs, Song(), tmp_path)
    assert (
        b",scenes/rain.toml," in data and b"intro (bars 4); verse" in data and read(tmp_path, data) == songs
    )


def test_the_data_folders_set_list_is_found_and_a_second_is_named(home):
    (home / "SetList.csv").write_text("song\nFrom CSV")
    assert Assets(EngineSettings(song=Song(kit="synth")), False, {}).songs[0].name == "From CSV"
    (home / "setlist.toml.txt").write_text("[[song]]\ntitle = 'From TOML'")
    assets = Assets(EngineSettings(song=Song(kit="synth")), False, {})
    assert assets.songs[0].name == "From TOML" and "SetList.csv is passed over" in assets.faults[0]


def test_a_corpus_that_lacks_a_songs_style_plays_its_own_and_says_so(home, tmp_path, sideman):
    sideman("corpus", "build", takes.write(tmp_path / "funk.mid"), "-o", tmp_path / "own")
    (home / "setlist.csv").write_text("name,style\nA,jazz")
    settings = EngineSettings(song=Song(kit="synth"), drummer=Drummer(corpora=(str(tmp_path / "own"),)))
    assets = Assets(settings, False, {})
    assert assets.songs[0].style == "funk"
    assert assets.faults == ["song 'A': the corpus has no style 'jazz'; playing funk instead"]
    with pytest.raises(SidemanError, match="no 'jazz'"):
        Assets(settings, False, {"style": "jazz"})


@pytest.mark.parametrize("units", [",,-,-", ",,bpm,0-1", "(text),,[BPM],%"])
def test_a_row_of_units_is_no_song(tmp_path, caplog, units):
    songs = read(tmp_path, f"Title,Style,Tempo,Swing\n{units}\nBeats,,-\n(Intro),funk,90\n")
    assert [song.name for song in songs] == ["Beats", "(Intro)"]
    assert "line 2: passing over the row of units" in caplog.text


@pytest.mark.parametrize("heading", ["Set 2", "SET TWO:", "-- 2nd set --", "Second Set", "Set II", "Set #2"])
def test_the_heading_of_a_set_is_no_song(tmp_path, caplog, heading):
    songs = read(tmp_path, f"Title,Tempo\nSunset\n{heading},\nSet Me Free\nEncore\nSet 3,90\n")
    assert [song.name for song in songs] == ["Sunset", "Set Me Free", "Encore", "Set 3"]
    assert "line 3: passing over the heading of a set" in caplog.text


def test_an_export_keeps_a_song_by_ear_that_has_a_tempo(tmp_path):
    defaults = Song(clock="find")
    songs = [Song(name="A", clock="find", tempo=90), Song(name="B", clock="find"), Song(name="C", tempo=90)]
    assert read(tmp_path, setlist_csv(songs, defaults), defaults=defaults) == songs
