"""An SFZ file as a kit: its layers, round robins, random alternatives, microphones, tuning and chokes.

A region is left out if a plain stroke would not sound it: one for a key's release, another key switch, or a
controller's other setting. The hi-hat's pedal is the exception, and tells closed from half open and open.
"""

import math
import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from sideman.corpus.kits.instruments import Choking, Instrument, Sample
from sideman.corpus.kits.loading import READ_SECONDS, read_channels
from sideman.corpus.kits.readers.kit_folder import KitFolder
from sideman.corpus.kits.readers.sfz_text import Region, read_regions
from sideman.corpus.kits.readers.zones import Zone, instruments_of
from sideman.dsp.sounds import Audio

_HAT_PEDAL = "4"
_NOTE = re.compile(r"([a-g])([#b♯♭]?)(-?[0-9])")
_PITCH_CLASSES = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11}
_ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "b": -1, "♭": -1}
_CONTROLLER = re.compile(r"(?:lo|hi)cc([0-9]{1,3})")
_LAST_FRAME = 2**32


@dataclass(frozen=True)
class _Part:
    """The frames of a file from `offset` to `end`."""

    first: int
    last: int

    def read(self, path: Path, speed: float) -> tuple[Audio, int]:
        audio, rate = read_channels(path, READ_SECONDS * speed, self.first)
        audio = audio[: self.last + 1 - self.first]
        return audio[:, 0] if audio.shape[1] == 1 else audio[:, :2], rate


def read_sfz(index: Path, root: Path) -> list[Instrument]:
    """The instruments that `index` lists. Only files in or under `root` are ever named."""
    folder = KitFolder(root)
    switch = None
    zones = []
    for region in read_regions(index, folder):
        if switch is None:
            switch = _key(region.get("sw_default") or region.get("sw_last", ""))
        if _is_struck(region, switch):
            zones.append(_zone(region, index, folder))
    folder.report_missing(index)
    return instruments_of(zones)


def _number(region: Region, opcode: str, default: float, least: float, most: float) -> float:
    try:
        value = float(region.get(opcode, "").split()[0])
    except (ValueError, IndexError):
        return default
    return default if math.isnan(value) else min(max(value, least), most)


def _key(text: str) -> int | None:
    """A MIDI note from its number or its name, in which middle C is `c4`."""
    word = "".join(text.lower().split()[:1])
    if note := _NOTE.fullmatch(word):
        return 12 * (int(note[3]) + 1) + _PITCH_CLASSES[note[1]] + _ACCIDENTALS[note[2]]
    return int(word) if re.fullmatch(r"-?[0-9]{1,3}", word) else None


def _key_of(region: Region, opcode: str, default: int) -> int:
    key = _key(region.get(opcode, ""))
    if key is None:
        return default
    shift = _number(region, "note_offset", 0, -127, 127) + 12 * _number(region, "octave_offset", 0, -10, 10)
    return key + int(shift)


def _allows(region: Region, controller: str, value: float) -> bool:
    lowest = _number(region, f"locc{controller}", 0, 0, 127)
    return lowest <= value <= _number(region, f"hicc{controller}", 127, 0, 127)


def _is_struck(region: Region, switch: int | None) -> bool:
    if region.get("trigger", "attack").lower() not in ("attack", "first"):
        return False
    if "sw_last" in region and _key(region["sw_last"]) != switch:
        return False
    for controller in filter(None, map(_CONTROLLER.fullmatch, region)):
        if controller[1] != _HAT_PEDAL:
            fine = 127 * _number(region, f"set_hdcc{controller[1]}", 0, 0, 1)
            if not _allows(region, controller[1], _number(region, f"set_cc{controller[1]}", fine, 0, 127)):
                return False
    return any(_allows(region, _HAT_PEDAL, value) for value in (0, 64, 127))


def _hat(region: Region) -> str:
    is_closed = _allows(region, _HAT_PEDAL, 127)
    is_open = _allows(region, _HAT_PEDAL, 0)
    if is_closed and is_open:
        return ""
    if is_closed:
        return "closed"
    return "open" if is_open else "half open"


def _sample(region: Region, index: Path, folder: KitFolder) -> Sample | None:
    name = region.get("sample", "")
    first = int(_number(region, "offset", 0, 0, _LAST_FRAME))
    last = int(_number(region, "end", _LAST_FRAME, -1, _LAST_FRAME))
    if not name or name.startswith("*") or last <= first:
        return None
    path = folder.find(index, region.get("default_path", "") + name)
    if path is None:
        return None
    volumes = ("volume", "group_volume", "master_volume")
    db = sum(_number(region, opcode, 0, -144, 48) for opcode in volumes)
    return Sample(
        path,
        gain=10 ** (db / 20) * _number(region, "amplitude", 100, 0, 1000) / 100,
        semitones=_number(region, "transpose", 0, -127, 127) + _number(region, "tune", 0, -9600, 9600) / 100,
        pan=_number(region, "pan", 0, -100, 100) / 100,
        source=_Part(first, last),
    )


def _zone(region: Region, index: Path, folder: KitFolder) -> Zone:
    def group(opcode: str) -> frozenset[str]:
        number = int(_number(region, opcode, 0, -(2**32), 2**32))
        return frozenset([str(number)] if number else [])

    file = PureWindowsPath(region.get("sample", "")[-200:])
    labels = " ".join(region.get(f"{level}_label", "")[:80] for level in ("master", "group", "region"))
    turn = int(_number(region, "seq_position", 1, 1, 100))
    keys = (_key_of(region, "lokey", 0), _key_of(region, "hikey", 127))
    # A drum on one key is seldom meant to be transposed from middle C, which is what the format would do.
    root_key = _key_of(region, "pitch_keycenter", keys[0] if keys[0] == keys[1] else 60)
    return Zone(
        sample=_sample(region, index, folder),
        names=(file.stem, file.parent.name, labels),
        keys=keys,
        velocities=(int(_number(region, "lovel", 0, 0, 127)), int(_number(region, "hivel", 127, 0, 127))),
        root_key=root_key,
        semitones_a_key=_number(region, "pitch_keytrack", 100, -1200, 1200) / 100,
        turn=(turn, int(_number(region, "seq_length", 1, 1, 100))),
        chances=(_number(region, "lorand", 0, 0, 1), _number(region, "hirand", 1, 0, 1)),
        hat=_hat(region),
        choking=Choking(groups=group("off_by"), chokes=group("group")),
    )
