from pathlib import Path

import pytest

from sideman.dsp.midifile import read_midi, write_midi
from tests.drummer.answers.playing import TUNE, hanging, ons, pitches, played

EXAMPLES = Path(__file__).parents[2] / "examples/answers"


@pytest.fixture
def phrase(tmp_path):
    write_midi(tmp_path / "in.mid", played(TUNE[:6]) + played(TUNE[6:], 9), bpm=60, metre=(3, 4))
    return tmp_path / "in.mid"


@pytest.fixture
def answer(sideman, tmp_path):
    def call(*arguments):
        status, _, err = sideman("answer", *arguments, "-o", tmp_path / "out.mid")
        assert (status, err) == (0, "")
        events = read_midi(tmp_path / "out.mid").events
        assert not hanging(events)
        return events

    return call


def test_the_input_is_one_phrase_whatever_its_rests(answer, phrase):
    events = answer(phrase, "--kind", "Answer")
    assert [beat for beat, _ in events] == pytest.approx([beat for beat, _ in read_midi(phrase).events])
    assert pitches(events)[-1] == TUNE[0]


def test_the_seed_decides(answer, phrase):
    assert answer(phrase, "--seed", 1) == answer(phrase, "--seed", 1) != answer(phrase, "--seed", -1)


def test_further_files_teach_it_new_notes(answer, phrase, tmp_path):
    write_midi(tmp_path / "blues.mid", played([60, *[62, 63, 64, 66, 67, 66, 64, 63] * 9, 65]), bpm=60)
    assert set(pitches(answer(phrase))) <= set(TUNE)
    assert {63, 66} & set(pitches(answer(phrase, tmp_path / "blues.mid")))
    assert answer(phrase, tmp_path / "blues.mid") == answer(phrase, "--learn", tmp_path / "blues.mid")


def test_the_answer_can_follow_the_phrase_at_the_next_bar(answer, phrase):
    both = ons(answer(phrase, "--with-phrase"))
    assert [pitch for _, pitch, _ in both[:13]] == TUNE
    assert both[13][0] == pytest.approx(15)


def test_the_recipe_with_a_chart_and_pins(answer):
    events = answer(
        EXAMPLES / "phrase.mid", "--chart-file", EXAMPLES / "changes.txt", "--pin", "1=G4", "--pin", "F"
    )
    assert (pitches(events)[0], pitches(events)[-1] % 12) == (67, 5)
    second_bar = {pitch % 12 for seconds, pitch, _ in ons(events) if 2 <= seconds < 3.9}
    assert second_bar <= {0, 1, 4, 5, 7, 8, 10}


@pytest.mark.parametrize("tune", [[60], [0, 127], [60, 60, 60, 60]])
@pytest.mark.parametrize("kind", ["continuation", "variation", "answer"])
def test_the_barest_phrases_get_an_answer(answer, tmp_path, tune, kind):
    write_midi(tmp_path / "bare.mid", played(tune), bpm=90)
    answered = pitches(answer(tmp_path / "bare.mid", "--kind", kind))
    assert (len(answered), answered[-1]) == (len(tune), tune[0 if kind == "answer" else -1])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--kind", "fugue"], "--kind"),
        (["--pin", "14=C"], "--pin: there is no note 14"),
        (["--chart", "C Xm"], "--chart: 'Xm'"),
        (["--chart", "| |"], "has no chords"),
        (["--gap", "nan"], "--gap"),
        (["--split", "100"], "in.mid: has no notes above the split"),
        (["--learn", "absent.mid"], "absent.mid"),
    ],
)
def test_mistakes_take_one_line_and_write_nothing(sideman, phrase, tmp_path, arguments, cause):
    status, _, err = sideman("answer", phrase, *arguments, "-o", tmp_path / "out.mid")
    assert status and cause in err and err.count("\n") == 1
    assert not (tmp_path / "out.mid").exists()


def test_the_input_is_never_overwritten(sideman, phrase):
    before = phrase.read_bytes()
    assert sideman("answer", phrase, "-o", phrase)[0] == 1
    assert phrase.read_bytes() == before
