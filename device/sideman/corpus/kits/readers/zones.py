"""Turns a sampler's zones into instruments. A zone is a sample with the keys and velocities that play it.

The zones of one key make an instrument. Those that one stroke sounds together are its microphones, and those
that take turns, in order or by chance, are its alternatives.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from sideman.corpus.drums import Drum
from sideman.corpus.kits.instruments import MAX_MICROPHONES, Choking, Instrument, Layer, Sample
from sideman.corpus.kits.loading import MAX_ALTERNATIVES, MAX_LAYERS, spread
from sideman.corpus.kits.names import identify, identify_on_key, words

MAX_ZONES = 20_000

_WIDEST_KEYS = 12
_MOST_ZONES_A_STROKE = 256
_MOST_TURNS = 8


@dataclass(frozen=True)
class Zone:
    sample: Sample | None
    """None for a silent zone, which only chokes others."""
    names: tuple[str, ...]
    """Its sample's name, and then whatever else may say which drum it is."""
    keys: tuple[int, int] = (0, 127)
    velocities: tuple[int, int] = (0, 127)
    root_key: int = 60
    semitones_a_key: float = 1.0
    turn: tuple[int, int] = (1, 1)
    """It sounds on this stroke of every so many."""
    chances: tuple[float, float] = (0.0, 1.0)
    """It sounds when a random number is in this range."""
    hat: str = ""
    """`closed`, `half open` or `open`, if it sounds only with the hi-hat's pedal there."""
    choking: Choking = field(default_factory=Choking)


def instruments_of(zones: Sequence[Zone], is_drum_kit: bool = False) -> list[Instrument]:
    """Unless `is_drum_kit`, a zone of several keys that has no drum's name is left out, as being tuned."""
    by_key: dict[tuple[int, str], list[Zone]] = defaultdict(list)
    for zone in zones:
        lowest, highest = zone.keys
        if lowest < highest and zone.sample and not is_drum_kit and not any(map(identify, zone.names)):
            continue
        keys = range(max(lowest, 0), min(highest, 127) + 1)
        if len(keys) > _WIDEST_KEYS:
            key = min(max(zone.root_key, lowest), highest)
            keys = range(key, key + 1)
        for key in keys:
            by_key[key, zone.hat].append(zone)
    found = (_instrument(key, hat, own) for (key, hat), own in sorted(by_key.items()))
    return [instrument for instrument in found if instrument]


def _instrument(key: int, hat: str, zones: list[Zone]) -> Instrument | None:
    sounding = [zone for zone in zones if zone.sample and zone.velocities[0] <= zone.velocities[1]]
    layers = []
    for top in spread(sorted({zone.velocities[1] for zone in sounding}), MAX_LAYERS):
        struck = [zone for zone in sounding if zone.velocities[0] <= top <= zone.velocities[1]]
        if strokes := _strokes(key, struck[:_MOST_ZONES_A_STROKE]):
            layers.append(Layer(strokes[0], top / 127, tuple(strokes[1:])))
    if not layers:
        return None
    name = _name(key, sounding)
    if hat and identify(name) in (None, (Drum.HAT_CLOSED, 1)):
        name = f"{name} hat {hat}"
    choking = Choking(
        frozenset().union(*(zone.choking.groups for zone in sounding)),
        frozenset().union(*(zone.choking.chokes for zone in zones)),
    )
    return Instrument(name, tuple(layers), match=identify_on_key(name, key), choking=choking)


def _strokes(key: int, zones: list[Zone]) -> list[tuple[Sample, ...]]:
    """The different sets of samples that one stroke may sound."""
    turns = min(max(zone.turn[1] for zone in zones), _MOST_TURNS)
    chances = sorted({zone.chances[0] for zone in zones})[:_MOST_TURNS]
    strokes: list[tuple[Sample, ...]] = []
    for turn, chance in product(range(turns), chances):
        samples = tuple(
            replace(zone.sample, semitones=_semitones(key, zone, zone.sample))
            for zone in zones
            if zone.sample
            and turn % zone.turn[1] + 1 == zone.turn[0]
            and zone.chances[0] <= chance < zone.chances[1]
        )[:MAX_MICROPHONES]
        if samples and samples not in strokes:
            strokes.append(samples)
        if len(strokes) == MAX_ALTERNATIVES:
            break
    return strokes


def _semitones(key: int, zone: Zone, sample: Sample) -> float:
    semitones = sample.semitones + (key - zone.root_key) * zone.semitones_a_key
    return min(max(semitones, -36), 36)


def _name(key: int, zones: list[Zone]) -> str:
    """The first kind of name that says which drum the zones are, without the numbers of its layers."""
    tried = []
    for names in zip(*(zone.names for zone in zones[:_MOST_ZONES_A_STROKE]), strict=True):
        spellings = [words(name) for name in dict.fromkeys(names)]
        fullest = max(spellings, key=lambda spelling: sum(len(word) for word in spelling if word.isalpha()))
        kept = [
            word
            for place, word in enumerate(fullest)
            if not word.isdecimal() or all(other[place : place + 1] == [word] for other in spellings)
        ]
        if kept[:1] == [str(key)]:
            del kept[0]
        tried.append(" ".join(kept)[:80])
    return next(filter(identify, tried), tried[0] or f"note {key}")
