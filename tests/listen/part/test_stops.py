from sideman.listen.part.stops import Stops


def expected(bars, repeats_bars=0):
    """Each word is a bar, with an x for a beat that sounds. The result is for the bar after each."""
    stops = Stops()
    return [stops.hear_bar([mark == "x" for mark in bar], repeats_bars) for bar in bars.split()]


def test_a_stop_is_expected_once_it_has_come_round_twice():
    assert expected("xxxx xxxx xxxx x... " * 3) == [0] * 10 + [1, 0]


def test_a_stop_that_was_made_twice_is_expected_where_its_passage_returns():
    assert expected("xx.. xxxx xxxx xxxx xxxx xx.. xxxx xxxx", repeats_bars=3)[-1] == 2
    assert not any(expected("xx.. xxxx xxxx", repeats_bars=3))


def test_a_breath_a_sparse_part_and_a_long_rest_are_not_stops():
    for bars in ("xxxx xxx. ", "x... x... ", "xxxx .... "):
        assert not any(expected(bars * 6))
