import json

import pytest

from sideman.corpus import store
from sideman.corpus.drums import Drum
from sideman.dsp.audiofile import write_audio
from sideman.dsp.sounds import RATE
from tests.corpus.recordings.records import FILL, ROCK, record

BEAT_SECONDS = 0.5


@pytest.fixture
def two_ways(tmp_path):
    """The two halves of each bar are the same, and the file opens on a backbeat."""
    bar = [stroke for stroke in ROCK if stroke[:2] != (2.5, Drum.KICK)]
    write_audio(tmp_path / "plain.wav", record([bar] * 7, 120, after=0.2).audio[round(0.4 * RATE) :])
    return tmp_path / "plain.wav"


def test_analyze_marks_them_and_its_remedy_gives_the_other_reading(sideman, tmp_path, two_ways):
    said = json.loads(sideman("analyze", two_ways, "--json", "--plot", tmp_path / "found.svg")[1])
    assert said["doubtful"] and said["confidence"] < 0.85
    assert all(bar["doubtful"] and bar["confidence"] == said["confidence"] for bar in said["bars"])
    assert "The bar lines are doubtful" in (tmp_path / "found.svg").read_text()
    words = sideman("analyze", two_ways)[1]
    assert "doubtful" in words and "--downbeat" in words

    remedy = said["advice"].partition("perhaps ")[2].split()
    mended = json.loads(sideman("analyze", two_ways, "--json", *remedy)[1])
    assert (mended["doubtful"], mended["confidence"], mended["advice"]) == (False, 1, None)
    assert mended["bars"][0]["start"] == pytest.approx(float(remedy[1]), abs=0.02)
    assert abs(mended["downbeats"][0] - said["downbeats"][0]) == pytest.approx(2 * BEAT_SECONDS, abs=0.02)


def test_corpus_build_warns_and_downbeat_cuts_the_file_again(sideman, tmp_path, two_ways, caplog):
    folder = tmp_path / "corpus"
    assert sideman("corpus", "build", two_ways, "-o", folder)[0] == 0
    assert "plain.wav: its bar lines are doubtful" in caplog.text and "--downbeat" in caplog.text
    assert store.load(folder).strokes_of(0)["drum"][0] == Drum.KICK
    caplog.clear()
    assert sideman("corpus", "build", two_ways, "-o", folder, "--downbeat", 0.1)[0] == 0
    assert "doubtful" not in caplog.text
    corpus = store.load(folder)
    assert {corpus.strokes_of(unit)["drum"][0] for unit in range(len(corpus))} == {Drum.SNARE}


def test_clear_bar_lines_raise_no_doubt(sideman, tmp_path, caplog):
    path = tmp_path / "clear.wav"
    write_audio(path, record([ROCK, ROCK, ROCK, FILL, ROCK], before=0.4, after=0.3).audio)
    said = json.loads(sideman("analyze", path, "--json")[1])
    assert said["confidence"] > 0.9 and not said["doubtful"] and said["advice"] is None
    assert "% sure" in sideman("analyze", path)[1]
    sideman("corpus", "build", path, "-o", tmp_path / "corpus")
    assert "doubtful" not in caplog.text
