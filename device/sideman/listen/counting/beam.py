"""Keeps the likeliest ways of counting the music, and moves them on at each chord.

A count is a metre, a place in its bar, and a Kalman estimate of when that place fell and how long a beat
is. At a chord, each count branches to the places that are near in time. A branch is weighed by its timing,
and by the network's chances for that place and tempo. New counts are born wherever the network points, so
a first chord, a slip and a new tempo are all found in the same way.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sideman.base.jit import kernel
from sideman.listen.counting.places import (
    BEAT_LENGTHS_S,
    FIRST_ROW,
    FOUR,
    LONGEST_BEAT_S,
    METRES,
    ODD,
    SLOTS,
    TEMPI,
    TEMPI_PER_OCTAVE,
)
from sideman.listen.tempo.model import Floats, Records

KEPT = 160
MOST_BEATS = 16
BRANCHES = 4096
CELLS = (9 + MOST_BEATS) * SLOTS * TEMPI
"""Branches with one metre, place and tempo class share a cell, and are merged."""

COUNT = np.dtype(
    [
        ("weight", np.float64),
        ("metre", np.int64),
        ("place", np.int64),  # slots since the bar line
        ("time", np.float64),  # when that place fell, in seconds
        ("length", np.float64),  # of a beat
        ("time_variance", np.float64),
        ("covariance", np.float64),
        ("length_variance", np.float64),
        (
            "favoured_until",
            np.float64,
        ),  # a count that took the very first chord for beat one has a head start
        ("cell", np.int64),
        ("largest", np.float64),  # the weight of the heaviest branch merged into it
    ]
)


class Weights(NamedTuple):
    place_power: float = 0.6  # the network remembers, so its chances for successive chords overlap
    tempo_power: float = 0.25
    jitter_s: float = 0.02
    slip_s: float = 0.012  # how far the phase wanders in a second
    wander: float = 0.009  # and the tempo, as a fraction
    stray: float = 0.01
    birth: float = 0.002
    slip: float = 0.002
    favour: float = 1.3  # at each chord
    favour_s: float = 12.0


@kernel(inline="always")
def chance_at(chances: Floats, metre: int, beats: int, place: int) -> float:
    """The network's chance that the chord is at this place of a bar of `beats`."""
    if metre == ODD and place >= SLOTS:
        return chances[(FIRST_ROW[ODD] + 1) * SLOTS + place % SLOTS] / (beats - 1)
    if metre == FOUR and beats == 2:
        return chances[place] + chances[place + 2 * SLOTS]
    return chances[FIRST_ROW[metre] * SLOTS + place]


@kernel
def chances_ahead(chances: Floats, metre: int, beats: int, place: int, reach: int, every: int) -> Floats:
    """The network's chances within `reach` slots of a place, and of each place `every` slots further on."""
    out = np.zeros(beats * SLOTS // every)
    for i in range(len(out)):
        for near in range(place + i * every - reach, place + i * every + reach + 1):
            out[i] += chance_at(chances, metre, beats, near % (beats * SLOTS))
    return out


@kernel(inline="always")
def _tempo_class(length_s: float) -> int:
    return min(max(round(TEMPI_PER_OCTAVE * math.log2(LONGEST_BEAT_S / length_s)), 0), TEMPI - 1)


@kernel
def _offer(branches: Records, used: int, cells: Records) -> int:
    """Take the branch that was written at `used`, and return how many there are now."""
    branch = branches[used]
    branch.cell = (FIRST_ROW[branch.metre] * SLOTS + branch.place) * TEMPI + _tempo_class(branch.length)
    branch.largest = branch.weight
    twin = cells[branch.cell]
    if twin >= 0:
        total = branches[twin].weight + branch.weight
        if branch.weight > branches[twin].largest:
            branches[twin] = branch
        branches[twin].weight = total
        return used
    if used == len(branches) - 1:
        return used
    cells[branch.cell] = used
    return used + 1


@kernel
def _begin(
    branch: Any, weight: float, metre: int, place: int, time: float, length: float, spread: float
) -> None:
    branch.weight = weight
    branch.metre = metre
    branch.place = place
    branch.time = time
    branch.length = length
    branch.time_variance = 0.02**2
    branch.covariance = 0.0
    branch.length_variance = (spread * length) ** 2
    branch.favoured_until = -np.inf


@kernel
def _branch_out(
    counts: Records,
    time: float,
    places: Floats,
    tempi: Floats,
    bars: Records,
    weights: Weights,
    out: Records,
    cells: Records,
) -> int:
    used = 0
    for count in counts:
        gap = max(time - count.time, 0.0)
        beats = gap / count.length
        wander = (weights.wander * count.length) ** 2 * gap
        length_variance = count.length_variance + wander
        covariance = count.covariance + beats * (count.length_variance + wander / 2)
        variance = count.time_variance + beats * (count.covariance + covariance) + weights.slip_s**2 * gap
        spread = variance + weights.jitter_s**2
        weight = count.weight * tempi[_tempo_class(count.length)]
        if time < count.favoured_until:
            weight *= weights.favour
        reach = min(3 * math.sqrt(spread) / count.length, 0.5)
        for slots in range(max(math.ceil((beats - reach) * SLOTS), 0), int((beats + reach) * SLOTS) + 1):
            place = (count.place + slots) % (bars[count.metre] * SLOTS)
            error = time - count.time - slots * count.length / SLOTS
            fit = math.exp(-error * error / (2 * spread)) * weights.jitter_s / math.sqrt(spread)
            out[used] = count
            branch = out[used]
            branch.weight = weight * fit * chance_at(places, count.metre, bars[count.metre], place)
            branch.place = place
            branch.time = time - error * (1 - variance / spread)
            branch.length += error * covariance / spread
            branch.time_variance = variance * (1 - variance / spread)
            branch.covariance = covariance * (1 - variance / spread)
            branch.length_variance = length_variance - covariance**2 / spread
            used = _offer(out, used, cells)
        out[used] = count
        out[used].weight = weight * weights.stray
        used = _offer(out, used, cells)
    return used


@kernel
def advance(
    counts: Records,
    time: float,
    places: Floats,
    tempi: Floats,
    bars: Records,
    weights: Weights,
    branches: Records,
    cells: Records,
) -> Records:
    """The counts after a chord at `time`, best first. `bars` has the beats of each metre, 0 to leave it out.

    `branches` and `cells` are room to work in. Every cell is -1 before and after.
    """
    tempered_places = (places / places.max()) ** weights.place_power
    tempered_tempi = (tempi / tempi.max() + 1e-9) ** weights.tempo_power
    used = _branch_out(counts, time, tempered_places, tempered_tempi, bars, weights, branches, cells)
    for metre in range(METRES):
        for place in range(bars[metre] * SLOTS):
            chance = chance_at(places, metre, bars[metre], place) / places.max()
            if chance < 0.02:
                continue
            if len(counts):
                weight = weights.slip * chance * tempered_tempi[_tempo_class(counts[0].length)]
                _begin(branches[used], weight, metre, place, time, counts[0].length, 0.012)
                used = _offer(branches, used, cells)
            for tempo in range(TEMPI):
                share = chance * tempi[tempo] / tempi.sum()
                if share > 0.001:
                    _begin(
                        branches[used],
                        weights.birth * share,
                        metre,
                        place,
                        time,
                        BEAT_LENGTHS_S[tempo],
                        0.025,
                    )
                    if place == 0 and not len(counts):
                        branches[used].favoured_until = time + weights.favour_s
                    used = _offer(branches, used, cells)
    costs = np.empty(used)
    for i in range(used):
        costs[i] = -branches[i].weight
        cells[branches[i].cell] = -1
    order = np.argsort(costs)[:KEPT]
    kept = branches[order[costs[order] <= 1e-6 * costs[order[0]]]] if used else branches[:0].copy()
    total = 1e-300
    for count in kept:
        total += count.weight
    for count in kept:
        count.weight /= total
    return kept


@kernel
def support(counts: Records, bars: Records, metre: int, time: float, beat: float, length: float) -> float:
    """The weight of the counts which agree that `time` is `beat` beats into a bar, at about this tempo."""
    total = 0.0
    for count in counts:
        if count.metre == metre and abs(count.length / length - 1) < 0.06:
            apart = (count.place / SLOTS + (time - count.time) / count.length - beat) % bars[metre]
            if min(apart, bars[metre] - apart) < max(0.15, 0.075 / length):
                total += count.weight
    return total
