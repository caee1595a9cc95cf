"""Chooses the branches that are worth keeping, and finds the beat that the readings agree on."""

import math

import numpy as np

from sideman.base.jit import kernel
from sideman.listen.tempo.model import HELD_BACK, SLOWING, STRAY, Floats, Records

FAMILIES = 33  # branches that put the chord in the same eighth of a beat are one family
LEADING_FAMILY = 12  # the most that each may keep, so that rivals stay alive
OTHER_FAMILY = 4
AGREEMENT_S = 0.1
REACH_BEATS = 1.5
TRUST = 0.6  # a vote is a weight to this power: neighbouring chords err together, so weights overstate


@kernel
def prune(branches: Records, kept: Records, faint: float) -> int:
    """Fill `kept` with the best branches, best first and twins merged, and return how many there are.

    Branches below `faint` times the best are dropped.
    """
    costs = np.empty(len(branches))
    for i in range(len(branches)):
        costs[i] = -branches[i].weight
    order = np.argsort(costs)
    best = branches[order[0]]
    count = 0
    families = np.zeros(FAMILIES, np.int64)
    for i in order:
        branch = branches[i]
        weight = branch.weight / best.weight
        if weight < faint or count == len(kept):
            break
        for twin in kept[:count]:
            if (
                twin.slot == branch.slot
                and twin.manner == branch.manner
                and twin.kind == branch.kind
                and abs(twin.length / branch.length - 1) < 0.015
                and (branch.kind == HELD_BACK or abs(twin.error - branch.error) < 0.015)
                and (branch.kind < STRAY or abs(twin.here - branch.here) * branch.length < 0.015)
            ):
                twin.weight += weight
                break
        else:
            family = min(max(int((branch.here - best.here) * 8 + FAMILIES / 2), 0), FAMILIES - 1)
            families[family] += 1
            if families[family] <= (LEADING_FAMILY if family == FAMILIES // 2 else OTHER_FAMILY):
                kept[count] = branch
                kept[count].weight = weight
                count += 1
    return count


@kernel
def agree(readings: Records, times: Floats, course: float) -> tuple[float, float]:
    """The time with most weight around it, and how long the readings there expect that beat to last.

    The drummer will make up a beat to keep the place in the bar. A reading further than that from the
    drummer's `course` offers its nearest beat instead, and `times` is changed to say so.
    """
    votes = np.empty(len(readings))
    for i in range(len(readings)):
        votes[i] = readings[i].weight ** TRUST
        away = (times[i] - course) / readings[i].length
        if abs(away) > REACH_BEATS:
            times[i] -= math.floor(away + 0.5) * readings[i].length
    centre = course
    most = -1.0
    for i in range(len(readings)):
        support = 0.0
        for j in range(len(readings)):
            support += votes[j] * max(0.0, 1 - ((times[j] - times[i]) / AGREEMENT_S) ** 2)
        if support > most:
            centre = times[i]
            most = support
    total = 0.0
    offset = 0.0
    length = 0.0
    for i in range(len(readings)):
        reading = readings[i]
        if abs(times[i] - centre) < AGREEMENT_S:
            total += votes[i]
            offset += votes[i] * (times[i] - centre)
            length += votes[i] * (reading.length + reading.sway / 2)
    return centre + offset / total, length / total


@kernel
def slowing_share(readings: Records) -> float:
    """The share of the weight that is with readings which hear a ritardando."""
    slowing = 0.0
    total = 0.0
    for reading in readings:
        total += reading.weight
        if reading.manner == SLOWING:
            slowing += reading.weight
    return slowing / total
