"""Has MMA play made progressions in its library of accompaniment styles, and takes a bass and a chord part.

MMA is Musical MIDI Accompaniment, by Bob van der Poel (GPL 2 or later): `apt install mma`.
"""

import re
import subprocess
import tempfile
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import mido
import numpy as np

from sideman.listen.counting.places import JAZZ, SHUFFLE, STRAIGHT, TRIPLETS
from sideman.listen.tempo.model import Floats
from training.counting.made_harmony import Harmony, progression
from training.counting.parts import Part
from training.counting.public_parts import part_of_song

LIBRARY = Path("/usr/share/mma/lib")
SECTIONS = (0, 4, 12, 20, 28, 40)
"""The bars at which the groove changes, and the end."""
PARTS_A_STYLE = 6

_UNUSED_STYLES = re.compile(r"68|128|54|metronome|none|count|intro|ending|mide")
_UNUSED_GROOVES = re.compile(r"end|intro|fill", re.IGNORECASE)
_JAZZY = re.compile(r"jazz|swing|bop|band|evans")
_SLOW = re.compile(r"bal+a?d|slow|lullaby|hymn|bolero|ambient")
_ROOTS = ("C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B")
_QUALITIES = {
    (0, 3, 7): "m",
    (0, 3, 6): "dim",
    (0, 4, 7, 11): "M7",
    (0, 4, 7, 10): "7",
    (0, 3, 7, 10): "m7",
    (0, 3, 6, 10): "m7b5",
}
_DRUMS = 9


def _named(harmony: Harmony) -> str:
    return _ROOTS[harmony.root] + _QUALITIES.get(harmony.steps, "")


def _chart(rng: np.random.Generator, style: Path, grooves: list[str], beats: int) -> str:
    lines = ["RndSeed 1", f"Use {style}"]
    key = int(rng.integers(12))
    for first, end in pairwise(SECTIONS):
        lines += [f"Groove {rng.choice(grooves)}", "AllTracks Drum Off"]
        for one, other in progression(rng, key, end - first, bool(_JAZZY.search(style.stem))):
            lines.append(_named(one) if one == other or beats == 3 else f"{_named(one)} / {_named(other)}")
    return "\n".join(lines) + "\n"


def _played(chart: str) -> Floats:
    """Rows of beats, channel, pitch and velocity. There are none if MMA refuses the chart."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "chart.mma").write_text(chart)
        if subprocess.run(["mma", "chart.mma"], cwd=folder, capture_output=True, check=False).returncode:
            return np.zeros((0, 4))
        midi = mido.MidiFile(Path(folder, "chart.mid"))
    notes = []
    for track in midi.tracks:
        tick = 0
        for message in track:
            tick += message.time
            if message.type == "note_on" and message.velocity and message.channel != _DRUMS:
                notes.append((tick / midi.ticks_per_beat, message.channel, message.note, message.velocity))
    return np.reshape(notes, (-1, 4))


def _two_hands(rng: np.random.Generator, band: Floats, beats: int) -> Floats:
    """In each section, mostly the lowest instrument and one other."""
    liking = rng.random(16)
    sections = []
    for first, end in pairwise(SECTIONS):
        notes = band[(band[:, 0] > first * beats - 0.1) & (band[:, 0] < end * beats - 0.1)]
        channels, sizes = np.unique(notes[:, 1].astype(int), return_counts=True)
        if len(channels) > 1:
            bass = min(channels, key=lambda channel: notes[notes[:, 1] == channel, 2].mean())
            other = channels[np.argmax(liking[channels] * sizes**0.5 * (channels != bass))]
            kept = [[bass, other], [other], [bass]][rng.choice(3, p=[0.84, 0.1, 0.06])]
            notes = notes[np.isin(notes[:, 1], kept)]
        sections.append(notes)
    return np.concatenate(sections)


def _at_a_tempo(rng: np.random.Generator, notes: Floats, beats: int, name: str) -> Part:
    counts = np.arange(SECTIONS[-1] * beats + 1.0)
    part = part_of_song(notes, np.column_stack([counts, counts % beats + 1]), jazz=False)
    sixteenths = np.mean(abs(notes[:, 0] % 0.5 - 0.25) < 0.06)
    bpm = rng.uniform(90, 170)
    if part.feel == SHUFFLE and _JAZZY.search(name):
        part = replace(part, feel=JAZZ)
        bpm = rng.uniform(105, 220)
    elif part.feel == TRIPLETS or _SLOW.search(name):
        bpm = rng.uniform(62, 105)
    elif part.feel == STRAIGHT and sixteenths > 0.08:
        bpm = rng.uniform(80, 135)
    return replace(part, notes=part.notes * (60 / bpm, 1, 1), beats=part.beats * (60 / bpm, 1))


def styled_parts() -> list[Part]:
    if not LIBRARY.is_dir():
        raise FileNotFoundError(f"{LIBRARY} is absent: apt install mma")
    rng = np.random.default_rng(0)
    parts = []
    for style in sorted(LIBRARY.glob("*/*.mma")):
        text = style.read_text(encoding="latin-1")
        grooves = re.findall(r"(?im)^\s*DefGroove\s+(\S+)", text)
        grooves = [groove for groove in grooves if not _UNUSED_GROOVES.search(groove)]
        metres = set(re.findall(r"(?im)^\s*Time\s+(\d+)", text))
        if _UNUSED_STYLES.search(style.stem) or not grooves or metres not in ({"3"}, {"4"}):
            continue
        beats = int(metres.pop())
        band = _played(_chart(rng, style, grooves, beats))
        for _ in range(PARTS_A_STYLE if len(band) > 100 else 0):
            parts.append(_at_a_tempo(rng, _two_hands(rng, band, beats), beats, style.stem))
    return parts
