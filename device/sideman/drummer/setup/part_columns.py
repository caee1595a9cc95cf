"""Works out the columns by which a bar is fitted to the player's part and held through a phrase."""

import numpy as np
from numpy.typing import NDArray

from sideman.corpus.drums import Drum
from sideman.corpus.stroke_table import SNARES, numbered
from sideman.corpus.units import STEPS_PER_BEAT, Corpus

CYMBAL_WORDS = ("hat", "ride", "none")

_MAIN_SHARE = 0.6  # of the drum's hardest stroke in the bar
_AUDIBLE_SHARE = 0.4  # of the bar's hardest stroke
_LEAST_TIMEKEEPING = 2  # strokes in a bar


def _units(corpus: Corpus) -> NDArray[np.intp]:
    return np.repeat(np.arange(len(corpus)), corpus.measures["count"])


def _among(corpus: Corpus, drums: tuple[Drum, ...]) -> NDArray[np.bool_]:
    chosen = np.zeros(256, bool)
    chosen[list(drums)] = True
    return chosen[corpus.strokes["drum"]]


def main_strokes(corpus: Corpus) -> dict[str, NDArray[np.uint64]]:
    """`main_kick` and `main_snare`: the patterns without ghost notes, however softly the bar is played."""
    units = _units(corpus)
    velocities = corpus.strokes["velocity"].astype(np.float64)
    hardest = np.zeros(len(corpus))
    np.maximum.at(hardest, units, velocities)
    patterns = {}
    for name, drums in (("main_kick", (Drum.KICK,)), ("main_snare", SNARES)):
        strokes = np.flatnonzero(_among(corpus, drums))
        least = _AUDIBLE_SHARE * hardest
        np.maximum.at(least, units[strokes], _MAIN_SHARE * velocities[strokes])
        strokes = strokes[velocities[strokes] >= least[units[strokes]]]
        last_steps = corpus.measures["beats"][units[strokes]].astype(np.int64) * STEPS_PER_BEAT - 1
        steps = np.rint(corpus.strokes["position"][strokes] * STEPS_PER_BEAT).clip(0, last_steps)
        patterns[name] = np.zeros(len(corpus), np.uint64)
        np.bitwise_or.at(patterns[name], units[strokes], np.uint64(1) << steps.astype(np.uint64))
    return patterns


def cymbals(corpus: Corpus) -> list[str]:
    """For each bar, which of `CYMBAL_WORDS` keeps the time."""
    units = _units(corpus)
    counts = [
        np.bincount(units[_among(corpus, drums)], minlength=len(corpus))
        for drums in ((Drum.HAT_CLOSED, Drum.HAT_OPEN), (Drum.RIDE, Drum.BELL))
    ]
    most = np.argmax([*counts, np.full(len(corpus), _LEAST_TIMEKEEPING)], axis=0)
    return [CYMBAL_WORDS[each] for each in most.tolist()]


def other_kicks(corpus: Corpus) -> NDArray[np.float64]:
    """1 for a bar of a written groove that is played with one of its other kicks, and 0 for any other bar.

    Only a written groove has both groove and fill bars in one source, and those bars follow its last fill.
    """
    sources = numbered(corpus.sources)
    bars = corpus.measures["bar"]
    is_fill = np.array(corpus.roles) == "fill"
    last_fills = np.full(sources.max() + 1, -1)
    np.maximum.at(last_fills, sources[is_fill], bars[is_fill])
    return ((last_fills[sources] >= 0) & (bars > last_fills[sources])).astype(np.float64)
