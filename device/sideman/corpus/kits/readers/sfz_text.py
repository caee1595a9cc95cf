"""Reads an SFZ file's text into regions, with its comments, `#define`s, `#include`s and nested headers.

A region takes the opcodes of the `<control>`, `<global>`, `<master>` and `<group>` above it. A value runs up
to the next opcode, header or line end, so a file's name may have spaces.
"""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from sideman.base.errors import SidemanError
from sideman.base.text import read_text
from sideman.corpus.kits.readers.kit_folder import KitFolder
from sideman.corpus.kits.readers.zones import MAX_ZONES

LIMIT_BYTES = 8 * 2**20
"""Of a file with all that it includes and defines written out."""
MAX_INCLUDES = 2000
MAX_DEPTH = 8
MAX_OPCODES = 1000
"""Under one header."""

_LEVELS = ("control", "global", "master", "group", "region")
_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_DIRECTIVE = re.compile(r'#define[ \t]+(\$\w+)[ \t]+([^\n]*)|#include[ \t]*"([^"\n]*)"', re.IGNORECASE)
_VARIABLE = re.compile(r"\$\w{1,64}")
_TOKEN = re.compile(r"<(\w+)>|(?<![^\s>])(\w+)[ \t]*=")
_OTHER_NAMES = {"polyphony_group": "group", "offby": "off_by", "pitch": "tune", "loopmode": "loop_mode"}
_SET_BY_KEY = ("lokey", "hikey", "pitch_keycenter")

Region = Mapping[str, str]


def read_regions(index: Path, folder: KitFolder) -> Iterator[Region]:
    """Each region's opcodes, with their names in lower case."""
    text = "".join(_Expansion(index, folder).of(index, 0))
    levels: list[dict[str, str]] = [{} for _ in _LEVELS]
    opcodes: dict[str, str] = {}
    regions: list[list[dict[str, str]]] = []
    for token, value in _tokens(text):
        if token[2]:
            name = _OTHER_NAMES.get(token[2].lower(), token[2].lower())
            opcodes.update(dict.fromkeys(_SET_BY_KEY if name == "key" else (name,), value))
            if len(opcodes) > MAX_OPCODES:
                raise SidemanError(f"{index}: has more than {MAX_OPCODES:,} opcodes under one header")
        elif token[1].lower() in _LEVELS:
            depth = _LEVELS.index(token[1].lower())
            if depth == 0:  # a new <control> changes the path, and closes nothing
                levels[0] = dict(levels[0])
            else:
                levels[depth:] = [{} for _ in _LEVELS[depth:]]
            opcodes = levels[depth]
            if _LEVELS[depth] == "region":
                regions.append(list(levels))
            if len(regions) > MAX_ZONES:
                raise SidemanError(f"{index}: has more than the limit of {MAX_ZONES:,} regions")
        else:
            opcodes = {}
    for control, outermost, master, group, region in regions:
        yield control | outermost | master | group | region


def _tokens(text: str) -> Iterator[tuple[re.Match[str], str]]:
    """Each header or opcode, with the rest of its line up to the next."""
    token = _TOKEN.search(text)
    while token:
        after = _TOKEN.search(text, token.end())
        value = text[token.end() : after.start() if after else len(text)]
        yield token, value.partition("\n")[0].strip().strip('"')
        token = after


class _Expansion:
    def __init__(self, index: Path, folder: KitFolder) -> None:
        self._index = index
        self._folder = folder
        self._defined: dict[str, str] = {}
        self._includes = 0
        self._size = 0

    def of(self, path: Path, depth: int) -> Iterator[str]:
        text = read_text(path, LIMIT_BYTES)
        self._count(text)
        text = _COMMENT.sub(" ", text)
        done = 0
        for directive in _DIRECTIVE.finditer(text):
            yield self._substituted(text[done : directive.start()])
            done = directive.end()
            if directive[1]:
                value = directive[2].strip()
                self._defined[directive[1]] = self._substituted(value)
            else:
                yield from self._included(self._substituted(directive[3]), depth + 1)
        yield self._substituted(text[done:]) + "\n"

    def _included(self, name: str, depth: int) -> Iterator[str]:
        self._includes += 1
        if depth > MAX_DEPTH or self._includes > MAX_INCLUDES:
            raise SidemanError(
                f"{self._index}: includes over {MAX_INCLUDES:,} files, or over {MAX_DEPTH} deep"
            )
        if path := self._folder.find(self._index, name):
            yield "\n"
            yield from self.of(path, depth)

    def _substituted(self, text: str) -> str:
        return _VARIABLE.sub(self._value, text)

    def _value(self, variable: re.Match[str]) -> str:
        """The longest name that is defined: `$MIC_1.wav` may be `$MIC` and `_1.wav`."""
        written = variable[0]
        for length in range(len(written), 1, -1):
            if written[:length] in self._defined:
                value = self._defined[written[:length]]
                self._count(value)
                return value + written[length:]
        return written

    def _count(self, text: str) -> None:
        self._size += len(text)
        if self._size > LIMIT_BYTES:
            raise SidemanError(f"{self._index}: with what it includes, is over {LIMIT_BYTES // 2**20} MiB")
