import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.drummer.song.metre import unit_beat
from sideman.drummer.song.songs import parse_metre


@pytest.mark.parametrize(("beats", "played"), [(3, "023"), (4, "0123"), (5, "02303"), (7, "0123023")])
def test_a_bar_of_four_fits_other_metres(beats, played):
    assert "".join(str(unit_beat(beat, beats, 4)) for beat in range(beats)) == played


@given(st.integers(1, 16), st.integers(1, 16))
def test_any_bar_opens_on_the_units_downbeat_and_stays_inside_it(beats, unit_beats):
    played = [unit_beat(beat, beats, unit_beats) for beat in range(beats)]
    assert played[0] == 0
    assert 0 <= min(played) <= max(played) < unit_beats


@given(st.text("0123456789/ -", max_size=6))
def test_a_metre_is_playable_or_refused(text):
    try:
        beats, note = parse_metre(text)
    except ValueError as error:
        assert "metre" in str(error)
    else:
        assert 1 <= beats <= 16 and note in (4, 8, 16, 32)


def test_written_metres():
    assert [parse_metre(each) for each in (3, "6/8", " 2 / 2")] == [(3, 4), (6, 8), (4, 4)]
