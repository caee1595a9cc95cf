import numpy as np

import sideman


def test_jazz_phrases_that_cross_the_bar_line_do_not_turn_the_bar_round(data):
    (piece,) = (data / "performances/jazz").glob("evansb-gloriasstep*.mid")
    seconds = np.loadtxt(piece.with_suffix(".beats"))[:, 0]
    bpm = 60 / np.median(np.diff(seconds[:9]))
    take = sideman.render(piece, clock="follow", bpm=round(bpm, 1), metre=4, kit="synth")
    counted = [beat.beat for beat in take.beats]
    assert len(counted) > 64
    assert counted == [number % 4 + 1 for number in range(len(counted))]
