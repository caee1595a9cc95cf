"""Plays recorded bars through the real mixer, and compares the sound with the recording."""

from collections.abc import Sequence

import numpy as np

from sideman.corpus.assemble import assemble
from sideman.corpus.units import Bar
from sideman.drummer.sound.unit_strokes import strokes_in
from sideman.dsp.beats import Floats
from sideman.dsp.mixer import Mixer
from sideman.dsp.sounds import RATE, Audio, Sounds

_EARLIEST_FRAMES = round(0.055 * RATE)


def play(
    bars: Sequence[Bar],
    slices: Sounds,
    bpm: float | None = None,
    start: float = 0.1,
) -> tuple[Audio, Floats]:
    """The bars in order, at one tempo or each at its own, and the time of each slice."""
    corpus = assemble(bars, slices)
    mixer = Mixer(slices, frame=-RATE)
    in_order = [(unit, beat) for unit, bar in enumerate(bars) for beat in range(bar.beats)]
    frame = start * RATE
    times = []
    for unit, beat in in_order:
        beat_frames = 60 * RATE / (bpm or corpus.measures["bpm"][unit])
        for offset, _, _, piece in strokes_in(corpus, unit, beat, 1, None):
            if piece >= 0:
                times.append(round(frame + max(offset * beat_frames, -_EARLIEST_FRAMES)))
                mixer.play(piece, times[-1], 1.0)
        frame += beat_frames
    return mixer.render(RATE + round(frame))[RATE:], np.array(times) / RATE


def error_db(played: Audio, recording: Audio, start: float, end: float) -> float:
    """What is left of the recording between two times once the playing is taken from it, level aside."""
    frames = slice(round(start * RATE), min(round(end * RATE), len(played), len(recording)))
    ours = played[frames].astype(float)
    theirs = recording[frames].astype(float)
    left = theirs - ours * np.vdot(ours, theirs) / np.vdot(ours, ours)
    return float(10 * np.log10(np.vdot(left, left) / np.vdot(theirs, theirs) + 1e-20))
