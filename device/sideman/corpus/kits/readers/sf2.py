"""A SoundFont 2 preset as a kit: its layers, stereo pairs, tuning, loops, decays and exclusive classes.

A preset's zones name instruments, and an instrument's zones name samples. A first zone that names nothing
holds the defaults for the others. A preset's ranges narrow its instruments', and its amounts add to theirs.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sideman.base.errors import SidemanError
from sideman.base.text import fold
from sideman.base.toml import suggest
from sideman.corpus.kits.instruments import Choking, Instrument, Sample
from sideman.corpus.kits.loading import READ_SECONDS
from sideman.corpus.kits.names import words
from sideman.corpus.kits.readers.sf2_tables import Generators, Preset, SampleHeader, Tables, read_tables
from sideman.corpus.kits.readers.zones import MAX_ZONES, Zone, instruments_of
from sideman.dsp.sounds import Audio

DRUM_BANK = 128

# The generators, by their numbers in section 8.1 of the specification.
_START, _END, _LOOP_START, _LOOP_END, _START_COARSE = range(5)
_END_COARSE = 12
_PAN = 17
_HOLD, _DECAY, _SUSTAIN, _RELEASE = range(35, 39)
_INSTRUMENT = 41
_KEYS, _VELOCITIES, _LOOP_START_COARSE, _FIXED_KEY = range(43, 47)
_ATTENUATION = 48
_LOOP_END_COARSE, _SEMITONES, _CENTS, _SAMPLE, _MODES = range(50, 55)
_CENTS_A_KEY, _EXCLUSIVE_CLASS, _ROOT_KEY = range(56, 59)

_DEFAULTS = {_HOLD: -12000, _DECAY: -12000, _RELEASE: -12000, _CENTS_A_KEY: 100}
_COMPRESSED = 0x10
_IN_ROM = 0x8000
_SIDES = {2: 1.0, 4: -1.0}
_NAME_LETTERS = 19
_CUT_WORDS = ("closed", "pedal", "open", "semi", "half", "swish", "choke", "bell", "crash", "ride", "snare")


@dataclass(frozen=True)
class _Stored:
    """A sample inside the file. It plays to its end, or round its loop, under a decay."""

    at: int
    frames: int
    rate: int
    loop: tuple[int, int] | None
    hold_seconds: float
    decay_seconds: float
    """To fall by 100 dB."""
    sustain_db: float

    def read(self, path: Path, speed: float) -> tuple[Audio, int]:
        most = int(READ_SECONDS * self.rate * min(speed, 4))
        audio = np.fromfile(path, "<i2", min(self.frames, most), offset=self.at).astype(np.float32)
        audio /= 32768
        if self.loop and self.loop[1] <= len(audio):
            start, end = self.loop
            audio = np.concatenate([audio[:start], np.resize(audio[start:end], most - start)])
        if self.sustain_db:
            seconds = np.arange(len(audio), dtype=np.float32) / (self.rate * speed) - self.hold_seconds
            audio *= 10 ** (np.clip(seconds * (100 / self.decay_seconds), 0, self.sustain_db) / -20)
        return audio, self.rate


def read_sf2(path: Path, preset_name: str = "") -> list[Instrument]:
    """The named preset, or else the first drum kit."""
    try:
        with path.open("rb") as file:
            tables = read_tables(file)
        preset = _preset(path, tables, preset_name)
        return instruments_of(list(_zones(path, tables, preset)), preset.bank == DRUM_BANK)
    except ValueError as error:
        raise SidemanError(f"{path}: cannot be read as a SoundFont: {error}") from None


def _preset(path: Path, tables: Tables, name: str) -> Preset:
    def unlikeness(preset: Preset) -> tuple[bool, bool, int, int]:
        is_called_a_kit = bool({"kit", "drums", "drumkit", "drumset"} & set(words(preset.name)))
        return preset.bank != DRUM_BANK, preset.bank != DRUM_BANK and not is_called_a_kit, *preset[:2]

    if not tables.presets:
        raise ValueError("it has no preset")
    presets = sorted(tables.presets, key=unlikeness)
    for preset in presets:
        if not name or fold(preset.name) == fold(name):
            return preset
    raise SidemanError(
        f"{path}: has no preset {name!r}; {suggest(name, [each.name for each in presets[:12]])}"
    )


def _with_defaults(zones: list[Generators], own: range, names: int) -> list[Generators]:
    listed = zones[own.start : own.stop]
    shared = listed[0] if listed and names not in listed[0] else {}
    return [shared | zone for zone in listed if names in zone]


def _zones(path: Path, tables: Tables, preset: Preset) -> Iterator[Zone]:
    count = 0
    for outer in _with_defaults(tables.preset_zones, preset.zones, _INSTRUMENT):
        if outer[_INSTRUMENT] & 0xFFFF >= len(tables.instruments):
            raise ValueError("a preset names an instrument that it does not have")
        name, own = tables.instruments[outer[_INSTRUMENT] & 0xFFFF]
        count += len(own)
        if count > MAX_ZONES:
            raise ValueError(f"its preset has more than the limit of {MAX_ZONES:,} zones")
        for inner in _with_defaults(tables.instrument_zones, own, _SAMPLE):
            if inner[_SAMPLE] & 0xFFFF >= len(tables.samples):
                raise ValueError("an instrument names a sample that it does not have")
            header = tables.samples[inner[_SAMPLE] & 0xFFFF]
            if header.kind & _COMPRESSED:
                raise ValueError("it is compressed (SF3); convert it to SF2")
            if not header.kind & _IN_ROM:
                yield _zone(path, tables, name, header, outer, inner)


def _zone(
    path: Path, tables: Tables, name: str, header: SampleHeader, outer: Generators, inner: Generators
) -> Zone:
    def amount(generator: int) -> int:
        return inner.get(generator, _DEFAULTS.get(generator, 0)) + outer.get(generator, 0)

    def seconds(generator: int) -> float:
        return float(2 ** (min(max(amount(generator), -12000), 8000) / 1200))

    def place(frame: int, fine: int, coarse: int) -> int:
        return frame + inner.get(fine, 0) + 32768 * inner.get(coarse, 0)

    def both_ranges(generator: int) -> tuple[int, int]:
        ranges = [each.get(generator, 0x7F00) for each in (outer, inner)]
        return max(each & 0xFF for each in ranges), min(127, *(each >> 8 & 0xFF for each in ranges))

    start = place(header.start, _START, _START_COARSE)
    end = place(header.end, _END, _END_COARSE)
    if not 0 <= start <= end <= tables.sound_frames or not 400 <= header.rate <= 192_000:
        raise ValueError(f"its sample {header.name!r} is damaged")
    loop_start = place(header.loop_start, _LOOP_START, _LOOP_START_COARSE)
    loop_end = place(header.loop_end, _LOOP_END, _LOOP_END_COARSE)
    loop = None
    decay_seconds = seconds(_DECAY)
    sustain_db = min(max(amount(_SUSTAIN) / 10, 0), 144)
    if inner.get(_MODES, 0) & 1 and start <= loop_start < loop_end <= end:
        loop = (loop_start - start, loop_end - start)
        if sustain_db < 40:  # it would sound until the key is let go, and a stroke lets go at once
            decay_seconds = max(seconds(_RELEASE), 0.5)
            sustain_db = 100
    at = tables.sound_at + 2 * start
    stored = _Stored(at, end - start, header.rate, loop, seconds(_HOLD), decay_seconds, sustain_db)

    root_key = inner.get(_ROOT_KEY, -1)
    if root_key < 0:
        root_key = header.root_key if header.root_key < 128 else 60
    semitones = amount(_SEMITONES) + (amount(_CENTS) + header.cents) / 100
    semitones_a_key = amount(_CENTS_A_KEY) / 100
    if inner.get(_FIXED_KEY, -1) >= 0:
        semitones += (inner[_FIXED_KEY] - root_key) * semitones_a_key
        semitones_a_key = 0
    pan = min(max(amount(_PAN) / 500, -1), 1) or _SIDES.get(header.kind, 0.0)
    gain = 10 ** (min(max(amount(_ATTENUATION), 0), 400) / -200)
    exclusive = frozenset([str(inner[_EXCLUSIVE_CLASS])] if inner.get(_EXCLUSIVE_CLASS) else [])
    return Zone(
        sample=Sample(path, gain, semitones, pan, stored),
        names=(_in_full(header.name), _in_full(name)),
        keys=both_ranges(_KEYS),
        velocities=both_ranges(_VELOCITIES),
        root_key=root_key,
        semitones_a_key=semitones_a_key,
        choking=Choking(exclusive, exclusive),
    )


def _in_full(name: str) -> str:
    """A name has room for twenty letters, so `SabianRockHatPeda` lost the end of `Pedal`."""
    last = words(name)[-1:]
    if len(name) >= _NAME_LETTERS and last and len(last[0]) > 1:
        for word in _CUT_WORDS:
            if word.startswith(last[0]):
                return name + word[len(last[0]) :]
    return name
