"""A folder of named samples as a kit.

Files whose names differ only by a word of dynamics or a last number are one drum's layers:
`kick-soft.wav` and `kick-hard.wav`, `snare 1.flac` to `snare 6.flac`, or `ride/a.wav` and `ride/b.wav`.
Files that differ only by `rr` and a number, or that share a word of dynamics, are alternatives.
"""

import re
from collections import defaultdict
from pathlib import Path

from sideman.corpus.kits.instruments import Instrument, Layer, Sample
from sideman.corpus.kits.names import identify, names_a_drum_in_full, words

_DYNAMICS = (
    ("softest", "ghost", "ppp", "pp"),
    ("soft", "quiet", "light", "p", "mp"),
    ("med", "medium", "normal", "mf"),
    ("hard", "loud", "f"),
    ("hardest", "loudest", "accent", "ff", "fff"),
)
_FORCE = {word: force for force, group in enumerate(_DYNAMICS) for word in group}
_COUNTERS = {"v", "vel", "velocity", "layer", "rr"}
_ROUND_ROBIN = re.compile(r"\brr [0-9]+\b")
_NUMBERED = {"tom", "rack", "crash"}
"""After these a number tells one drum from another, not one layer from another."""


def read_folder(folder: Path, files: list[Path]) -> list[Instrument]:
    """Gather the audio `files`, which lie in or under `folder`, into instruments."""
    gathered: dict[str, list[tuple[int | None, Path]]] = defaultdict(list)
    for path in files:
        name, force = _split(path.stem)
        if not identify(name) and path.parent != folder and identify(path.parent.name):
            name = path.parent.name
        elif path.parent != folder and _is_microphone(name, path.parent.name):
            name = f"{path.parent.name} {name}"
        gathered[name].append((force, path))
    instruments = []
    for name, found in gathered.items():
        note = int(name) if name.isdecimal() else None
        instruments.append(Instrument(name, _layers(found), note=note))
    return instruments


def _is_microphone(name: str, folder_name: str) -> bool:
    """`Snare/OH.wav` is the snare from overhead, but `Cymbals/OH.wav` is an open hi-hat."""
    match = identify(folder_name)
    return name == "oh" and names_a_drum_in_full(folder_name) and match is not None and match[1] <= 0


def _split(stem: str) -> tuple[str, int | None]:
    """A file's name as the drum's name and, if it says one, the force."""
    kept: list[str] = []
    force = None
    last = ""
    for word in words(stem):
        if word in _FORCE:
            force = _FORCE[word]
        elif word not in _COUNTERS and (not word.isdecimal() or not kept or last in _NUMBERED):
            kept.append(word)
        last = word
    if len(kept) > 1 and kept[0].isdecimal():
        del kept[0]
    return " ".join(kept), force


def _layers(found: list[tuple[int | None, Path]]) -> tuple[Layer, ...]:
    is_ordered = all(force is not None for force, _ in found)
    same: dict[object, list[tuple[Sample, ...]]] = defaultdict(list)
    for force, path in sorted(found, key=lambda pair: pair[0] or 0):
        layer, round_robins = _ROUND_ROBIN.subn("", " ".join(words(path.stem)))
        if is_ordered:
            same[force].append((Sample(path),))
        else:
            same[layer if round_robins else path].append((Sample(path),))
    return tuple(
        Layer(strokes[0], i / len(same) if is_ordered else None, tuple(strokes[1:]))
        for i, strokes in enumerate(same.values(), 1)
    )
