"""Reads a rehearsal from either kind of file that holds one whole: a `.rehearsal`, or MIDI with markers."""

from pathlib import Path

from sideman.base.files import read_bytes
from sideman.base.text import decode
from sideman.drummer.rehearsal.from_midi import rehearsal_of_midi
from sideman.drummer.rehearsal.rehearsal import LIMIT_BYTES, Rehearsal, parse_rehearsal
from sideman.dsp.midifile import ENDINGS, parse_midi


def read_rehearsal(path: Path) -> Rehearsal:
    data = read_bytes(path, LIMIT_BYTES)
    if data.startswith((b"MThd", b"RIFF")) or path.suffix.lower() in ENDINGS:
        return rehearsal_of_midi(parse_midi(data, str(path)), str(path))
    return parse_rehearsal(decode(data, str(path)), str(path))
