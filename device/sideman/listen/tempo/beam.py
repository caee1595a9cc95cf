"""A beam search over readings of the music, each with a Kalman filter on when its beats fall.

A reading says at which place in the bar every chord so far was written. On a new chord each reading
branches: to each place near in time, with or without a hesitation, or to none (a stray). A branch is
weighed by its timing, by the places it leaves silent, and by whether the chord looks like those heard
there before. The best branches become the next readings, and each learns the player's rhythm, swing and
precision from its own history.

A truth value in a formula here counts as 0 or 1. These kernels use `fastmath`, so rearranging them changes
the rounding, and with it the last digit of the densities in the log.
"""

import math
from typing import Any

from sideman.base.jit import kernel
from sideman.listen.tempo.model import (
    AFRESH,
    HELD_BACK,
    IN_TIME,
    MANNERS,
    MOST_BEATS,
    PARTS,
    PLACES,
    SLOTS,
    STRAGGLER,
    STRAY,
    TRAITS,
    Floats,
    Records,
)

REST_BEATS = 4  # silence longer than this says nothing more, and adds no more doubt
LONG_AGO = SLOTS
DRIFTING = 1
FREE = 2
SNUG_S = 0.045
MOMENTUM_S = 8.0
STRAGGLE_S = 0.065  # the end of a rolled chord, or a laid-back right hand
STRAGGLE_SPREAD_S = 0.035


@kernel(inline="always")
def _beats(slot: int) -> float:
    return slot // SLOTS + PLACES[slot % SLOTS]


@kernel(inline="always")
def _travel(reading: Any, beats: float, tuning: Any) -> tuple[float, float]:
    """How much of the sway is left after `beats`, and over how many beats' worth it has acted."""
    fading = 1 / (1 + beats * reading.length / tuning.sway_s)
    return fading, beats * fading


@kernel(inline="always")
def _due(reading: Any, beats: float, tuning: Any) -> float:
    """The time `beats` after the reading's last place."""
    near = min(max(beats, 0.0), REST_BEATS)
    bent = _travel(reading, near, tuning)[1] * reading.sway + reading.trend * near * (beats - near / 2)
    return reading.time + beats * reading.length + bent


@kernel(inline="always")
def _noise(reading: Any, beats: float, manner: int, tuning: Any) -> tuple[float, float, float]:
    """The variance that phase, lasting length and sway gain over `beats`."""
    seconds = min(beats, REST_BEATS) * reading.length
    return (
        tuning.slip_s[manner] ** 2 * seconds,
        (tuning.wander[manner] * reading.length) ** 2 * seconds,
        (tuning.sway[manner] * reading.length) ** 2 * seconds / (1 + seconds / tuning.sway_s),
    )


@kernel(inline="always")
def _doubt(reading: Any, beats: float, manner: int, tuning: Any) -> float:
    """The variance of the time `beats` ahead."""
    a = min(beats, REST_BEATS)
    b = _travel(reading, a, tuning)[1]
    slip, wander, sway = _noise(reading, a, manner, tuning)
    c = reading.cov
    known = c[0] + 2 * (a * c[1] + b * c[2] + a * b * c[4]) + a * a * c[3] + b * b * c[5]
    return known + slip + (a * a * wander + b * b * sway) / 3


@kernel(inline="always")
def _before(reading: Any, slot: int) -> int:
    return reading.played % SLOTS if slot - reading.played <= SLOTS else LONG_AGO


@kernel(inline="always")
def _in_bar(slot: int, bar: int) -> int:
    return slot // SLOTS % bar % MOST_BEATS


@kernel(fastmath=True)
def _chance(reading: Any, slot: int, bar: int, odds: Floats, tuning: Any) -> float:
    """That the player plays this place, having left those before it silent."""
    place = slot % SLOTS
    before = _before(reading, slot)
    total = odds[before, place] + reading.beat_odds[place] + reading.after_odds[before * SLOTS + place]
    total += reading.bar_odds[_in_bar(slot, bar) * SLOTS + place]
    if abs(_beats(slot) - _beats(reading.played) - reading.interval) < 0.01:
        total += tuning.odds_run
    return 0.97 / (1 + math.exp(-total))


@kernel(fastmath=True)
def _likeness(reading: Any, slot: int, bar: int, traits: Floats, tuning: Any, rate: float) -> float:
    """How much better the chord suits this place than any place at all. At `rate`, the place learns it."""
    place = slot % SLOTS
    if place == 0:
        strength = 1.0
    elif PARTS[place] == 2:
        strength = -0.4
    else:
        strength = -1.0
    strength += tuning.downbeat * (slot % (SLOTS * bar) == 0)
    by_beat = reading.beat_traits
    by_bar = reading.bar_traits
    total = 0.0
    for trait in range(TRAITS):
        i = place * TRAITS + trait
        j = (2 * _in_bar(slot, bar) + (place > 0)) * TRAITS + trait
        expected = strength * tuning.salience[trait] + by_beat[i] + by_bar[j] * (PARTS[place] <= 2)
        total += expected * (traits[trait] - expected / 2)
        if rate:
            by_beat[i] += rate * (traits[trait] - expected) - tuning.forget * by_beat[i]
            if PARTS[place] <= 2:
                by_bar[j] += 2 * rate * (traits[trait] - expected) - tuning.forget * by_bar[j]
    return math.exp(tuning.trait_weight * total)


@kernel(inline="always")
def _salience(traits: Floats, tuning: Any) -> float:
    """How much a chord sounds like a beat, whatever has been learnt."""
    total = 0.0
    for trait in range(TRAITS):
        total += traits[trait] * tuning.salience[trait]
    return total


@kernel(inline="always")
def _misplaced(reading: Any) -> bool:
    """Whether it was lost, and has since settled on what sounds like the offbeat."""
    return reading.lost > 0.5 and reading.snug > 0.6 and reading.discord > 0.1


@kernel(inline="always")
def _note(branch: Any, weight: float, kind: int, slot: int, manner: int, error: float) -> None:
    branch.weight = weight
    branch.kind = kind
    branch.slot = slot
    branch.manner = manner
    branch.error = error


@kernel(fastmath=True)
def _ways(
    reading: Any, time: float, traits: Floats, bar: int, odds: Floats, tuning: Any, out: Records
) -> int:
    """List the ways in which one reading can take the chord, and return how many there are."""
    count = 0
    high = int(traits[0] < 0)
    held = tuning.hesitation_s**2
    slot = reading.slot + max(0, int((time - reading.time) / reading.length) - REST_BEATS) * SLOTS
    passed = slot
    silent = reading.weight
    stray = reading.weight
    while count + MANNERS + 4 <= len(out):
        slot += 1
        beats = _beats(slot) - _beats(reading.slot)
        place = slot % SLOTS
        error = (
            time - _due(reading, beats, tuning) - reading.lean[place] * reading.length - high * reading.lag
        )
        jitter = reading.jitter[2 if place else high]
        spread = _doubt(reading, beats, reading.manner, tuning) + jitter
        if error < 0 and error * error > 16 * spread:
            break
        chance = _chance(reading, slot, bar, odds, tuning)
        if error * error < 12 * (spread + (error > 0) * 2 * held):
            weight = silent * chance * _likeness(reading, slot, bar, traits, tuning, 0.0)
            for way in range(MANNERS + 1):  # as before, in each other manner, held back
                manner = (reading.manner + way) % MANNERS
                prior = 1.0
                width = spread
                if way == MANNERS:
                    prior = tuning.hesitation[manner] * (error > 0)
                    width = spread + held
                elif way:
                    prior = tuning.change * (chance > 0.2)
                    width = _doubt(reading, beats, manner, tuning) + jitter
                if prior:
                    prior *= math.exp(-error * error / (2 * width)) / math.sqrt(2 * math.pi * width)
                    _note(
                        out[count],
                        weight * prior,
                        HELD_BACK if way == MANNERS else IN_TIME,
                        slot,
                        manner,
                        error,
                    )
                    count += 1
        silent *= 1 - chance
        if error > 0 and error * error > 4 * spread:
            passed = slot
            stray = silent
    for trait in range(TRAITS):
        usual = reading.stray_traits[trait]
        stray *= math.exp(tuning.trait_weight * usual * (traits[trait] - usual / 2))
    _note(
        out[count],
        stray * (tuning.strays + reading.strays / reading.length),
        STRAY,
        passed,
        reading.manner,
        0.0,
    )
    if reading.slot == reading.played and reading.slot % SLOTS == 0:
        late = (time - reading.time - STRAGGLE_S) / STRAGGLE_SPREAD_S
        density = (0.05 + reading.trails) * math.exp(-late * late) / (STRAGGLE_SPREAD_S * math.sqrt(math.pi))
        if stray * density > out[count].weight:
            out[count].kind = STRAGGLER
        out[count].weight += stray * density
    return count + 1


@kernel(fastmath=True)
def branch_out(
    readings: Records, time: float, traits: Floats, bar: int, odds: Floats, tunings: Records, out: Records
) -> int:
    """Fill `out` with the branches of every reading, and return how many there are."""
    tuning = tunings[0]
    count = 0
    best = readings[0]
    lead = _beats(best.slot) + (time - best.time) / best.length
    toll = math.exp(-tuning.loyalty * max(0.0, 5 * best.snug - 4))
    for parent in range(len(readings)):
        reading = readings[parent]
        first = count
        here = _beats(reading.slot) + (time - reading.time) / reading.length
        room = out[count : len(out) * (parent + 1) // len(readings)]
        count += _ways(reading, time, traits, bar, odds, tuning, room)
        if parent == 0:  # if the best reading has been lost, this chord may be the beat to start again from
            salience = _salience(traits, tuning)
            weight = reading.weight * tuning.afresh * reading.strays * math.exp(salience)
            if _misplaced(reading) and salience > 0.4 and abs(here - round(here)) > 0.15:
                weight = reading.weight * 1e5
            _note(out[count], weight, AFRESH, math.floor(here + 0.5) * SLOTS, reading.manner, 0.0)
            count += 1
        for branch in out[first:count]:
            branch.parent = parent
            branch.length = reading.length
            branch.here = here if branch.kind >= STRAY else _beats(branch.slot)
            if abs(branch.here - lead) > 0.125:  # the player can hear the drums, so syncopation is likelier
                branch.weight *= toll
    return count


@kernel(fastmath=True)
def _move(reading: Any, branch: Any, home: float, tuning: Any) -> None:
    """The Kalman filter's prediction: on to the branch's place."""
    beats = _beats(branch.slot) - _beats(reading.slot)
    a = min(beats, REST_BEATS)
    left, b = _travel(reading, a, tuning)
    _, wander, sway = _noise(reading, a, branch.manner, tuning)
    c = reading.cov
    c[0] = _doubt(reading, a, branch.manner, tuning) + (branch.kind == HELD_BACK) * tuning.hesitation_s**2
    c[1] += a * c[3] + b * c[4] + a * wander / 2
    c[2] = left * (c[2] + a * c[4] + b * c[5]) + b * sway / 2
    c[3] = c[3] + wander
    c[4] = left * c[4]
    c[5] = left * left * c[5] + sway
    reading.time = _due(reading, beats, tuning)
    reading.length += a * (reading.trend + (home - reading.length) * tuning.homing * reading.length)
    reading.trend /= 1 + a * reading.length / MOMENTUM_S
    reading.sway *= left
    reading.slot = branch.slot
    reading.manner = branch.manner


@kernel(fastmath=True)
def _correct(reading: Any, error: float, high: int, tuning: Any) -> None:
    """The Kalman filter's correction. What it leaves unexplained teaches jitter, swing and lag."""
    place = reading.slot % SLOTS
    c = reading.cov
    kind = 2 if place else high
    tt = c[0]
    tl = c[1]
    ts = c[2]
    jitter = reading.jitter[kind]
    gain = 1 / (tt + jitter)
    reading.time += tt * gain * error
    reading.length += tl * gain * error
    reading.sway += ts * gain * error
    if reading.manner == DRIFTING:
        reading.trend += tuning.momentum * reading.length * tl * gain * error
    c[0] = tt * jitter * gain
    c[1] = tl * jitter * gain
    c[2] = ts * jitter * gain
    c[3] = c[3] - tl * tl * gain
    c[4] = c[4] - tl * ts * gain
    c[5] = c[5] - ts * ts * gain
    residue = error * jitter * gain
    rate = tuning.learn_timing
    jitter += rate * (residue * residue + c[0] - jitter)
    reading.jitter[kind] = min(max(jitter, tuning.least_jitter_s**2), 0.04**2)
    if place:
        reading.lean[place] = min(max(reading.lean[place] + rate * residue / reading.length, -0.05), 0.05)
    else:
        reading.lag = min(max(reading.lag + rate * (2 * high - 1) * residue, -0.02), 0.06)


@kernel(fastmath=True)
def _learn(reading: Any, branch: Any, traits: Floats, bar: int, odds: Floats, tuning: Any) -> None:
    """Raise the odds of the place played, lower those of the places left silent, and note the fit."""
    placed = branch.kind < STRAY
    keep = 1 - tuning.forget
    for slot in range(reading.slot + 1, min(branch.slot, reading.played + REST_BEATS * SLOTS) + 1):
        step = tuning.learn_odds * (
            (placed and slot == branch.slot) - _chance(reading, slot, bar, odds, tuning)
        )
        place = slot % SLOTS
        in_bar = _in_bar(slot, bar) * SLOTS + place
        after = _before(reading, slot) * SLOTS + place
        reading.beat_odds[place] = keep * reading.beat_odds[place] + step
        reading.bar_odds[in_bar] = keep * reading.bar_odds[in_bar] + step
        reading.after_odds[after] = keep * reading.after_odds[after] + step
    on_time = branch.kind == IN_TIME and branch.manner != FREE and abs(branch.error) < SNUG_S
    if on_time and branch.slot % SLOTS and traits[0] > 0.5:  # a bass off the beat: it may not last for ever
        reading.snug *= 0.98
    else:
        reading.snug += 0.05 * (on_time - reading.snug)
    reading.strays += tuning.learn_strays * ((branch.kind == STRAY) - reading.strays)
    reading.trails += tuning.learn_strays * (branch.kind == STRAGGLER)
    reading.lost = max(reading.lost * 0.997, 1 - reading.snug)
    if placed:
        sign = 1 if branch.slot % SLOTS else -1
        reading.discord += 0.04 * (
            sign * (_salience(traits, tuning) + 0.3 * (PARTS[branch.slot % SLOTS] <= 2)) - reading.discord
        )
        reading.trails *= 1 - tuning.learn_strays * (branch.slot % SLOTS == 0)
        reading.interval = _beats(branch.slot) - _beats(reading.played)
        reading.played = branch.slot
        _likeness(reading, branch.slot, bar, traits, tuning, tuning.learn_traits)
    else:
        for trait in range(TRAITS):
            reading.stray_traits[trait] += (
                2 * tuning.learn_traits * (traits[trait] - reading.stray_traits[trait])
            )


@kernel(fastmath=True)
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
        _learn(reading, branch, traits, bar, odds, tuning)
        _move(reading, branch, lengths[1], tuning)
        if branch.kind < STRAY:
            _correct(reading, branch.error, int(traits[0] < 0), tuning)
        reading.length = min(max(reading.length, lengths[0]), lengths[2])
        reading.sway = min(max(reading.sway, -0.2 * reading.length), 0.3 * reading.length)


@kernel(fastmath=True)
def expect(readings: Records, beat: int, tunings: Records, times: Floats) -> None:
    """When each reading expects `beat`."""
    for i in range(len(readings)):
        times[i] = _due(readings[i], beat - _beats(readings[i].slot), tunings[0])
