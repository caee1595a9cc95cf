"""Text as people save it, and text that is safe to print."""

import codecs
import logging
import re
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
_DOCUMENTS = {
    b"{\\rtf": "is rich text (RTF); save it as plain text (in TextEdit: Format, Make Plain Text)",
    b"PK\3\4": "is not a text file, but a workbook, document or archive; save it as CSV or plain text",
    b"\xd0\xcf\x11\xe0": "is not a text file, but an Office document; save it as CSV or plain text",
    b"%PDF-": "is not a text file, but a PDF; save it as CSV or plain text",
}
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_NUMBER = re.compile(r"([+-]?(?:\d{1,12}(?:[.,]\d{0,30})?|[.,]\d{1,30})(?:e[+-]?\d{1,3})?) ?(%|bpm|bars?)?")
_TRUTHS = {
    **dict.fromkeys(("true", "yes", "y", "on", "1", "x", "\u2713", "wahr", "ja", "vrai", "oui", "sí"), True),
    **dict.fromkeys(("false", "no", "n", "off", "0", "falsch", "nein", "faux", "non", "falso"), False),
    **dict.fromkeys(("verdadero", "vero", "si", "waar"), True),
    **dict.fromkeys(("onwaar", "nee"), False),
}


def decode(data: bytes, name: str) -> str:
    """Decode UTF-8, -16 or -32, or with a warning Windows-1252, into text with plain line ends."""
    for start, cause in _DOCUMENTS.items():
        if data.startswith(start):
            raise SidemanError(f"{name}: {cause}")
    encoding = next((codec for mark, codec in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or 0 in data:
            raise SidemanError(f"{name}: is not a text file") from error
        logging.getLogger(__name__).warning("%s: is not UTF-8; reading it as Windows-1252", name)
        text = _mixed_or_windows(data)
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")
    if "\0" in text:
        raise SidemanError(f"{name}: is not a text file")
    return unicodedata.normalize("NFC", _without_fence(text))


def _mixed_or_windows(data: bytes) -> str:
    """A file that is mostly UTF-8 has only its stray bytes read as Windows-1252."""
    text = data.decode(errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if strays >= sum(character > "\x7f" for character in text) - strays:
        return data.decode("cp1252", errors="replace")
    return _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) & 255]).decode("cp1252", "replace"), text)


def _without_fence(text: str) -> str:
    """Text that was copied from a web page with its Markdown fence. Line numbers stay as they were."""
    first, _, rest = text.partition("\n")
    if first.startswith("```") and rest.rstrip().endswith("```"):
        return "\n" + rest.rstrip().removesuffix("```")
    return text


def read_text(path: Path, limit_bytes: int = LIMIT_BYTES) -> str:
    """Read and `decode` a file that a user wrote."""
    return decode(read_bytes(path, limit_bytes), str(path))


def number_in(text: str) -> float | None:
    """A number as people write it: `96`, `96,5`, `.5`, `96 BPM` or `60%`, which is 0.6."""
    plain = unicodedata.normalize("NFKC", text).lower().replace("\u2212", "-")
    found = _NUMBER.fullmatch(" ".join(plain.split()))
    if not found:
        return None
    number = float(found[1].replace(",", "."))
    return number / 100 if found[2] == "%" else number


def truth_in(text: str) -> bool | None:
    """Yes or no, as people and their spreadsheets write them."""
    return _TRUTHS.get(text.strip().lower())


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
