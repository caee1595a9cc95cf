from sideman.corpus.recordings.verdicts import Verdict, advice, verdict_at

SURE = Verdict(0, 20, 0.97, 1.0)
UNSURE = Verdict(30, 50, 0.55, 31.234)


def test_nothing_is_said_of_sure_bar_lines():
    assert advice([SURE]) is None
    assert advice([]) is None


def test_the_advice_names_the_option_and_the_next_likeliest_reading():
    assert advice([UNSURE]) == (
        "doubtful (55% sure); if they are wrong, give --downbeat SECONDS, perhaps --downbeat 31.23"
    )
    assert advice([Verdict(0, 9, 0.5, 0.5, 187.52)]).endswith("--downbeat 0.50 --bpm 187.5")
    assert advice([Verdict(0, 9, 0.5)]).endswith("--downbeat SECONDS")


def test_the_advice_says_where_if_only_a_part_is_doubtful():
    assert "doubtful from 30.0 to 50.0 s (" in advice([SURE, UNSURE])
    assert "from 30.0 to 50.0 s and elsewhere" in advice([SURE, UNSURE, Verdict(60, 65, 0.4)])


def test_a_time_takes_the_nearest_verdict():
    assert [verdict_at([SURE, UNSURE], seconds) for seconds in (3, 22, 28, 99)] == [
        SURE,
        SURE,
        UNSURE,
        UNSURE,
    ]
