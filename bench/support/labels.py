"""Checks a POP909 song's beat labels against its own notes, with no beat tracker.

Many of those labels are not the music's. In about one song in seven, the chords change on labelled beats two
and four from first bar to last. In others the notes are all a fraction of a beat off the labelled beats.

Notes are rows of start, end and pitch. Beats are rows of seconds, and the beat in the bar from 1.
"""

import numpy as np

from sideman.listen.tempo.model import Floats

ON_THE_BEAT_S = 0.07
LEAST_ON_THE_BEAT = 0.5
_EARLY_BEATS = 0.13


def changes(notes: Floats, beats: Floats) -> Floats:
    """For each beat, how far the harmony of two beats differs from the two before. A new bass adds weight."""
    places = np.interp(notes[:, 0], beats[:, 0], np.arange(len(beats)))
    beat = (places + _EARLY_BEATS).astype(int)
    struck = np.zeros((len(beats) + 3, 12))
    np.add.at(struck, (beat + 2, notes[:, 2].astype(int) % 12), 1.0)
    before = struck[:-3] + struck[1:-2]
    after = struck[2:-1] + struck[3:]
    likeness = (before * after).sum(1) / np.sqrt((before**2).sum(1) * (after**2).sum(1) + 1e-6)
    lowest = np.full(len(beats) + 2, 128.0)
    np.minimum.at(lowest, beat + 1, notes[:, 2])
    is_bass = (lowest[1:-1] < lowest[:-2]) & (lowest[1:-1] <= lowest[2:])
    return (1 - likeness) * struck[2:-1].any(1) * before.any(1) * (0.3 + is_bass)


def changes_by_beat(notes: Floats, beats: Floats) -> Floats:
    """The share of the changes that falls on each of beats one to four."""
    totals = np.bincount(beats[:, 1].astype(int) - 1, changes(notes, beats), 4)[:4]
    return totals / (totals.sum() + 1e-9)


def share_on_the_beat(notes: Floats, beats: Floats) -> float:
    """Of the notes, weighed by how long and low they are."""
    weights = np.minimum(notes[:, 1] - notes[:, 0], 2) * 2 ** (-notes[:, 2] / 6)
    apart_s = np.abs(notes[:, :1] - beats[:, 0]).min(axis=1)
    return float(weights[apart_s < ON_THE_BEAT_S].sum() / weights.sum())


def is_a_beat_out(notes: Floats, beats: Floats) -> bool:
    """Whether the chords change more on beats two and four than on one and three."""
    return bool(changes_by_beat(notes, beats)[1::2].sum() > 0.5)


def is_sound(notes: Floats, beats: Floats) -> bool:
    """Whether the labelled beats are the music's, and the bar line is not a beat out."""
    return share_on_the_beat(notes, beats) >= LEAST_ON_THE_BEAT and not is_a_beat_out(notes, beats)


def has_an_odd_bar(beats: Floats) -> bool:
    return len(set(np.diff(np.flatnonzero(beats[:, 1] == 1)))) > 1
