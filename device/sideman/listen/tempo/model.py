"""The tempo follower's parameters, and the records that it keeps for each reading of the music."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Floats = NDArray[np.float64]

MOST_BEATS = 8
"""Bars longer than this share their learnt pattern between beats."""

PLACES = np.array([0, 3, 4, 6, 8, 9, 12, 15, 16, 18, 20, 21]) / 24
"""Where in a beat a chord may be written: down to sextuplets and thirty-second notes."""

SLOTS = len(PLACES)
PARTS = np.array([1, 8, 6, 4, 3, 8, 2, 8, 3, 4, 6, 8])
"""Into how many parts the beat must be cut to reach each place."""

TRAITS = 4
"""How a chord is described: depth, size, accent, and change of harmony."""

MANNERS = 3
"""Ways of keeping time: locked, drifting and free."""
LOCKED, DRIFTING, FREE = range(MANNERS)
SLOWING = MANNERS
"""One more, which a reading takes only for a ritardando."""

REST_BEATS = 4
"""Silence longer than this says nothing more, and adds no more doubt."""


Triple = tuple[float, float, float]


class Tuning(NamedTuple):
    """The one set of parameters. Spreads of tempo are fractions, and grow with the root of seconds."""

    depth: float = 11.0  # how far, in log likelihood, a reading may trail the best and live
    loyalty: float = 2.0  # log likelihood that rivals pay at each chord, while the best fits snugly
    # Time
    start_spread: float = 0.02
    wander: Triple = (0.0016, 0.0097, 0.0078)  # of the lasting tempo, in each manner
    sway: Triple = (0.004, 0.0034, 0.022)  # of the passing tempo
    sway_s: float = 1.9  # how soon that dies away
    slip_s: Triple = (0.0056, 0.0027, 0.017)  # of the phase alone
    momentum: float = 0.081  # a drifting tempo tends to drift on
    homing: float = 0.0035  # a second, towards the set tempo
    change: float = 0.0025  # chance at a chord that the manner changes
    hesitation: Triple = (0.00097, 0.0011, 0.029)  # chance at a chord that it is held back
    hesitation_s: float = 0.062
    jitter_s: float = 0.014  # of a chord about its place, until the player's own is learnt
    least_jitter_s: float = 0.013
    learn_timing: float = 0.034  # how fast jitter, swing and the lag between hands are learnt
    # Rhythm
    odds_beat: float = 1.7  # log odds that a place is played, before anything is learnt
    odds_half: float = -0.2
    odds_quarter: float = -1.3
    odds_third: float = -2.1
    odds_fine: float = -4.6
    odds_run: float = 1.2  # added where a chord would repeat the last interval
    odds_resolve: float = 1.1  # added where a weak place leads on to the next of its kind
    learn_odds: float = 0.29
    forget: float = 0.025
    strays: float = 0.15  # chords a second that belong to no place, at least
    learn_strays: float = 0.036
    afresh: float = 0.05  # how readily a reading beset by strays starts again
    # What a beat sounds like
    salience: tuple[float, float, float, float] = (0.34, 0.37, 0.18, 0.2)  # of each trait, on a beat
    downbeat: float = 0.71  # and this much more on a downbeat
    trait_weight: float = 0.76
    learn_traits: float = 0.055
    # A ritardando
    slowing: float = 0.005  # chance at a chord that one begins
    slowing_ends: float = 0.04  # and that it ends
    slowing_step: float = 0.032  # by which each beat is at first longer than the last
    slowing_wander: float = 0.022


TUNING = np.dtype([(name, np.float64, np.shape(value)) for name, value in Tuning()._asdict().items()])

READING = np.dtype(
    [
        ("weight", np.float64),
        ("time", np.float64),  # when `slot` fell, in seconds
        ("length", np.float64),  # of a beat, in seconds: the lasting part
        ("sway", np.float64),  # and the passing part
        ("trend", np.float64),  # seconds by which each beat is longer than the last
        ("cov", np.float64, 6),  # of those three: tt, tl, ts, ll, ls, ss
        ("slot", np.int64),  # the last place gone by, counted from a downbeat
        ("played", np.int64),  # the last place with a chord
        ("interval", np.float64),  # beats from the chord before that one
        ("manner", np.int64),
        ("snug", np.float64),  # the recent share of chords that fell on time in a strict manner
        ("strays", np.float64),  # the share of chords with no place
        ("lost", np.float64),  # the most that `snug` has lately fallen short of 1
        ("discord", np.float64),  # how much more like beats its offbeats have sounded
        ("trails", np.float64),  # share of beats followed by a straggler
        ("lag", np.float64),  # seconds by which the right hand is behind the left
        ("jitter", np.float64, 3),  # variance: low on the beat, high on the beat, off it
        ("stray_traits", np.float32, TRAITS),
        ("lean", np.float32, SLOTS),  # beats by which the player is late at each place: swing
        ("beat_odds", np.float32, SLOTS),
        ("bar_odds", np.float32, MOST_BEATS * SLOTS),
        ("after_odds", np.float32, (SLOTS + 1) * SLOTS),  # by the place played before, or a long note
        ("beat_traits", np.float32, SLOTS * TRAITS),
        ("bar_traits", np.float32, MOST_BEATS * 2 * TRAITS),
    ],
    align=True,
)

BRANCH = np.dtype(
    [
        ("weight", np.float64),
        ("parent", np.int64),  # the reading that it grows from
        ("kind", np.int64),
        ("slot", np.int64),
        ("manner", np.int64),
        ("error", np.float64),  # seconds by which the chord is late
        ("here", np.float64),  # the beat and fraction at which it puts the chord
        ("length", np.float64),
    ]
)
"""One way in which a reading can take a chord."""

IN_TIME, HELD_BACK, AFRESH, STRAY, STRAGGLER = range(5)
"""The kinds of branch. The last two give the chord no place of its own."""


def place_odds(tuning: Tuning, length_s: float) -> Floats:
    """Log odds of a chord at each place, by the place played before it (the last row: long ago)."""
    by_parts = {1: tuning.odds_beat, 2: tuning.odds_half, 3: tuning.odds_third, 4: tuning.odds_quarter}
    odds = np.array([by_parts.get(parts, tuning.odds_fine) for parts in PARTS])
    odds -= 6 * np.maximum(0, np.log(0.1 * PARTS / length_s))  # fingers are only so fast
    table = np.tile(odds, (SLOTS + 1, 1))
    for before in range(1, SLOTS):
        onward = np.isclose(PLACES, (PLACES[before] + 1 / PARTS[before]) % 1)
        table[before, onward] = np.maximum(odds[onward], 0) + tuning.odds_resolve
    return table


def first_readings(tuning: Tuning, length_s: float, time_s: float, beat: int) -> Records:
    """One reading in each manner, standing just before `beat`, which falls at `time_s`."""
    readings = np.zeros(MANNERS, READING)
    step = 1 - PLACES[-1]
    readings["weight"] = 1 / MANNERS
    readings["time"] = time_s - step * length_s
    readings["length"] = length_s
    readings["cov"][:, 0] = 0.02**2
    readings["cov"][:, 3] = (tuning.start_spread * length_s) ** 2
    readings["slot"] = beat * SLOTS - 1
    readings["played"] = (beat - 2) * SLOTS
    readings["manner"] = np.arange(MANNERS)
    readings["snug"] = 0.7
    readings["jitter"] = np.square(tuning.jitter_s * np.array([1, 1.2, 1.2]))
    return readings
