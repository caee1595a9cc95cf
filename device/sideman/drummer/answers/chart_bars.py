"""Cuts a chord chart's lines into bars, as a musician reads them. A bar is a list of words that share it."""

import re
from collections.abc import Iterator

from sideman.base.errors import SidemanError
from sideman.base.text import fold
from sideman.drummer.answers.chords import is_chord

HOLD = "/"
REPEAT = "%"
SAME = (REPEAT, HOLD, ".", "-")

_SECTION = (
    r"(?:intro|verse|pre[- ]?chorus|post[- ]?chorus|chorus|refrain|bridge|middle (?:8|eight)|interlude|solo"
    r"|instrumental|break|vamp|turnaround|head|tag|coda|outro|ending|end)(?: ?[0-9]{1,2}(?![/0-9]))?"
)
_LABEL = re.compile(
    rf"(?i)(?<![^\s|])(?:[\[(]{_SECTION}[\])]:?|{_SECTION}(?: [a-d](?=:))?(?: ?:| -(?= )|(?![^\s|])))"
)
_OTHER_LABEL = re.compile(r"\s*(?:[^|:]{1,30}:|\[[A-D][0-9]?\](?=\s*(?:\||$))|\[[^\]|]{1,30}\])")
_FACTS = re.compile(r"(?i)\s*(?:key|title|song|artist|tempo|bpm|capo|time|met(?:re|er)|style|feel)\b[^|]*$")
_TIME_SIGNATURE = re.compile(r"(?<![^\s|])\(?[0-9]{1,2}/(?:2|4|8|16)\)?(?![^\s|])")
_REPEAT_SIGN = re.compile(r"(?i)\|:|:\||(?<![^\s|])\(?(?:[x\u00d7] ?[0-9]+|[0-9]+ ?[x\u00d7])\)?(?![^\s|])")
_TYPOGRAPHY = str.maketrans(
    {"\u2013": "-", "\u2014": "-", "\u2212": "-", "\u2192": "-", "\u2016": "||", "\u00a6": "|", "\u2502": "|"}
)


def bars_in(lines: list[tuple[str, str]]) -> Iterator[tuple[str, list[str]]]:
    """Each bar, after what an error calls its line. A bar that was left empty has no words."""
    lines = list(_without_labels(lines))
    barred = any("|" in line for _, line in lines)
    for where, line in lines:
        pieces = line.split("|")
        words = _words(line)
        if len(pieces) == 1 and _is_separated(words) and (not barred or len(words) > 3):
            bars = [[word] for word in words[::2]]
        elif barred:
            inner = range(1, len(pieces) - 1)
            bars = [_bar(piece) for i, piece in enumerate(pieces) if _words(piece) or (piece and i in inner)]
        elif HOLD in words and REPEAT not in words:
            bars = _by_beats(words, where)
        else:
            bars = [[word] for word in words]
        yield from ((where, bar) for bar in bars)


def _without_labels(lines: list[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    seen: set[str] = set()
    repeated = ""
    for where, line in lines:
        line = line.translate(_TYPOGRAPHY).replace("->", "-").replace("|]", "||")
        labels = _LABEL.findall(line)
        line = "" if _FACTS.match(line) else _TIME_SIGNATURE.sub("", _LABEL.sub("", line))
        if _REPEAT_SIGN.search(line):
            raise SidemanError(f"{where}: write repeats out; the whole chart goes round by itself")
        other = _OTHER_LABEL.match(line)
        if other and not _is_bracketed_chord(other[0].strip(), line):
            labels.append(other[0])
            line = line[other.end() :]
        if labels and repeated:
            break
        if line.strip():
            repeated = ""
        elif any(fold(label) in seen for label in labels):
            repeated = where
        seen.update(map(fold, labels))
        yield where, re.sub(r"[\[\]]", " ", line) if "|" not in line else re.sub(r"[\[\]]", "", line)
    if repeated:
        raise SidemanError(f"{repeated}: this section has no chords; write repeats out")


def _is_bracketed_chord(label: str, line: str) -> bool:
    """`[C] [G]` are chords, but `[A]` alone or before a bar line is a section's letter."""
    return label.startswith("[") and is_chord(label[1:-1]) and ("|" not in line and line.strip() != label)


def _words(text: str) -> list[str]:
    words: list[str] = []
    for word in re.split(r"\s+|,(?=[A-G])", text):
        word = word.strip(",")
        chord = word.rstrip(HOLD)
        pieces = chord.split("-")
        if len(pieces) > 1 and not is_chord(chord) and all(map(is_chord, pieces)):
            words += pieces
        elif chord and not chord.strip("-."):
            words += list(chord)
        elif chord:
            words.append(chord)
        words += [HOLD] * (len(word) - len(chord))
    return words


def _is_separated(words: list[str]) -> bool:
    """Whether a dash or a slash stands between each chord and the next, as in `C - G - Am`."""
    between = set(words[1::2])
    return len(words) % 2 == 1 and between in ({"-"}, {HOLD}) and not set(words[::2]) & {"-", HOLD}


def _bar(text: str) -> list[str]:
    """In `C /// G /` each chord is written over its first slash, so only the slashes count."""
    words = _words(text)
    if "//" in text and words.count(HOLD) == 4:
        return _over_slashes(words) or words
    return words


def _over_slashes(words: list[str]) -> list[str] | None:
    """The words without each chord's first slash; None unless every chord has one."""
    chords = {i for i, word in enumerate(words) if word not in SAME}
    if any(words[i + 1 : i + 2] != [HOLD] for i in chords):
        return None
    return [word for i, word in enumerate(words) if i - 1 not in chords]


def _by_beats(words: list[str], where: str) -> list[list[str]]:
    """With no bar lines, a slash is a beat. The bar is the length that no chord begins in and runs over."""
    over = _over_slashes(words)
    for beats, length in ((words, 4), (words, 3), (over, 4), (words, 5), (words, 7), (words, 2)):
        if beats and len(beats) % length == 0:
            bars = [beats[at : at + length] for at in range(0, len(beats), length)]
            if all(bar[0] not in SAME or set(bar) <= set(SAME) for bar in bars):
                return bars
    raise SidemanError(f"{where}: the slashes do not make whole bars; add bar lines, like | C / G / | F |")
