"""Reads one chord symbol. A chord is a bit for each pitch class."""

import re

from sideman.base.errors import SidemanError

SIGNS = str.maketrans(
    {"\u266f": "#", "\u266d": "b", "\u2013": "-", "\u2212": "-", "\u0394": "^", "\u2206": "^", "\u25b3": "^"}
    | {"\u00f8": "h", "\u00d8": "h", "\u00b0": "o", "\u00ba": "o"}
)
_LETTERS = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11}
_ACCIDENTALS = {"": 0, "#": 1, "+": 1, "b": -1, "-": -1}
_DEGREES = {"2": 2, "4": 5, "5": 7, "6": 9, "9": 2, "11": 5, "13": 9}
_CHORD = re.compile(
    r"(?P<root>[a-g][#b]?)(?P<triad>min|mi|m(?!a(?!dd))|-|dim|o|h|aug|\+)?(?P<major>maj|ma|\^)?"
    r"(?P<size>6/?9|13|11|[25679])?"
    r"(?P<rest>(?:_|sus[249]?|alt|no[35]|add(?:13|11|[2469])|[#b+-](?:13|11|[4569]))*)"
    r"(?:/(?P<bass>[a-g][#b]?))?"
)
_TRIADS = {None: (4, 7), "dim": (3, 6), "o": (3, 6), "h": (3, 6, 10), "aug": (4, 8), "+": (4, 8)}
# `_` stands before an alteration, so that the flat of `C(b5)` is not taken for the root's.
_RESPELLINGS = (
    (r"(maj|min)or", r"\1"),
    (r"omit", "no"),
    (r"^([a-g][#b]?)([+-]5)", r"\1_\2"),
    (r"^([a-g][#b]?)4", r"\1sus4"),
    (r"7/?4", "7sus4"),
    (r"(sus[24]?)(7|13)", r"\2\1"),
    (r"(?<=[7913])(?:\+|aug)(?![0-9])", "#5"),
    (r"(?<=[7913])/(13|11|9)", r"add\1"),
    (r"(?<=7)/([#+-](?:13|11|[59])|b(?:13|11|[59]))", r"\1"),
    (r"add([#b])", r"_\1"),
)


def pitch_class(word: str) -> int:
    return _LETTERS[word[0]] + _ACCIDENTALS[word[1:]]


def is_chord(word: str) -> bool:
    return _CHORD.fullmatch(_respelled(word)) is not None


def parse_chord(word: str, name: str = "chart") -> int:
    """`Gm7b5`, `C7(b9)`, `F#-9`, `Bb^7` or `D/F#`. Letter case matters only in `M7` against `m7`."""
    if re.search(r"(?<!7)M(/|$)|^.BM[0-9]|M[0-9]+B", re.sub(r"[(),]", "", word)):
        raise SidemanError(f"{name}: in capitals {word[:40]!r} could be major or minor; write m or maj")
    parts = _CHORD.fullmatch(_respelled(word))
    if not parts:
        raise SidemanError(f"{name}: {word[:40]!r} is not a chord; write them like C, F#m7, Bb7b9 or Dm7/G")
    classes = {(pitch_class(parts["root"]) + tone) % 12 for tone in _tones(parts)}
    if parts["bass"]:
        classes.add(pitch_class(parts["bass"]) % 12)
    return sum(1 << each for each in classes)


def _respelled(word: str) -> str:
    plain = re.sub(r"7M(?![A-Za-z0-9])", "maj7", word)
    plain = re.sub(r"M(?=\(?[0-9])", "maj", plain).translate(SIGNS).lower()
    plain = re.sub(r"(?<=[^(])\(([^()]*)\)", _opened, plain)
    plain = re.sub(r"[(),]", "", plain)
    for pattern, replacement in _RESPELLINGS:
        plain = re.sub(pattern, replacement, plain)
    return plain


def _opened(brackets: re.Match[str]) -> str:
    """What is in brackets, without them. A bare degree there is added to the chord."""
    opened = ""
    for each in re.split(r"[,.]|/(?![a-g][#b]?$)", brackets[1]):
        if re.fullmatch(r"13|11|[2469]", each):
            opened += f"add{each}"
        elif re.match(r"[#b+-](?:13|11|[4569])", each):
            opened += f"_{each}"
        else:
            opened += each
    return opened


def _seventh(parts: re.Match[str]) -> int:
    if parts["major"]:
        return 11
    if parts["triad"] in ("dim", "o"):
        return 9
    return 10


def _tones(parts: re.Match[str]) -> set[int]:
    """A chord's tones, in semitones above its root."""
    size = parts["size"] or ""
    if not size and parts["major"] == "^":
        size = "7"
    tones = {0, *_TRIADS.get(parts["triad"], (3, 7))}
    if size in ("7", "9", "11", "13"):
        tones.add(_seventh(parts))
    if size == "5":
        tones -= {3, 4}
    tones |= {_DEGREES[degree] for degree in re.findall(r"1[13]|[269]", size)}
    for change, degree in re.findall(r"(sus|alt|add|no|[#b+-])(1[13]|[0-9]?)", parts["rest"]):
        if change == "sus":
            tones = tones - {3, 4} | {_DEGREES[degree or "4"]}
        elif change == "alt":
            tones = {0, 1, 3, 4, 8, 10}
        elif change == "add":
            tones.add(_DEGREES[degree])
        elif change == "no":
            tones -= {3, 4} if degree == "3" else {7}
        else:
            tones = tones - {_DEGREES[degree]} | {_DEGREES[degree] + _ACCIDENTALS[change]}
    return tones
