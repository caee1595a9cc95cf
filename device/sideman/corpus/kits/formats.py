"""Tells which format a kit's file is in, without reading more than its start."""

import re
from pathlib import Path

SOUNDFONT = ".sf2"
SFZ = ".sfz"
HYDROGEN_INDEX = "drumkit.xml"

_HEAD_BYTES = 4096
_COMMENT = re.compile(rb"<!--.*?-->", re.DOTALL)
_FIRST_TAG = re.compile(rb"<([A-Za-z_][\w.-]*)")


def is_kit_index(path: Path) -> bool:
    """Whether the file lists a kit's samples, so that the folder that holds it is a kit."""
    return path.name.casefold() == HYDROGEN_INDEX or is_sfz(path) or xml_root(path) == "drumkit"


def is_sfz(path: Path) -> bool:
    return path.suffix.casefold() == SFZ


def is_soundfont(path: Path) -> bool:
    return path.suffix.casefold() == SOUNDFONT or _head(path)[8:12] == b"sfbk"


def xml_root(path: Path) -> str:
    """The first tag of an XML file. DrumGizmo's are `drumkit`, `instrument` and `midimap`."""
    if path.suffix.casefold() != ".xml":
        return ""
    narrow = _head(path).replace(b"\0", b"")  # UTF-16 has a zero beside each letter
    tag = _FIRST_TAG.search(_COMMENT.sub(b"", narrow))
    return tag[1].decode() if tag else ""


def _head(path: Path) -> bytes:
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError:
        return b""
