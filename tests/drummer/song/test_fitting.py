"""What is asked of the kick and snare in 12/8, which is played from bars of six eighths."""

from sideman.drummer.song.cue import Cue
from sideman.drummer.song.fitting import wanted_fit
from sideman.drummer.song.songs import Song
from sideman.listen.part.listener import Fit
from tests.support.engine import assets

HEARD = Fit(kick=0x0101, snare=0x1010)
FILL = Cue(bar=7, beat=3, beats=4, role="fill", part=0, in_triplets=True)


def wanted(heard, cue):
    return wanted_fit(heard, Song(), cue, assets().repertoire, "ballad")


def test_its_own_fill_in_twelve_eight_is_asked_for_the_ballads_backbeat():
    repertoire = assets().repertoire
    typical = repertoire.domain("ballad", 12, "groove").typical
    assert wanted(HEARD, FILL) == Fit(None, repertoire.table["main_snare"].values[typical])


def test_a_fill_that_was_asked_for_or_a_part_with_no_backbeat_is_left_free():
    assert wanted(HEARD, FILL._replace(is_asked_for=True)) == Fit()
    assert wanted(Fit(), FILL) == Fit()
