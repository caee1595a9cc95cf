"""What a reload keeps of the take, and of the rehearsals that were kept while playing."""

import pytest

from sideman.drummer.rehearsal.rehearsals import Rehearsals
from tests.support.engine import assets, control, eighths, play


@pytest.fixture
def earlier():
    loaded = assets()
    play([*eighths(0, 4), control(4.7, "stop")], 5, loaded)
    return loaded.rehearsals


def test_the_last_song_can_be_kept_after_a_reload(earlier):
    reloaded = Rehearsals()
    reloaded.go_on_from(earlier)
    reloaded.keep()
    assert reloaded.bars_of("") == 3


def test_one_that_was_kept_during_a_reload_is_used_and_saved(earlier):
    reloaded = Rehearsals()
    earlier.keep()
    reloaded.go_on_from(earlier)
    assert reloaded.bars_of("") == 3 and len(reloaded.unsaved) == 1


def test_one_that_was_kept_before_a_reload_gives_way_to_the_files(earlier):
    earlier.keep()
    reloaded = Rehearsals()
    reloaded.checksums_at_reload = earlier.kept_checksums
    reloaded.go_on_from(earlier)
    assert reloaded.bars_of("") == 0
