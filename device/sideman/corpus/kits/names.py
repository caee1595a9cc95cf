"""Which drum an instrument is, from names as loose as `Sabian Hat Semi-Open`, `BD_01` or `tomhi2`.

A name is split into words and tried against the rules in order. Each rule carries a doubt, and so do
words like `roll` and `choke`: for each drum the kit's least doubtful instrument is played.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from sideman.corpus.drums import GENERAL_MIDI, Drum
from sideman.corpus.kits.instruments import Instrument

_HAT = "hat|hats|hihat|hihats|hh|charleston"
_TOM = "tom|toms|tomtom|rack"
_KICK = "kick|kicks|kickdrum|kik|kck|bd|[kb] ?drum[lr]?|bass ?drum|drum bass"
_SNARE = "snare|snares|snaredrum|sdrum|sd|sn|snr"
_HAND_DRUM = "bongo|conga|djembe|timbale|tabla"
_LOW = "low|lo"
_HIGH = "high|hi"

# Each rule: the drum, the doubt, and groups of words of which the name must have one from each.
_RULES: tuple[tuple[Drum, int, tuple[str, ...]], ...] = (
    (Drum.TAMBOURINE, 0, ("tambourine|tambourin|tamb",)),
    (Drum.COWBELL, 0, ("cowbell|cow bell|cb",)),
    (Drum.CLAP, 0, ("clap|claps|handclap|cp",)),
    (Drum.SHAKER, 0, ("shaker|maraca|maracas|cabasa",)),
    (Drum.HAT_PEDAL, 0, (f"{_HAT}|cymbal", "pedal|foot|pd|ped|chick")),
    (Drum.HAT_OPEN, 0, (f"{_HAT}|cymbal", "open|opened|op|o")),
    (Drum.HAT_CLOSED, 0, (f"{_HAT}|cymbal", "closed|close|cl|c|tight")),
    (Drum.HAT_OPEN, 2, (_HAT, "semi|half|semiopen|halfopen|loose|free|swish")),
    (Drum.HAT_PEDAL, 0, ("phh|ph|hhp",)),
    (Drum.HAT_OPEN, 1, ("ohh|oh|hho|ohat",)),
    (Drum.HAT_CLOSED, 1, (f"{_HAT}|chh|ch|hhc",)),
    (Drum.STICK, 0, ("(side|cross|x) ?stick|rim ?click",)),
    (Drum.RIMSHOT, 0, ("rim ?shot",)),
    (Drum.RIMSHOT, 1, ("snare|sd|sn|snr", "rim")),
    (Drum.STICK, 1, ("stick|rim|rs",)),
    (Drum.SNARE, 0, (_SNARE,)),
    (Drum.KICK, 0, (_KICK,)),
    (Drum.TOM_LOW, 0, (f"floor|ft|lt|({_TOM}) [3-9]",)),
    (Drum.TOM_LOW, 0, (_TOM, _LOW)),
    (Drum.TOM_MID, 0, (_TOM, "mid|middle")),
    (Drum.TOM_HIGH, 0, (_TOM, _HIGH)),
    (Drum.TOM_HIGH, 0, (f"({_TOM}) 1|ht",)),
    (Drum.TOM_MID, 0, (f"({_TOM}) 2|mt",)),
    (Drum.TOM_MID, 1, (_TOM,)),
    (Drum.BELL, 2, ("crash", "bell|cup")),
    (Drum.BELL, 0, ("ride", "bell|cup")),
    (Drum.RIDE, 1, ("ride crash",)),
    (Drum.RIDE, 2, ("crash ride bow",)),
    (Drum.CRASH, 1, ("crash ride",)),
    (Drum.RIDE, -1, ("ride", "bow|tip")),
    (Drum.RIDE, 0, ("ride|rd",)),
    (Drum.CRASH, 0, ("crash|cr",)),
    (Drum.CRASH, 2, ("splash|china|cymbal|cym|cy",)),
    (Drum.BELL, 1, ("bell",)),
    # Hand percussion stands in where a kit has no such drum.
    (Drum.KICK, 5, ("thump|dununba|dundun|surdo",)),
    (Drum.KICK, 6, ("bass",)),
    (Drum.SNARE, 5, ("slap",)),
    (Drum.STICK, 5, ("clave|claves|click|woodblock|block|snap|snaps",)),
    (Drum.COWBELL, 5, ("agogo",)),
    (Drum.TOM_LOW, 5, ("sangban",)),
    (Drum.TOM_MID, 5, ("kenkeni",)),
    (Drum.TOM_MID, 5, (_HAND_DRUM, _LOW)),
    (Drum.TOM_HIGH, 5, (_HAND_DRUM,)),
)
_ODD_STROKE = "roll|flam|drag|choke|choked|mute|muted|off|semi|half|flink|reverse|rev|lite"
_OWN_WORD = re.compile(
    rf"\b(?:{_KICK}|{_SNARE}|{_TOM}|{_HAND_DRUM}|floor|ride|crash|splash|china|bell|cym|cymbal|rim|rim ?shot"
    r"|(side|cross|x)?stick|tambourine|tamb|cowbell|clap|claps|shaker)\b"
)
_INITIALS = re.compile(r"\b(?:oh|ch|ph|cb|cp)\b")
"""Alone these are drums. Beside a drum's own word they are a microphone, a channel or a maker."""
_SNARE_WIRES = re.compile(r"\b(?:(?:no|with|without) snares?|snares? (?:on|off))\b")
_JOINED = re.compile(
    r"(hihat|hh|hat|tom|ride|snare)(closed?|open|pedal|high|hi|mid|low|lo|floor|bell|rim)"
    r"|(closed?|open|pedal|high|hi|mid|low|lo|floor)(hihat|hh|hat|tom)"
)
_NOTES = {note: Drum(drum) for drum, note in enumerate(GENERAL_MIDI)} | {
    35: Drum.KICK,
    41: Drum.TOM_LOW,
    45: Drum.TOM_MID,
    48: Drum.TOM_HIGH,
    57: Drum.CRASH,
    59: Drum.RIDE,
}
_NOTE_DOUBT = 9
_HALF_OPEN = {"semi", "semiopen", "half", "halfopen", "loose"}
_FAMILIES = (
    {Drum.HAT_CLOSED, Drum.HAT_OPEN, Drum.HAT_PEDAL},
    {Drum.TOM_HIGH, Drum.TOM_MID, Drum.TOM_LOW},
    {Drum.SNARE, Drum.RIMSHOT, Drum.STICK},
)
_LOOSELY_CALLED = {Drum.BELL: Drum.RIDE, Drum.STICK: Drum.RIMSHOT}
_STRAYS = {
    **dict.fromkeys((Drum.HAT_CLOSED, Drum.HAT_PEDAL), (Drum.HAT_OPEN,)),
    **dict.fromkeys((Drum.CRASH, Drum.CRASH_2), (Drum.RIDE, Drum.BELL)),
}


def words(name: str) -> list[str]:
    """`HiHat_Open2 (Paiste 14")` is `hi hat open 2`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"(?<=\S)\s*\([^)]*\d[^)]*\)", "", name))
    found: list[str] = []
    for word in re.findall(r"[^\W\d_]+|[0-9]{1,9}", spaced.casefold()):
        joined = _JOINED.fullmatch(word)
        if joined:
            found += filter(None, joined.groups())
        else:
            found.append(word.lstrip("0") or "0")
    return found


def names_a_drum_in_full(name: str) -> bool:
    """Whether the name has the word of a drum other than the hi-hat, and not only initials such as `OH`."""
    return _OWN_WORD.search(" ".join(words(name))) is not None


def identify(name: str, note: int | None = None, overheads: bool = False) -> tuple[Drum, int] | None:
    """The drum that a name means and the doubt about it, or None. A second crash is a `CRASH` too.

    `overheads` says that the kit uses `OH` for a microphone, so that `Hat OH` is not an open hi-hat.
    """
    phrase = " ".join(words(name))
    is_overhead = False
    if _OWN_WORD.search(phrase) or (overheads and re.search(rf"\b(?:{_HAT}|chh|hhc)\b", phrase)):
        is_overhead = "oh" in phrase.split()
        phrase = " ".join(_INITIALS.sub("", phrase).split())
    if re.search(rf"\b(?:{_KICK}|{_TOM})\b", phrase):
        phrase = _SNARE_WIRES.sub("", phrase)

    def has(group: str) -> bool:
        return re.search(rf"\b(?:{group})\b", phrase) is not None

    for drum, doubt, groups in _RULES:
        if all(map(has, groups)):
            if has(_ODD_STROKE):
                doubt += 3
            if has("jazz") or is_overhead:
                doubt += 1
            return drum, doubt
    return (_NOTES[note], _NOTE_DOUBT) if note in _NOTES else None


def identify_on_key(name: str, key: int) -> tuple[Drum, int] | None:
    """The drum on a sampler's key. General MIDI settles what the name leaves open, and breaks ties."""
    by_name = identify(name)
    by_key = _NOTES.get(key)
    if by_name is None:
        return None if by_key is None else (by_key, 1)
    drum, doubt = by_name
    if by_key is None:
        is_hand_drum = re.search(_HAND_DRUM, name.casefold())  # `Timbale Rimshot` is not the snare's
        return None if is_hand_drum and drum == Drum.RIMSHOT else (drum, doubt + 1)
    is_vague = doubt == 1 and any({drum, by_key} <= family for family in _FAMILIES)
    if drum == by_key or is_vague or _LOOSELY_CALLED.get(by_key) == drum:
        return by_key, doubt
    return drum, doubt + 1


def is_half_open(name: str) -> bool:
    """Of a hi-hat that is not closed."""
    return bool(_HALF_OPEN.intersection(words(name)))


def candidates(instruments: Iterable[Instrument]) -> dict[Drum, list[Instrument]]:
    """For each drum, the instruments that could play it, best first."""
    instruments = list(instruments)
    overheads = any("oh" in words(each.name) and names_a_drum_in_full(each.name) for each in instruments)
    doubted = defaultdict(list)
    for instrument in instruments:
        if match := instrument.match or identify(instrument.name, instrument.note, overheads):
            doubted[match[0]].append((match[1], instrument))
    # A splash or a china makes a worse second crash than the first one retuned.
    doubted[Drum.CRASH_2] = [(doubt, each) for doubt, each in doubted[Drum.CRASH] if doubt < 2]
    return {
        drum: [_without_strays(each, drum, overheads) for _, each in sorted(found, key=lambda pair: pair[0])]
        for drum, found in doubted.items()
    }


def _without_strays(instrument: Instrument, drum: Drum, overheads: bool) -> Instrument:
    """Some kits put another stroke in a layer, such as an open hat at the top of the closed one."""
    if drum not in _STRAYS or instrument.match:
        return instrument
    named = [(layer, identify(layer.samples[0].path.stem, None, overheads)) for layer in instrument.layers]
    kept = tuple(layer for layer, match in named if not match or match[0] not in _STRAYS[drum])
    return replace(instrument, layers=kept)
