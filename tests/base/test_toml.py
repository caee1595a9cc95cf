import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.base.toml import parse_toml, read_toml
from sideman.drummer.settings import EngineSettings
from sideman.drummer.song.songs import Song, read_setlist

TEXT = '# Café\n[song]\nname = "Déjà vu"\nclock = "follow"\n\n[hands_free]\nthin_out = true\n'


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end_gives_the_clean_result(tmp_path, encoding, line_end):
    path = tmp_path / "a.toml"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_toml(path, EngineSettings) == parse_toml(TEXT, EngineSettings, "clean")


def test_case_and_hyphens_do_not_matter():
    loud = TEXT.replace("[song]", "[Song]").replace('"follow"', '"FOLLOW"').replace("thin_out", "Thin-Out")
    assert parse_toml(loud, EngineSettings, "a") == parse_toml(TEXT, EngineSettings, "a")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[song]\n\nreactivty = 1", ["line 3", "song.reactivty", "did you mean reactivity"]),
        ("[song]\nreactivity = 2", ["line 2", "song.reactivity", "<= 1"]),
        ("[song]\ntempo = nan", ["line 2", "song.tempo"]),
        ("[song]\ntempo = 'fast'", ["line 2", "expected a number"]),
        ("[[song.parts]]\nbars = 4\n[[song.parts]]\nbars = -1", ["line 4", "song.parts[2].bars"]),
        ("[song]\ntempo = 90\nTempo = 91", ["set twice"]),
        ("[song]\n\nbpm = 900", ["line 3", "song.bpm", "<= 400"]),
        ("[song]\n\nBPM = nan", ["line 3", "song.bpm"]),
        ("[song]\nbmp = 90", ["did you mean bpm"]),
        ("[song]\ntempo = 90\nbpm = 90", ["line 3", "tempo and bpm are two names"]),
        ("[song]\nmeter = 3\nmetre = 4", ["line 3", "meter and metre are two names"]),
        ("[drummer]\nanswers = 'loud'", ["line 2", "drummer.answers", "unknown value"]),
        ("[drummer]\nanswers = 'midi'\nreplies = 'keys'", ["line 3", "answers and replies are two names"]),
        ("[controls]\nbpm = 'cc 3'\nTempo = 'cc 4'", ["tempo and bpm are two names"]),
        ("format = 99", ["line 1", "format", "newer"]),
        ("[song", ["line 1", "write: [song]"]),
        ("= 3", ["line 1", "not valid TOML"]),
        ("[[song]]\ntempo = 90", ["line 1", "write: [song]"]),
        ("[drummer]\nkits = 'a'", ["write: kits = ['a']"]),
        ("[drummer]\nkits = [a, 'b']", ["write: kits = [\"a\", 'b']"]),
    ],
)
def test_a_mistake_is_named_with_its_place(text, words):
    with pytest.raises(SidemanError) as caught:
        parse_toml(text, EngineSettings, "my.toml")
    assert all(word in str(caught.value) for word in ["my.toml", *words]), caught.value


def test_a_key_may_be_given_under_its_other_name():
    other = parse_toml("song = {BPM = 96, meter = '6/8'}\ndrummer.answers = 'midi'", EngineSettings, "a")
    own = parse_toml("song = {tempo = 96, metre = '6/8'}\ndrummer.replies = 'midi'", EngineSettings, "a")
    assert other == own
    assert (other.song.tempo, other.song.metre, other.drummer.answers) == (96, "6/8", "midi")


def test_each_song_of_a_set_list_chooses_its_own_names(tmp_path):
    path = tmp_path / "set.toml"
    path.write_text("[[song]]\nbpm = 80\nmeter = 3\n[[song]]\ntempo = 90\nmetre = 5\n")
    assert [(song.tempo, song.metre) for song in read_setlist(path, Song())] == [(80, 3), (90, 5)]
    path.write_text("[[song]]\nbpm = 80\n[[song]]\ntempo = 9\n")
    with pytest.raises(SidemanError, match=r"line 4: song\[2\].tempo"):
        read_setlist(path, Song())


def test_a_huge_file_is_refused(tmp_path):
    (tmp_path / "a.toml").write_bytes(b"#" * (2**20 + 1))
    with pytest.raises(SidemanError, match="limit of 1 MiB"):
        read_toml(tmp_path / "a.toml", EngineSettings)


LINES = ["[song]", "[drummer]", "[[song.parts]]", "[controls]", "tempo = 90", "tempo = inf", "metre = '9/0'"]
LINES += [
    "song = 3",
    "bpm = 95",
    "meter = 0.5",
    "fill = 'cc 3'",
    "fill = 4",
    "seed = -1",
    "parts = []",
    "name = {a = 1}",
    "kits = [[1]]",
]


@given(st.lists(st.sampled_from(LINES) | st.text(max_size=10), max_size=5))
def test_any_text_gives_settings_or_one_clear_error(lines):
    try:
        assert 20 <= parse_toml("\n".join(lines), EngineSettings, "my.toml").song.tempo <= 400
    except SidemanError as error:
        assert str(error).startswith("my.toml")
