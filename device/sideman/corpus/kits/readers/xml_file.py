"""Reads a kit's XML file in whatever encoding it was saved."""

import re
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element

from sideman.base.bounded_xml import parse_xml
from sideman.base.errors import SidemanError
from sideman.base.files import read_bytes
from sideman.base.text import decode

LIMIT_BYTES = 4 * 2**20


def xml_text(path: Path) -> str:
    data = read_bytes(path, LIMIT_BYTES)
    if declared := re.match(rb"""<\?xml[^>]*encoding=["'](?![Uu][Tt][Ff])([\w-]+)""", data):
        with suppress(LookupError, UnicodeError):
            data = data.decode(declared[1].decode()).encode()
    return decode(data, str(path))


def root_of(text: str, path: Path, tag: str, what: str) -> Element:
    """The root element, which must be `tag`. Otherwise the error says that the file is not `what`."""
    try:
        root = parse_xml(text)
    except ValueError as error:
        raise SidemanError(f"{path}: is not {what}: {error}") from None
    if root.tag != tag:
        raise SidemanError(f"{path}: is not {what}: it has no {tag}")
    return root


def read_xml(path: Path, tag: str, what: str) -> Element:
    return root_of(xml_text(path), path, tag, what)
