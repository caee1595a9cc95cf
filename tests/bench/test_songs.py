"""`bench.songs`, with a stand-in for the scorer that comes with the public data."""

import json

import pytest

from bench import songs

SCORER = """
from json import loads as value_of

def fit(path, keywords):
    return {"number": int(path.stem) * keywords["times"]}

def score(measure, keywords, path):
    return measure(path, keywords)
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    (tmp_path / "tools").mkdir()
    (tmp_path / "tools/score.py").write_text(SCORER)
    (tmp_path / "data/songs/pop909").mkdir(parents=True)
    for name in ("001", "015", "043", "057", "085"):
        (tmp_path / f"data/songs/pop909/{name}.mid").touch()
    monkeypatch.setenv("SIDEMAN_DATA", str(tmp_path / "data"))

    def run_with(*arguments):
        monkeypatch.setattr("sys.argv", ["songs", *arguments])
        songs.main()
        return json.loads(capsys.readouterr().out.splitlines()[-1])

    songs.scorer.cache_clear()
    yield run_with
    songs.scorer.cache_clear()


def test_it_scores_the_held_out_part_unless_told_otherwise(run):
    assert run("fit", "songs/pop909", "times=1")["number"] == (15 + 57) / 2
    tuning = run("fit", "songs/pop909", "--part", "tuning", "--every", "2", "times=10")
    assert tuning == {"set": "songs/pop909", "part": "tuning", "songs": 2, "number": (10 + 850) / 2}


@pytest.mark.parametrize(
    "arguments", [("performances/pop",), ("songs/rwc", "--every", "0"), ("songs/rwc", "x")]
)
def test_bad_arguments_are_refused(run, arguments):
    with pytest.raises(SystemExit, match="2"):
        run("fit", *arguments)
