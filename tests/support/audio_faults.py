"""Has the whole drummer play a corpus, and counts stray attacks, holes and clicks in the sound."""

from pathlib import Path

import numpy as np
from scipy import ndimage

from sideman import api
from sideman.dsp.audiofile import read_audio
from sideman.dsp.beats import Floats, nearest
from sideman.dsp.midifile import read_midi, write_midi
from sideman.dsp.onsets import find_onsets
from sideman.dsp.sounds import RATE, Audio

_BEATS = 24


def performed(corpus: Path, bpm: float, folder: Path) -> tuple[Audio, Floats]:
    """The drums for a player who grows louder, up to the last beat, and the times of their strokes."""
    notes = [(i * 30 / bpm, bytes((0x90, 60 + i % 5, 50 + i))) for i in range(2 * _BEATS)]
    write_midi(folder / "player.mid", notes, bpm, (4, 4))
    api.render(
        folder / "player.mid", folder / "out.wav", midi_out=folder / "out.mid", corpus=corpus, tempo="fixed"
    )
    times = np.unique([time for time, said in read_midi(folder / "out.mid").events if said[0] == 0x99])
    return read_audio(folder / "out.wav", mono=True)[0][: round((_BEATS - 1) * 60 / bpm * RATE)], times


def faults(mono: Audio, strokes: Floats) -> tuple[int, int, int]:
    """Attacks where no stroke is, gaps 20 dB under both sides of them, and spikes in the top octave."""
    onsets = find_onsets(mono, RATE)
    flams = np.abs(strokes[nearest(strokes, onsets)] - onsets) > 0.03

    levels = _levels(mono, RATE // 100)
    before = np.median(np.lib.stride_tricks.sliding_window_view(levels[:-1], 6), axis=1)
    holes = (levels[6:] < before - 20) & (before > levels.max() - 50)

    top = _levels(np.diff(mono, 12), RATE // 1000)
    spikes = np.flatnonzero(top > ndimage.percentile_filter(top, 85, 21) + 10) / 1000
    clicks = spikes[np.abs(strokes[nearest(strokes, spikes)] + 0.02 - spikes) > 0.03]
    return int(flams.sum()), ndimage.label(holes)[1], int((np.diff(clicks, prepend=-1) > 0.005).sum())


def _levels(mono: Audio, frames: int) -> Floats:
    return 10 * np.log10(np.mean(mono[: len(mono) // frames * frames].reshape(-1, frames) ** 2.0, 1) + 1e-12)
