"""A corpus of one plain bar, so that every stroke of a recording is known beforehand."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sideman.corpus.assemble import assemble
from sideman.corpus.drums import Drum
from sideman.corpus.store import save
from sideman.corpus.units import STROKE, Bar
from sideman.dsp.sounds import RATE, Audio

DRUMS = (Drum.KICK, Drum.STICK, Drum.SNARE, Drum.STICK, Drum.STICK, Drum.KICK, Drum.SNARE, Drum.STICK)
"""One for each eighth note. No turn of the bar is like another, so a lost place shows."""

SETTINGS = """
song = {kit = "synth", fills = false, clock = "fixed", parts = [{name = "verse"}, {name = "chorus"}]}
drummer = {room = 0.0, corpora = ["one-bar"]}
display.enabled = false
"""


def save_one_bar(folder: Path, style: str = "rock") -> Path:
    strokes = np.array([(eighth / 2, drum, 110, -1) for eighth, drum in enumerate(DRUMS)], STROKE)
    save(assemble([Bar("plain", 0, style, "groove", 120.0, 4, strokes)]), folder / "one-bar")
    return folder / "one-bar"


def attacks_of(audio: Audio, apart_frames: int = RATE // 25) -> NDArray[np.intp]:
    """The frames at which the level leaps to several times what it has lately been."""
    level = np.abs(audio)
    windows = level[: len(level) // 48 * 48].reshape(-1, 48).max(axis=1)
    lately = np.lib.stride_tricks.sliding_window_view(np.pad(windows, (25, 0)), 25).max(axis=1)[:-1]
    attacks: list[int] = []
    for window in np.flatnonzero((windows > 0.02) & (windows > 2 * lately)):
        if not attacks or 48 * window - attacks[-1] > apart_frames:
            is_over = level[48 * window : 48 * window + 48] > max(0.02, 2 * lately[window])
            attacks.append(48 * window + int(np.argmax(is_over)))
    return np.array(attacks, np.intp)


def pattern_of(audio: Audio, attacks: NDArray[np.intp]) -> str:
    """`K` for each attack that is a kick, and `.` for any other."""
    letters = ""
    for attack in attacks:
        power = np.abs(np.fft.rfft(audio[attack : attack + 2400], 2400)) ** 2
        letters += "K" if power[:6].sum() > power[6:].sum() else "."
    return letters


BAR_PATTERN = "".join("K" if drum == Drum.KICK else "." for drum in DRUMS)
