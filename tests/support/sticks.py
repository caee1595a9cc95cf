"""Writes a folder that stands for a USB stick, and reads back what an import of it left."""

from pathlib import Path

import numpy as np

from sideman.base.errors import SidemanError
from sideman.corpus import store
from sideman.daemon.stick.data_folder import files_of
from sideman.dsp.audiofile import write_audio
from sideman.dsp.midifile import write_midi
from sideman.dsp.sounds import RATE

_KICK = 36
_SNARE = 38
_HAT = 42


def write_beat(path: Path, bars: int = 4, bpm: float = 100) -> None:
    pattern = ((_HAT, _KICK), (_HAT,), (_HAT, _SNARE), (_HAT,))
    notes = [(step, note) for step in range(8 * bars) for note in pattern[step % 4]]
    write_midi(path, [(step * 30 / bpm, bytes((0x99, note, 90))) for step, note in notes], bpm)


def write_kit(folder: Path, hz: float = 60) -> None:
    seconds = np.linspace(0, 0.1, RATE // 10, dtype=np.float32)
    for i, name in enumerate(("kick", "snare", "hat"), 1):
        tone = 0.5 * np.sin(2 * np.pi * hz * i * i * seconds) * np.exp(-40 * seconds)
        write_audio(folder / f"{name}.wav", tone)


def write_stick(stick: Path, edition: int) -> None:
    write_kit(stick / "Studio", 50 + edition)
    write_beat(stick / f"funk/beat {edition}.mid", bpm=90 + edition)
    write_beat(stick / "rock/beat.mid", bars=2 + edition)
    (stick / "setlist.toml").write_text(f'[[song]]\nname = "Edition {edition}"\nkit = "Studio"\n')


def saved(home: Path) -> list[object]:
    """The set list, the kit and the corpus, as the drummer would find them."""
    try:
        kit = {name: file.read_bytes() for name, file in files_of(home / "kits/Studio").items()}
        return [(home / "setlist.toml").read_bytes(), kit, sorted(store.load(home / "corpora/usb").ids)]
    except (SidemanError, OSError):
        return [None] * 3
