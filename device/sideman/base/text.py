"""Text as people save it, and text that is safe to print."""

import codecs
import logging
import unicodedata
from pathlib import Path

from sideman.base.errors import SidemanError
from sideman.base.files import read_bytes

LIMIT_BYTES = 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes, name: str) -> str:
    """Decode UTF-8, -16 or -32, or with a warning Windows-1252, into text with plain line ends."""
    encoding = next((codec for mark, codec in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or 0 in data:
            raise SidemanError(f"{name}: is not a text file") from error
        logging.getLogger(__name__).warning("%s: is not UTF-8; reading it as Windows-1252", name)
        text = data.decode("cp1252", errors="replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")
    if "\0" in text:
        raise SidemanError(f"{name}: is not a text file")
    return unicodedata.normalize("NFC", text)


def read_text(path: Path, limit_bytes: int = LIMIT_BYTES) -> str:
    """Read and `decode` a file that a user wrote."""
    return decode(read_bytes(path, limit_bytes), str(path))


def printable(text: str) -> str:
    """One line with no control characters, so that a user's text cannot steer a terminal."""
    return "".join(map(_printable_character, text))


def _printable_character(character: str) -> str:
    if character.isprintable():
        return character
    if character.isspace():
        return " "
    return "?"


def counted(count: int, noun: str, separator: str = "") -> str:
    """`1 bar` or `1200 bars`; with a `separator` of `,`, `1,200 bars`."""
    ending = "" if count == 1 else "s"
    return f"{count:{separator}} {noun}{ending}"


def fold(name: str) -> str:
    """A name without case, spaces or punctuation: `Hip-Hop` and `hiphop` are one style."""
    return "".join(c for c in unicodedata.normalize("NFC", name).casefold() if c.isalnum())
