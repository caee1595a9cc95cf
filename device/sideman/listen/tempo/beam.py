"""A beam search over readings of the music: branches each reading on a new chord, and grows the best.

A reading says at which place in the bar every chord so far was written. On a new chord each reading
branches: to each place near in time, with or without a hesitation, or to none (a stray). A branch is
weighed by its timing (`timing`), and by the places it leaves silent and whether the chord looks like those
heard there before (`rhythm`). The best branches become the next readings, and each learns the player's
rhythm, swing and precision from its own history.

In these three files a truth value in a formula counts as 0 or 1. The kernels use `fastmath`, so writing
such a term as an `if` changes the rounding, and with it the last digits of the log.
"""

import math
from typing import Any

from sideman.base.jit import kernel
from sideman.listen.tempo.model import (
    AFRESH,
    FREE,
    HELD_BACK,
    IN_TIME,
    MANNERS,
    REST_BEATS,
    SLOTS,
    SLOWING,
    STRAGGLER,
    STRAY,
    TRAITS,
    Floats,
    Records,
)
from sideman.listen.tempo.rhythm import chance_of, learn, likeness, salience_of
from sideman.listen.tempo.timing import beats_at, correct, due, move, variance

SLOWEST = 2.2  # a ritardando may make the beat this many times as long as it was set
STRAGGLE_S = 0.065  # the end of a rolled chord, or a laid-back right hand
STRAGGLE_SPREAD_S = 0.035


@kernel(inline="always")
def _misplaced(reading: Any) -> bool:
    """Whether it was lost, and has since settled on what sounds like the offbeat."""
    return reading.lost > 0.5 and reading.snug > 0.6 and reading.discord > 0.1


@kernel(inline="always")
def _chance_of_change(reading: Any, to: int, tuning: Any) -> float:
    if to == SLOWING:  # at a fast tempo, laying back sounds like the start of one
        return tuning.slowing * min(reading.length / 0.55, 1.0) ** 6
    if reading.manner == SLOWING:
        return tuning.slowing_ends / MANNERS
    return tuning.change


@kernel(inline="always")
def _note(branch: Any, weight: float, kind: int, slot: int, manner: int, error: float) -> None:
    branch.weight = weight
    branch.kind = kind
    branch.slot = slot
    branch.manner = manner
    branch.error = error


@kernel
def _ways(
    reading: Any, time: float, traits: Floats, bar: int, odds: Floats, tuning: Any, out: Records
) -> int:
    """List the ways in which one reading can take the chord, and return how many there are."""
    count = 0
    high = int(traits[0] < 0)
    held = tuning.hesitation_s**2
    unheard_beats = max(0, int((time - reading.time) / reading.length) - REST_BEATS)
    slot = reading.slot + unheard_beats * SLOTS
    passed = slot
    silent = reading.weight
    stray = reading.weight
    while count + MANNERS + 5 <= len(out):
        slot += 1
        beats = beats_at(slot) - beats_at(reading.slot)
        place = slot % SLOTS
        error = time - due(reading, beats, tuning) - reading.lean[place] * reading.length - high * reading.lag
        jitter = reading.jitter[2 if place else high]
        spread = variance(reading, beats, reading.manner, tuning) + jitter
        if error < 0 and error * error > 16 * spread:
            break
        chance = chance_of(reading, slot, bar, odds, tuning)
        is_late = error > 0
        reach = spread + 2 * held if is_late else spread
        if error * error < 12 * reach:
            weight = silent * chance * likeness(reading, slot, bar, traits, tuning, 0.0)
            for way in range(MANNERS + 2):  # as before, in each other manner, held back
                manner = (reading.manner + way) % (MANNERS + 1)
                kind = IN_TIME
                prior = 1.0
                width = spread
                if way == MANNERS + 1:
                    kind = HELD_BACK
                    prior = tuning.hesitation[min(manner, FREE)] if is_late else 0.0
                    width = spread + held
                elif way:
                    prior = _chance_of_change(reading, manner, tuning) if chance > 0.2 else 0.0
                    width = variance(reading, beats, manner, tuning) + jitter
                if prior:
                    prior *= math.exp(-error * error / (2 * width)) / math.sqrt(2 * math.pi * width)
                    _note(out[count], weight * prior, kind, slot, manner, error)
                    count += 1
        silent *= 1 - chance
        if error > 0 and error * error > 4 * spread:
            passed = slot
            stray = silent
    for trait in range(TRAITS):
        usual = reading.stray_traits[trait]
        stray *= math.exp(tuning.trait_weight * usual * (traits[trait] - usual / 2))
    strays_a_second = tuning.strays + reading.strays / reading.length
    _note(out[count], stray * strays_a_second, STRAY, passed, reading.manner, 0.0)
    if reading.slot == reading.played and reading.slot % SLOTS == 0:
        late = (time - reading.time - STRAGGLE_S) / STRAGGLE_SPREAD_S
        density = (0.05 + reading.trails) * math.exp(-late * late) / (STRAGGLE_SPREAD_S * math.sqrt(math.pi))
        if stray * density > out[count].weight:
            out[count].kind = STRAGGLER
        out[count].weight += stray * density
    return count + 1


@kernel
def branch_out(
    readings: Records, time: float, traits: Floats, bar: int, odds: Floats, tunings: Records, out: Records
) -> int:
    """Fill `out` with the branches of every reading, and return how many there are."""
    tuning = tunings[0]
    count = 0
    best = readings[0]
    lead = beats_at(best.slot) + (time - best.time) / best.length
    toll = math.exp(-tuning.loyalty * max(0.0, 5 * best.snug - 4))
    for parent in range(len(readings)):
        reading = readings[parent]
        first = count
        here = beats_at(reading.slot) + (time - reading.time) / reading.length
        room = out[count : len(out) * (parent + 1) // len(readings)]
        count += _ways(reading, time, traits, bar, odds, tuning, room)
        if parent == 0:  # if the best reading has been lost, this chord may be the beat to start again from
            salience = salience_of(traits, tuning)
            weight = reading.weight * tuning.afresh * reading.strays * math.exp(salience)
            if _misplaced(reading) and salience > 0.4 and abs(here - round(here)) > 0.15:
                weight = reading.weight * 1e5
            _note(out[count], weight, AFRESH, math.floor(here + 0.5) * SLOTS, reading.manner, 0.0)
            count += 1
        for branch in out[first:count]:
            branch.parent = parent
            branch.length = reading.length
            branch.here = here if branch.kind >= STRAY else beats_at(branch.slot)
            # The player can hear the drums, so syncopation is likelier than a rival reading.
            if abs(branch.here - lead) > 0.125 and branch.manner != SLOWING:
                branch.weight *= toll
    return count


@kernel
def grow(
    readings: Records,
    branches: Records,
    time: float,
    traits: Floats,
    bar: int,
    odds: Floats,
    tunings: Records,
    lengths: Floats,
    out: Records,
) -> None:
    """Make a reading of each branch. `lengths` are the beat's shortest, set and longest."""
    tuning = tunings[0]
    for i in range(len(branches)):
        branch = branches[i]
        out[i] = readings[branch.parent]
        reading = out[i]
        reading.weight = branch.weight
        if branch.kind == AFRESH:
            reading.time = time
            reading.sway = 0.0
            reading.slot = branch.slot
            reading.played = branch.slot
            reading.discord = 0.0
            for table in (
                reading.lean[:],
                reading.beat_odds[:],
                reading.bar_odds[:],
                reading.after_odds[:],
                reading.beat_traits[:],
                reading.bar_traits[:],
            ):
                table.fill(0)
            continue
        learn(reading, branch, traits, bar, odds, tuning)
        move(reading, branch, lengths[1], tuning)
        if branch.kind < STRAY:
            correct(reading, branch.error, int(traits[0] < 0), tuning)
        longest = SLOWEST * lengths[1] if reading.manner == SLOWING else lengths[2]
        reading.length = min(max(reading.length, lengths[0]), longest)
        reading.sway = min(max(reading.sway, -0.2 * reading.length), 0.3 * reading.length)


@kernel
def expect(readings: Records, beat: int, tunings: Records, times: Floats) -> None:
    """When each reading expects `beat`."""
    for i in range(len(readings)):
        times[i] = due(readings[i], beat - beats_at(readings[i].slot), tunings[0])
