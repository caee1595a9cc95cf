"""Parses users' XML, and stops at once if it is nested too deeply or has too many elements."""

import io
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

MAX_DEPTH = 32
MAX_ELEMENTS = 100_000


def parse_xml(text: str) -> Element:
    """The root element, with no namespaces in any tag. Raises `ValueError` with the cause."""
    elements: list[Element] = []
    depth = 0
    try:
        for event, element in ElementTree.iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            if event == "end":
                depth -= 1
                continue
            depth += 1
            element.tag = element.tag.rpartition("}")[2]
            elements.append(element)
            if depth > MAX_DEPTH:
                raise ValueError(f"it is nested more than {MAX_DEPTH} deep")
            if len(elements) > MAX_ELEMENTS:
                raise ValueError(f"it has more than {MAX_ELEMENTS:,} elements")
    except (ParseError, DefusedXmlException) as error:
        raise ValueError(str(error)) from None
    return elements[0]
