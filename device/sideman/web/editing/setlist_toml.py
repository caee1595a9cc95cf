"""Rewrites a TOML set list, changing only what was edited.

The file is cut into one block for each song, which includes the comments that touch it, so those move with
the song. A comment that stands alone, such as a heading for the second set, stays where it is.
"""

import re
from collections import Counter
from collections.abc import MutableMapping, Sequence
from typing import Any, NamedTuple

import tomlkit
from tomlkit.exceptions import TOMLKitError

from sideman.drummer.song.songs import Song
from sideman.web.editing.entries import Entry, Values
from sideman.web.editing.toml_text import comments_in, shortest, written

_HEADING = re.compile(r"\s*\[\[\s*[\"']?song[\"']?\s*\]\]", re.IGNORECASE)
_WRITTEN_AS = {"tempo": "bpm"}


class _Pieces(NamedTuple):
    blocks: list[str]
    gaps: list[str]
    """What stands before each block, and last what follows them all."""


def rewrite(text: str, before: Sequence[Values], entries: Sequence[Entry]) -> str | None:
    """None if the file does not give each song a `[[song]]` heading."""
    pieces = _cut(text)
    if len(pieces.blocks) != len(before) or (not before and re.search(r"(?im)^\s*song\s*=", text)):
        return None
    try:
        blocks = [_block(entry, pieces, before) for entry in entries]
    except TOMLKitError:
        return None
    kept = {entry.origin for entry in entries}
    gaps: list[list[str]] = [[] for _ in range(len(blocks) + 1)]
    for number, gap in enumerate(pieces.gaps):
        songs_before = len(kept & set(range(number)))
        is_last = number == len(before) > 0
        gaps[len(blocks) if is_last else songs_before].append(gap)
    paragraphs = [each for gap, block in zip(gaps, [*blocks, ""], strict=True) for each in (*gap, block)]
    return "\n\n".join(filter(None, (each.strip("\n") for each in paragraphs))) + "\n"


def write_afresh(old_text: str, entries: Sequence[Entry]) -> str:
    """With any comments gathered at the top."""
    paragraphs = ["\n".join(comments_in(old_text)), *(_new_block(entry.values) for entry in entries)]
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def _cut(text: str) -> _Pieces:
    lines = text.split("\n")
    headings = [number for number, line in enumerate(lines) if _HEADING.match(line)]
    blocks = []
    gaps = []
    end = 0
    for heading, following in zip(headings, [*headings[1:], len(lines)], strict=False):
        start = heading
        while start > end and _is_comment(lines[start - 1]):
            start -= 1
        if start == 0:  # the file's own title
            start = heading
        gaps.append("\n".join(lines[end:start]))
        end = _end_of_block(lines, heading, following)
        blocks.append("\n".join(lines[start:end]))
    return _Pieces(blocks, [*gaps, "\n".join(lines[end:])])


def _end_of_block(lines: list[str], heading: int, following: int) -> int:
    """After its last setting and the comments under that, unless they also touch the next song."""
    settings = [at for at in range(heading, following) if lines[at].strip() and not _is_comment(lines[at])]
    end = settings[-1] + 1
    while end < following and _is_comment(lines[end]):
        end += 1
    touches_next = end == following < len(lines)
    return settings[-1] + 1 if touches_next else end


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _block(entry: Entry, pieces: _Pieces, before: Sequence[Values]) -> str:
    if entry.origin is None:
        return _new_block(entry.values)
    old = pieces.blocks[entry.origin]
    if entry.values == before[entry.origin]:
        return old
    document = tomlkit.parse(old + "\n")
    songs: Any = next(iter(document.values()))
    _update(songs[0], before[entry.origin], entry.values)
    new = tomlkit.dumps(document).strip("\n")
    lost = Counter(comments_in(old)) - Counter(comments_in(new))
    return "\n".join([new, *lost.elements()])


def _new_block(values: Values) -> str:
    lines = [f"{_WRITTEN_AS.get(key, key)} = {_written(value)}" for key, value in values.items()]
    return "\n".join(["[[song]]", *lines])


def _written(value: Any) -> str:
    return written(shortest(value), one_item_a_line=True)


def _update(table: MutableMapping[str, Any], old: Values, new: Values) -> None:
    """Each key keeps the spelling that the file gives it."""
    spellings = {_meaning(key): key for key in table}
    for key in old.keys() - new.keys():
        del table[spellings[key]]
    for key, value in new.items():
        if old.get(key) == value:
            continue
        spelled = spellings.get(key, _WRITTEN_AS.get(key, key))
        if isinstance(value, list) and len(value) == len(old.get(key, ())):
            for item, old_item, new_item in zip(table[spelled], old[key], value, strict=True):
                _update(item, old_item, new_item)
            continue
        if isinstance(value, list) and isinstance(table.get(spelled), tomlkit.items.AoT):
            del table[spelled]
        table[spelled] = tomlkit.value(_written(value))


def _meaning(key: str) -> str:
    plain = key.lower().replace("-", "_")
    return Song.OTHER_NAMES.get(plain, plain)
