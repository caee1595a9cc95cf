"""Saving a set list keeps what the user wrote, never overwrites another's edit, and can be undone."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.drummer.song.songs import Song, read_setlist
from sideman.web.editing.entries import Entry, checked
from sideman.web.editing.setlist_file import SetListFile
from sideman.web.editing.stored import ConflictError
from sideman.web.editing.toml_text import comments_in

WRITTEN = """\
# Friday at the Crown
format = 1

# count it in
[[song]]
Title = "Opener # 1"
BPM = 132  # not faster
style = "rock"  # or pop
parts = [
    { name = "verse", lift = -0.1 },  # quiet
    { name = "chorus" },
]

[[song]]
name = "Blues"
# watch the ending

# ---- second set ----

# Sam sings
[[song]]
name = "Closer"

[[song.parts]]
name = "jam"  # long

# encores go here
"""


@pytest.fixture
def file(home):
    (home / "setlist.toml").write_text(WRITTEN)
    return SetListFile(home / "setlist.toml")


def save(file, order, **changes):
    """Save the songs in this order. `changes` go to the first of them, and None takes a key away."""
    songs = file.entries()
    entries = [Entry(songs[at], at) for at in order]
    if changes:
        values = entries[0].values | changes
        entries[0].values = {key: value for key, value in values.items() if value is not None}
    file.save(entries, file.version())
    return file.path.read_text(encoding="utf-8-sig")


def test_a_change_touches_only_its_own_line(file):
    assert save(file, [0, 1, 2]) == WRITTEN
    assert save(file, [0, 1, 2], tempo=96) == WRITTEN.replace("BPM = 132", "BPM = 96")
    parts = [{"name": "verse", "lift": -0.2}, {"name": "chorus"}]
    assert '{ name = "verse", lift = -0.2 },  # quiet' in save(file, [0, 1, 2], parts=parts)


def test_comments_move_with_their_song_and_headings_stay(file):
    text = save(file, [2, 1, 0])
    marks = [
        "Friday",
        "Sam sings",
        "Closer",
        "Blues",
        "watch",
        "second set",
        "count it in",
        "Opener",
        "encores",
    ]
    assert sorted(marks, key=text.index) == marks


def test_no_comment_of_a_kept_song_is_lost(file):
    text = save(file, [0, 1, 2], style=None, parts=[{"name": "all"}])
    assert sorted(comments_in(text)) == sorted(comments_in(WRITTEN))
    text = save(file, [2, 0], kit="synth", parts=[{"name": "a"}, {"name": "b"}])
    assert set(comments_in(WRITTEN)) - set(comments_in(text)) == {"# watch the ending"}
    assert [len(song.parts) for song in read_setlist(file.path, Song())] == [2, 1]


def test_a_file_with_no_headings_keeps_its_comments_too(file):
    file.path.write_text('song = [\n  { name = "A" },  # first\n  { name = "B" },\n]\n')
    assert "# first" in save(file, [1, 0])
    assert [song["name"] for song in file.entries()] == ["B", "A"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows_keeps_its_words_and_line_ends(file, encoding):
    file.path.write_bytes(WRITTEN.replace("Sam", "Zoë").replace("\n", "\r\n").encode(encoding))
    assert save(file, [0, 1, 2], tempo=96) == WRITTEN.replace("Sam", "Zoë").replace("132", "96")
    assert b"\r\n" in file.path.read_bytes()


def test_an_edit_made_elsewhere_is_neither_overwritten_nor_undone(file):
    save(file, [1])
    version = file.version()
    file.path.write_text(WRITTEN + "# by hand\n")
    for change in (
        lambda: file.save([], version),
        lambda: file.undo(version),
        lambda: file.undo(file.version()),
    ):
        with pytest.raises(ConflictError):
            change()
    assert file.path.read_text().endswith("# by hand\n")


def test_undo_goes_back_step_by_step_even_to_no_file(home):
    file = SetListFile(home / "setlist.toml")
    file.save([Entry({"name": "A"}), Entry({"name": "B"})], "")
    first = file.path.read_bytes()
    save(file, [1])
    file.undo(file.version())
    assert file.path.read_bytes() == first
    file.undo(file.version())
    assert not file.path.exists() and not file.can_undo()


def test_a_bad_song_is_named_and_nothing_is_saved(file):
    with pytest.raises(SidemanError, match=r"song 1: .*metre"):
        save(file, [0], metre="fast")
    assert file.path.read_text() == WRITTEN


def test_a_spreadsheet_keeps_its_title_and_the_users_own_columns(home):
    file = SetListFile(home / "setlist.csv")
    file.path.write_text("Friday\nSong;Key;BPM\nOpener;Bb;132\n;SET TWO;\nBlues;G;72\n")
    text = save(file, [1, 0], tempo=80, style="blues")
    assert text == "Friday\nSong;Key;BPM;style\n;SET TWO;\nBlues;G;80;blues\nOpener;Bb;132;\n"


def test_an_export_holds_no_formula_and_imports_again(web):
    songs = [{"name": "=1+1", "tempo": 96.0}, {"name": "@home, <b>", "parts": [{"name": "-a", "bars": 8}]}]
    assert (
        web.call("PUT", "setlist", {"version": "", "songs": [{"values": each} for each in songs]})[0] == 200
    )
    sheet = web.raw("GET", "/api/setlist/export", headers={"Authorization": f"Bearer {web.site.key.text}"})[2]
    cells = [cell for row in csv.reader(io.StringIO(sheet.decode("utf-8-sig"))) for cell in row]
    assert [cell for cell in cells if cell.startswith(tuple("=+-@"))] == []
    assert web.call("POST", "setlist/import?name=mine.csv", sheet)[1]["songs"] == songs


TEXT = st.text(max_size=12) | st.sampled_from(['"', "#", "\\", "a\n[[song]]\nb", "'''", "=1", "1", " "])
PARTS = st.lists(
    st.fixed_dictionaries({}, optional={"name": TEXT, "bars": st.integers(0, 9)}), min_size=1, max_size=3
)
VALUES = st.fixed_dictionaries(
    {"name": TEXT},
    optional={"tempo": st.floats(20, 400), "fills": st.booleans(), "metre": st.just("6/8"), "parts": PARTS},
)


@pytest.mark.parametrize("name", ["setlist.toml", "setlist.csv"])
@given(st.lists(st.tuples(st.none() | st.integers(0, 2), VALUES), max_size=4))
def test_whatever_is_saved_reads_back(home, name, songs):
    file = SetListFile(home / name)
    file.path.write_text(WRITTEN if name.endswith("toml") else "name,notes\nA,x\nB,y\nC,z\n")
    file.save([Entry(values, origin) for origin, values in songs], file.version())
    assert file.entries() == [checked(values) for _, values in songs]


def test_a_spreadsheets_units_and_totals_stay_where_they_are(home):
    (home / "setlist.csv").write_text("Song,Tempo,Minutes\n,bpm,min\nA,90,4\nB,100,3\nTotal,,7\n")
    file = SetListFile(home / "setlist.csv")
    first, second = file.entries()
    file.save([Entry(second, 1), Entry(first, 0)], file.version())
    assert file.path.read_text("utf-8-sig") == "Song,Tempo,Minutes\n,bpm,min\nB,100,3\nA,90,4\nTotal,,7\n"
