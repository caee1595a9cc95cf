"""Turns a performance into a cached sound file with FluidSynth (Debian: `fluidsynth timgm6mb-soundfont`)."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from bench.support.measuring import skip
from sideman.dsp.audiofile import read_audio, write_audio
from sideman.dsp.midifile import read_midi, write_midi
from sideman.dsp.sounds import RATE
from sideman.listen.tempo.chords import CHORD_S
from tests.support.players import Floats, Piece

FONT = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "sideman-bench/listen"
PROGRAMS = {"piano": 0, "guitar": 25, "voice": 53}


def chords(notes: Floats) -> list[Floats]:
    """Notes in the groups that are heard as one onset."""
    starts = [0]
    for i, time_s in enumerate(notes[:, 0]):
        if time_s - notes[starts[-1], 0] > CHORD_S:
            starts.append(i)
    return np.split(notes, starts[1:])


def notes_played(piece: Piece, instrument: str) -> Floats:
    """The notes that an instrument plays: all of them, but for the voice a line in its range."""
    if instrument != "voice":
        return piece.notes
    line = np.array([chord[chord[:, 1].argmax()] for chord in chords(piece.notes)])
    line[:, 1] = 52 + (line[:, 1] - 52) % 24
    return line[np.diff(line[:, 0], prepend=-1) > 0.15]


def _events(piece: Piece, instrument: str) -> list[tuple[float, bytes]]:
    assert piece.path
    if instrument != "voice":
        return [event for event in read_midi(piece.path).events if event[1][0] >> 4 != 0xC]
    line = notes_played(piece, instrument)
    events = []
    for (time_s, pitch, velocity), next_s in zip(line, [*line[1:, 0], np.inf], strict=True):
        events.append((time_s, bytes([0x90, int(pitch), int(velocity)])))
        events.append((min(next_s - 0.02, time_s + 2), bytes([0x80, int(pitch), 0])))
    return events


def recording(piece: Piece, instrument: str) -> Path:
    """A file of the piece in mono with FluidSynth's reverberation, peaking at -6 dB."""
    assert piece.path
    path = CACHE / f"{piece.path.stem}-{instrument}.wav"
    if path.exists():
        return path
    if not (shutil.which("fluidsynth") and FONT.exists()):
        skip("install fluidsynth and timgm6mb-soundfont")
    with tempfile.TemporaryDirectory() as folder:
        score = Path(folder, "in.mid")
        raw = Path(folder, "out.wav")
        program_change = (0.0, bytes([0xC0, PROGRAMS[instrument]]))
        write_midi(score, [program_change, *_events(piece, instrument)], 120)
        command = [
            "fluidsynth",
            "-niq",
            "-r",
            str(RATE),
            "-O",
            "float",
            "-F",
            str(raw),
            str(FONT),
            str(score),
        ]
        subprocess.run(command, check=True, capture_output=True, timeout=300)
        mono = read_audio(raw, mono=True)[0]
    write_audio(path, mono * (0.5 / np.abs(mono).max()))
    return path
