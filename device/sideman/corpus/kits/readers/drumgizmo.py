"""A DrumGizmo kit: its own XML file, one for each instrument, and a MIDI map beside it.

Every stroke was recorded on all the kit's microphones. The drum's own, the overheads and the room are mixed
to stereo. Strokes of nearly the same power are alternatives, and the older format lists them by velocity.
"""

import logging
import math
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from sideman.base.errors import SidemanError
from sideman.corpus.drums import Drum
from sideman.corpus.kits.formats import xml_root
from sideman.corpus.kits.instruments import Choking, Instrument, Layer, Sample
from sideman.corpus.kits.loading import READ_SECONDS, read_channels
from sideman.corpus.kits.names import identify, words
from sideman.corpus.kits.readers.kit_folder import KitFolder
from sideman.corpus.kits.readers.xml_file import read_xml
from sideman.dsp.sounds import Audio

MAX_INSTRUMENTS = 256
MAX_CHANNELS = 32
CHOKE_MS = 68
"""DrumGizmo's own fade, where a kit names none."""

_SAME_POWER = 1.5
_OVERHEAD = re.compile(r"\b(?:oh[lrc]?|over ?heads?)\b")
_ROOM = re.compile(r"\b(?:amb\w*|room\w*)\b")
_LEFT = re.compile(r"\b(?:l|left|ohl)\b")
_RIGHT = re.compile(r"\b(?:r|right|ohr)\b")
_UNDERNEATH = re.compile(r"\b(?:bottom|btm|bot)\b")

_log = logging.getLogger(__name__)

Stroke = tuple[Sample, ...]


@dataclass(frozen=True)
class _Mix:
    """Channels of one file, each with its number from 0, and its gain on the left and on the right."""

    channels: tuple[tuple[int, float, float], ...]

    def read(self, path: Path, speed: float) -> tuple[Audio, int]:
        audio, rate = read_channels(path, READ_SECONDS * speed)
        gains = np.zeros((audio.shape[1], 2), np.float32)
        for channel, left, right in self.channels:
            if channel >= len(gains):
                raise SidemanError(f"{path}: has no channel {channel + 1}")
            gains[channel] += (left, right)
        return audio @ gains, rate


def read_drumgizmo(index: Path, root: Path) -> list[Instrument]:
    """The instruments that `index` lists. Only files in or under `root` are ever named."""
    folder = KitFolder(root)
    elements = list(read_xml(index, "drumkit", "a DrumGizmo kit").iterfind("instruments/instrument"))
    if len(elements) > MAX_INSTRUMENTS:
        raise SidemanError(f"{index}: has more than the limit of {MAX_INSTRUMENTS} instruments")
    notes = _notes(index)
    found = []
    for element in elements:
        name = element.get("name", "")
        path = folder.find(index, element.get("file", ""))
        if path and identify(name[:80], notes.get(name)) and (layers := _layers(element, path, folder)):
            found.append(
                Instrument(name[:80], layers, note=notes.get(name), choking=_choking(element, elements))
            )
    folder.report_missing(index)
    return found


def _number(element: Element, name: str, default: float) -> float:
    try:
        value = float(element.get(name, "").replace(",", "."))
    except ValueError:
        return default
    return value if math.isfinite(value) else default


def _notes(index: Path) -> dict[str, int]:
    """Each instrument's note, from the MIDI map whose name ends most like the kit's."""
    maps = [
        path
        for path in sorted(index.parent.iterdir())
        if not path.is_symlink() and xml_root(path) == "midimap"
    ]
    maps.sort(key=lambda path: words(path.stem)[-1:] != words(index.stem)[-1:])
    if not maps:
        return {}
    try:
        entries = read_xml(maps[0], "midimap", "a DrumGizmo MIDI map").findall("map")
    except SidemanError as error:
        _log.warning("%s; the kit's drums are known by their names", error)
        return {}
    notes = [(entry.get("instr", ""), int(_number(entry, "note", 0))) for entry in reversed(entries)]
    return {name: note for name, note in notes if identify("", note)}


def _choking(element: Element, elements: list[Element]) -> Choking:
    """An instrument chokes those that it names, and the others of its group."""
    chokes = element.findall("chokes/choke")
    names = {choke.get("instrument", "") for choke in chokes}
    if group := element.get("group"):
        names |= {
            each.get("name", "") for each in elements if each is not element and each.get("group") == group
        }
    fade_ms = min((_number(choke, "choketime", CHOKE_MS) for choke in chokes), default=CHOKE_MS)
    return Choking(frozenset([element.get("name", "")]), frozenset(names), min(max(fade_ms, 5), 2000) / 1000)


def _layers(element: Element, path: Path, folder: KitFolder) -> tuple[Layer, ...]:
    instrument = read_xml(path, "instrument", "a DrumGizmo instrument")
    routes = {each.get("in", ""): each for each in element.iterfind("channelmap")}
    outputs = {name: route.get("out", name) for name, route in routes.items()}
    mains = {name for name, route in routes.items() if route.get("main", "").lower() == "true"}
    mains |= {each.get("name", "") for each in instrument.iterfind("channels/channel[@main='true']")}
    by_name: dict[str, Stroke] = {}
    by_power: list[tuple[float, Stroke]] = []
    for sample in instrument.iterfind("samples/sample"):
        if stroke := _stroke(sample, outputs, mains, path, folder):
            by_name[sample.get("name", "")] = stroke
            by_power.append((_number(sample, "power", 0), stroke))

    layers = []
    for velocity in sorted(
        instrument.iterfind("velocities/velocity"), key=lambda each: _number(each, "upper", 1)
    ):
        names = [each.get("name", "") for each in velocity.iterfind("sampleref")]
        if strokes := [by_name[name] for name in names if name in by_name]:
            layers.append(Layer(strokes[0], _number(velocity, "upper", 1), tuple(strokes[1:])))
    return tuple(layers) or _layers_by_power(by_power)


def _layers_by_power(strokes: list[tuple[float, Stroke]]) -> tuple[Layer, ...]:
    groups: list[list[Stroke]] = []
    weakest = 0.0
    for power, stroke in sorted(strokes, key=lambda pair: pair[0]):
        if not groups or power > weakest * _SAME_POWER:
            groups.append([])
            weakest = power
        groups[-1].append(stroke)
    return tuple(Layer(group[0], i / len(groups), tuple(group[1:])) for i, group in enumerate(groups, 1))


def _stroke(
    sample: Element, outputs: dict[str, str], mains: set[str], path: Path, folder: KitFolder
) -> Stroke:
    channels = defaultdict(list)
    for audio in sample.findall("audiofile")[:MAX_CHANNELS]:
        name = audio.get("channel", "")
        left, right = _gains(outputs.get(name, name), name in mains or not mains)
        if (left or right) and (file := folder.find(path, audio.get("file", ""))):
            channels[file].append((max(int(_number(audio, "filechannel", 1)) - 1, 0), left, right))
    return tuple(Sample(file, source=_Mix(tuple(own))) for file, own in channels.items())


@lru_cache(maxsize=256)
def _gains(channel: str, is_main: bool) -> tuple[float, float]:
    """A microphone's share of each side. Those on other drums only spill, and are left out."""
    name = " ".join(words(channel[:80]))
    match = identify(name)
    gain = 1.0 if is_main else 0.0
    if _OVERHEAD.search(name):
        gain = 1.0
    elif _ROOM.search(name) or (is_main and _UNDERNEATH.search(name)):
        gain = 0.5
    elif match and match[0] == Drum.KICK:  # the left and right of two kick drums both belong in the middle
        return 0.7 * gain, 0.7 * gain
    if _LEFT.search(name):
        return gain, 0.0
    if _RIGHT.search(name):
        return 0.0, gain
    return 0.7 * gain, 0.7 * gain
