"""Hydrogen's `drumkit.xml`, in all three of its shapes.

The oldest gives each instrument one `filename`, the next a list of `layer`s, and today's puts the layers
in an `instrumentComponent` for each microphone. Layers that end at the same velocity are alternatives.
Volumes are left out, since every kit is levelled.
"""

import logging
import math
import unicodedata
from pathlib import Path, PureWindowsPath
from xml.etree.ElementTree import Element

from sideman.base.errors import SidemanError
from sideman.corpus.kits.formats import HYDROGEN_INDEX
from sideman.corpus.kits.instruments import MAX_MICROPHONES, Instrument, Layer, Sample
from sideman.corpus.kits.names import identify
from sideman.corpus.kits.readers import xml_file

INDEX = HYDROGEN_INDEX
LIMIT_BYTES = xml_file.LIMIT_BYTES
MAX_INSTRUMENTS = 1000

_log = logging.getLogger(__name__)


def read_hydrogen(index: Path, files: list[Path]) -> list[Instrument]:
    """The instruments that `index` lists. Only `files`, which lie in the kit's folder, are ever named."""
    return parse_hydrogen(xml_file.xml_text(index), index, files)


def parse_hydrogen(text: str, index: Path, files: list[Path]) -> list[Instrument]:
    root = xml_file.root_of(text, index, "drumkit_info", "a Hydrogen drumkit")
    known = {_key(path.name).name: path for path in files}
    known |= {_key(str(path.relative_to(index.parent))).as_posix(): path for path in files}
    elements = list(root.iter("instrument"))
    if len(elements) > MAX_INSTRUMENTS:
        raise SidemanError(f"{index}: has more than {MAX_INSTRUMENTS:,} instruments")
    found = []
    for element in elements:
        instrument = _instrument(element, known)
        if instrument.layers:
            found.append(instrument)
        elif (listed := element.findtext(".//filename")) and identify(instrument.name):
            _log.warning("%s: %s is missing; the kit plays without it", index, listed)
    return found


def _key(filename: str) -> PureWindowsPath:
    """A file's name, whatever system it was written on."""
    return PureWindowsPath(unicodedata.normalize("NFC", filename.strip()).casefold())


def _number(element: Element, tag: str, default: float, least: float, most: float) -> float:
    try:
        value = float((element.findtext(tag) or "").replace(",", "."))
    except ValueError:
        return default
    return default if math.isnan(value) else min(max(value, least), most)


def _instrument(element: Element, known: dict[str, Path]) -> Instrument:
    offset = _number(element, "pitchOffset", 0, -24, 24)
    components = element.findall("instrumentComponent")[:MAX_MICROPHONES] or [element]
    microphones = [ranges for each in components if (ranges := _ranges(each, known, offset))]
    strokes: dict[float, list[tuple[Sample, ...]]] = {}
    main = microphones[0] if microphones else []
    for low, high, sample in main:
        middle = (low + high) / 2
        samples = [sample]
        for ranges in microphones[1:]:
            matching = [each for softest, hardest, each in ranges if softest <= middle <= hardest]
            if matching:
                samples.append(matching[len(strokes.get(high, [])) % len(matching)])
        strokes.setdefault(high, []).append(tuple(samples))
    balance = _number(element, "pan_R", 1, 0, 1) - _number(element, "pan_L", 1, 0, 1)
    note = int(_number(element, "midiOutNote", 0, 0, 127))
    # Hydrogen numbers instruments from 36 unless told otherwise, and then the note means nothing.
    by_default = note == 36 + _number(element, "id", -1, -1, 127)
    return Instrument(
        name=_name(element),
        layers=tuple(Layer(same[0], top, tuple(same[1:])) for top, same in sorted(strokes.items())),
        pan=_number(element, "pan", balance, -1, 1),
        note=None if by_default else note,
    )


def _name(element: Element) -> str:
    """The instrument's name, or its type where that says better which drum it is."""
    name, kind = (" ".join((element.findtext(tag) or "").split())[:80] for tag in ("name", "type"))
    by_name = identify(name)
    by_kind = identify(kind)
    if not by_kind:
        return name or kind
    if not by_name or (by_kind[0] != by_name[0] and by_kind[1] <= 0 < by_name[1]):
        return kind
    return name


def _ranges(component: Element, known: dict[str, Path], offset: float) -> list[tuple[float, float, Sample]]:
    """Each of a microphone's samples that exists, between its softest and hardest velocity."""
    ranges = []
    for layer in component.findall("layer") or [component]:
        name = _key(layer.findtext("filename") or "")
        if path := known.get(name.as_posix()) or known.get(name.name):
            gain = _number(layer, "gain", 1, 0.01, 10) * _number(component, "gain", 1, 0.01, 10)
            sample = Sample(path, gain, offset + _number(layer, "pitch", 0, -24, 24))
            ranges.append((_number(layer, "min", 0, 0, 1), _number(layer, "max", 1, 0, 1), sample))
    return ranges
