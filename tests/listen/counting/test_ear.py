import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.listen.counting.count import Count, counted_as
from sideman.listen.counting.ear import Ear
from sideman.listen.counting.network import Network
from sideman.listen.counting.places import FOUR, ODD, THREE, TWO

GAPS_S = st.sampled_from([-0.05, 0, 0.001, 0.04, 0.07, 0.25, 0.5, 2, 40, 4000])


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(GAPS_S, st.integers(0, 127), st.integers(1, 127)), max_size=50),
    st.integers(1, 16),
    st.sampled_from([4, 8]),
    st.floats(0.15, 3),
    st.booleans(),
)
def test_any_playing_in_any_metre_gives_only_usable_counts(notes, beats, beat_note, beat_s, is_playing):
    metre, beats, parts = counted_as(beats, beat_note)
    drummer = Count(metre, beats, 0.0, 0, parts * beat_s)
    ear = Ear()
    ear.listen()
    if is_playing:
        ear.watch(drummer, guessed=False)
    time_s = 0.0
    for gap_s, pitch, velocity in notes:
        time_s += gap_s
        if not ear.gatherer.takes(time_s):
            ear.add_beat(drummer.next_beat(time_s - drummer.beat_s))
            for count in filter(None, (ear.close_chord(drummer if is_playing else None), ear.found)):
                assert 0.1 < count.beat_s < 3 * parts + 0.01 and 0 <= count.beat_at(time_s) <= count.beats
        ear.hear(time_s, pitch, velocity)
    assert np.isfinite(ear.finder.counter.chances).all()


@pytest.mark.parametrize(
    ("written", "counted"),
    [((4, 4), (FOUR, 4, 1)), ((6, 8), (TWO, 2, 3)), ((9, 8), (THREE, 3, 3)), ((7, 8), (ODD, 7, 1))],
)
def test_how_a_written_metre_is_counted(written, counted):
    assert counted_as(*written) == counted


def test_a_count_finds_its_next_beat_and_its_distance_from_another():
    count = Count(FOUR, 4, 10.0, 2.5, 0.5)
    assert count.next_beat(10.0)[2:4] == (10.25, 3)
    assert count.next_beat(10.3, beat=3)[2:4] == pytest.approx((12.25, 3))
    assert count.shifted(3).beats_ahead_of(count) == -1
    assert count.with_one_at(10.3).beat_at(10.25) == 0


def test_a_network_of_a_later_format_is_refused(tmp_path):
    np.savez(tmp_path / "later.npz", format=2)
    with pytest.raises(SidemanError, match="format 2"):
        Network(tmp_path / "later.npz")
