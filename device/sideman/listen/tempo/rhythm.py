"""What each reading learns of the player's rhythm: which places are played, and by what kind of chord."""

import math
from typing import Any

from sideman.base.jit import kernel
from sideman.listen.tempo.model import (
    FREE,
    IN_TIME,
    MOST_BEATS,
    PARTS,
    REST_BEATS,
    SLOTS,
    STRAGGLER,
    STRAY,
    TRAITS,
    Floats,
)
from sideman.listen.tempo.timing import beats_at

LONG_AGO = SLOTS
SNUG_S = 0.045


@kernel(inline="always")
def _before(reading: Any, slot: int) -> int:
    return reading.played % SLOTS if slot - reading.played <= SLOTS else LONG_AGO


@kernel(inline="always")
def _in_bar(slot: int, bar: int) -> int:
    return slot // SLOTS % bar % MOST_BEATS


@kernel
def chance_of(reading: Any, slot: int, bar: int, odds: Floats, tuning: Any) -> float:
    """The chance that the player plays this place, having left those before it silent."""
    place = slot % SLOTS
    before = _before(reading, slot)
    total = odds[before, place] + reading.beat_odds[place] + reading.after_odds[before * SLOTS + place]
    total += reading.bar_odds[_in_bar(slot, bar) * SLOTS + place]
    if abs(beats_at(slot) - beats_at(reading.played) - reading.interval) < 0.01:
        total += tuning.odds_run
    return 0.97 / (1 + math.exp(-total))


@kernel
def likeness(reading: Any, slot: int, bar: int, traits: Floats, tuning: Any, rate: float) -> float:
    """How much better the chord suits this place than any place at all. At `rate`, the place learns it."""
    place = slot % SLOTS
    if place == 0:
        strength = 1.0
    elif PARTS[place] == 2:
        strength = -0.4
    else:
        strength = -1.0
    is_downbeat = slot % (SLOTS * bar) == 0
    strength += tuning.downbeat * is_downbeat
    is_beat_or_half = PARTS[place] <= 2
    half_in_bar = 2 * _in_bar(slot, bar) + min(place, 1)
    by_beat = reading.beat_traits
    by_bar = reading.bar_traits
    total = 0.0
    for trait in range(TRAITS):
        i = place * TRAITS + trait
        j = half_in_bar * TRAITS + trait
        expected = strength * tuning.salience[trait] + by_beat[i] + by_bar[j] * is_beat_or_half
        total += expected * (traits[trait] - expected / 2)
        if rate:
            by_beat[i] += rate * (traits[trait] - expected) - tuning.forget * by_beat[i]
            if is_beat_or_half:
                by_bar[j] += 2 * rate * (traits[trait] - expected) - tuning.forget * by_bar[j]
    return math.exp(tuning.trait_weight * total)


@kernel(inline="always")
def salience_of(traits: Floats, tuning: Any) -> float:
    """How much a chord sounds like a beat, whatever has been learnt."""
    total = 0.0
    for trait in range(TRAITS):
        total += traits[trait] * tuning.salience[trait]
    return total


@kernel
def learn(reading: Any, branch: Any, traits: Floats, bar: int, odds: Floats, tuning: Any) -> None:
    """Raise the odds of the place played, lower those of the places left silent, and note the fit."""
    placed = branch.kind < STRAY
    keep = 1 - tuning.forget
    for slot in range(reading.slot + 1, min(branch.slot, reading.played + REST_BEATS * SLOTS) + 1):
        is_played = placed and slot == branch.slot
        step = tuning.learn_odds * (is_played - chance_of(reading, slot, bar, odds, tuning))
        place = slot % SLOTS
        in_bar = _in_bar(slot, bar) * SLOTS + place
        after = _before(reading, slot) * SLOTS + place
        reading.beat_odds[place] = keep * reading.beat_odds[place] + step
        reading.bar_odds[in_bar] = keep * reading.bar_odds[in_bar] + step
        reading.after_odds[after] = keep * reading.after_odds[after] + step

    on_beat = branch.slot % SLOTS == 0
    on_time = branch.kind == IN_TIME and branch.manner < FREE and abs(branch.error) < SNUG_S
    if on_time and not on_beat and traits[0] > 0.5:  # a bass off the beat: it may not last for ever
        reading.snug *= 0.98
    else:
        reading.snug += 0.05 * (on_time - reading.snug)
    is_stray = branch.kind == STRAY
    is_straggler = branch.kind == STRAGGLER
    reading.strays += tuning.learn_strays * (is_stray - reading.strays)
    reading.trails += tuning.learn_strays * is_straggler
    reading.lost = max(reading.lost * 0.997, 1 - reading.snug)

    if not placed:
        for trait in range(TRAITS):
            surprise = traits[trait] - reading.stray_traits[trait]
            reading.stray_traits[trait] += 2 * tuning.learn_traits * surprise
        return
    is_beat_or_half = PARTS[branch.slot % SLOTS] <= 2
    salience = salience_of(traits, tuning) + 0.3 * is_beat_or_half
    sign = -1 if on_beat else 1
    reading.discord += 0.04 * (sign * salience - reading.discord)
    reading.trails *= 1 - tuning.learn_strays * on_beat
    reading.interval = beats_at(branch.slot) - beats_at(reading.played)
    reading.played = branch.slot
    likeness(reading, branch.slot, bar, traits, tuning, tuning.learn_traits)
