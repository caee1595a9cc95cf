"""What weighted matching compares: features as they are heard, and for a hit, the drum that it stands for."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sideman.corpus.kits.names import identify
from sideman.dsp.sounds import Audio
from sideman.studio.mosaic.features import CENTROID, CROSSINGS, PITCH, RMS, ROLLOFF
from sideman.studio.mosaic.pieces import HELD, NO_DRUM, Pieces
from sideman.studio.mosaic.recipe import Recipe
from sideman.studio.mosaic.roles import ROLES, find_roles

_SILENT_DB = -100
_AUDIBLE_DB = 40
_ONE_SHOT_HITS = 4  # a cymbal's swell can pass for a few more onsets
_TYPICAL = 0.8
_STEADYING = 0.6


def as_heard(pieces: Pieces, file_of: NDArray[np.int32], recipe: Recipe) -> Audio:
    """Frequencies as MIDI notes, and level in dB.

    Where the level will be forced anyway, it is counted from the loudest of each file, so that attacks still
    find attacks and tails find tails.
    """
    heard = pieces["features"].copy()
    heard[:, CROSSINGS] /= 2
    for column in (CROSSINGS, CENTROID, ROLLOFF, PITCH):
        heard[:, column] = 69 + 12 * np.log2(np.maximum(heard[:, column], 10) / 440)
    if recipe.force_rms is not False and "rms" not in recipe.maps:
        starts = np.flatnonzero(np.diff(file_of, prepend=-1))
        loudest = np.maximum.reduceat(heard[:, RMS], starts).clip(1e-4)
        heard[:, RMS] /= np.repeat(loudest, np.diff(starts, append=len(heard)))
    heard[:, RMS] = 20 * np.log10(heard[:, RMS] + 10 ** (_SILENT_DB / 20))
    if recipe.onsets:
        heard[pieces["drum"] == NO_DRUM, RMS] = _SILENT_DB  # what comes before a first attack is no hit
    return heard


def drums_offered(corpus: Pieces, file_of: NDArray[np.int32], files: Sequence[Path]) -> NDArray[np.int32]:
    """Each hit's drum. Samples that are named for a drum displace the hits that only sound like it.

    A held note is no drum, even if it is called `bass`.
    """
    named = np.full(len(corpus), NO_DRUM, np.int32)
    hits = np.flatnonzero(corpus["drum"] != NO_DRUM)
    sounding, firsts, counts = np.unique(file_of[hits], return_index=True, return_counts=True)
    for file, first, count in zip(sounding, firsts, counts, strict=True):
        one_shot = count <= _ONE_SHOT_HITS and corpus["drum"][hits[first]] != HELD
        if one_shot and (known := identify(files[file].stem)):
            named[hits[first]] = known[0]
    return np.where((named != NO_DRUM) | np.isin(corpus["drum"], named), named, corpus["drum"])


def drums_wanted(
    target: Pieces, wanted: Audio, corpus: Pieces, offered: Audio, labels: NDArray
) -> NDArray[np.int32]:
    """The drum that each hit asks for. A hit that is itself in the corpus needs no translating.

    The tone `wanted` is changed too: drawn together, so that one kick plays all the kicks, and drawn toward
    the corpus's typical kick, since the one that is most like a mouth is the oddest.
    """
    known = {row.tobytes() for row in corpus["features"]}
    foreign = np.array([row.tobytes() not in known for row in target["features"]])
    hits = np.flatnonzero(
        foreign & (wanted[:, RMS] > max(wanted[:, RMS].max() - _AUDIBLE_DB, _SILENT_DB + 1))
    )
    drums = np.full(len(target), NO_DRUM, np.int32)
    if len(hits):
        drums[hits] = np.array(ROLES)[find_roles(wanted[hits, CENTROID])]
    for drum in set(drums[hits].tolist()):
        own = wanted[drums == drum]
        theirs = offered[labels == drum]
        change = _STEADYING * (np.median(own, axis=0) - own)
        if len(theirs):
            change += _TYPICAL * (np.median(theirs, axis=0) - own - change)
        change[:, [RMS, PITCH]] = 0
        wanted[drums == drum] += change
    return drums
