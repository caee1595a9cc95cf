"""Measures listening to audio: `python -m bench.listen [SECTION...]`.

`instruments` has FluidSynth play the held-out pop performances, and scores what is heard against their MIDI.
`bands` follows real bands without their drums. `cost` times the listener.
"""

import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from mir_eval.util import match_events

from bench.support.fluidsynth_audio import PROGRAMS, chords, notes_played, recording
from bench.support.measuring import report, run_sections
from bench.support.performances import logged_beats, pieces_of
from bench.support.splits import HELD_OUT, files, print_caveat
from sideman.dsp.audiofile import read_audio, write_audio
from sideman.dsp.sounds import RATE, Audio
from sideman.listen.audio.listener import AudioListener, warm_up
from sideman.listen.dynamics import Dynamics, Reading
from tests.support.players import Floats, Piece, accuracy, lurch

PERIOD_FRAMES = 256


def heard(mono: Audio) -> Floats:
    """Rows of seconds, pitch, velocity."""
    return np.array(AudioListener().feed(mono), float) / (RATE, 1, 1)


def with_buzz_and_hiss(mono: Audio) -> Audio:
    """12 dB quieter, over mains buzz at -45 dB and hiss at -60 dB."""
    cycle = np.arange(RATE // 50) * 2 * np.pi * 50 / RATE
    buzz = np.sum([np.sin(k * cycle) / k for k in range(1, 30)], axis=0)
    hiss = np.random.default_rng(0).normal(0, 10 ** (-60 / 20), len(mono))
    return (mono / 4 + np.resize(buzz / buzz.std() * 10 ** (-45 / 20), len(mono)) + hiss).astype(np.float32)


def readings(notes: Floats, piece: Piece) -> Floats:
    """What the controllers would be told on each beat."""
    dynamics = Dynamics()
    rows = []
    for time_s, pitch, velocity in notes:
        dynamics.hear(time_s, int(pitch), int(velocity), 60 / piece.bpm)
        rows.append(dynamics.reading)
    return np.array(rows)[np.maximum(np.searchsorted(notes[:, 0], piece.beats[4:]) - 1, 0)]


def compare(notes: Floats, onsets: Floats, piece: Piece) -> dict[str, float]:
    truth = chords(notes)
    chord_times = np.array([chord[0, 0] for chord in truth])
    pairs = [(truth[i], onsets[j]) for i, j in match_events(chord_times, onsets[:, 0], 0.05)]
    ours = readings(onsets, piece)
    theirs = readings(notes, piece)
    return {
        "onset F, 50 ms": 2 * len(pairs) / (len(truth) + len(onsets)),
        "median timing error, ms": 1000 * np.median([abs(onset[0] - chord[0, 0]) for chord, onset in pairs]),
        "pitch is one of those played": np.mean([onset[1] in chord[:, 1] for chord, onset in pairs]),
        **{
            f"{name} against MIDI's, correlation": np.corrcoef(ours[:, i], theirs[:, i])[0, 1]
            for i, name in enumerate(Reading._fields)
        },
    }


def score(instrument: str, pieces: list[Piece]) -> None:
    figures = defaultdict(list)
    for piece in pieces:
        path = recording(piece, instrument)
        notes = notes_played(piece, instrument)
        mono = read_audio(path, mono=True)[0]
        played = logged_beats(path, piece)
        noisy = compare(notes, heard(with_buzz_and_hiss(mono)), piece)
        scores = compare(notes, heard(mono), piece)
        scores["onset F with buzz and hiss"] = noisy["onset F, 50 ms"]
        scores["beat F"] = accuracy(piece, played)
        scores["change between successive beats, %"] = lurch(played)
        for name, value in scores.items():
            figures[name].append(value)
    for name, values in figures.items():
        report(f"{instrument}: {name}", float(np.mean(values)))


def instruments() -> None:
    print_caveat("performances/pop")
    for instrument in PROGRAMS:
        score(instrument, pieces_of("pop", HELD_OUT))


def bands() -> None:
    """Whole bands with their drums taken out, each from its first downbeat."""
    print_caveat("recordings/band")
    scores = []
    fixed = []
    with tempfile.TemporaryDirectory() as folder:
        for path in files("recordings/band", HELD_OUT):
            times, counts = np.loadtxt(path.parents[1] / "drums" / f"{path.stem}.beats").T
            times = times[np.argmax(counts == 1) :]
            piece = Piece(60 * 8 / (times[8] - times[0]), 4, np.zeros((0, 3)), times - times[0])
            cut = Path(folder, "band.wav")
            write_audio(cut, read_audio(path, mono=True)[0][round(times[0] * RATE) :])
            scores.append(accuracy(piece, logged_beats(cut, piece)))
            fixed.append(accuracy(piece, np.arange(0, piece.beats[-1], 60 / piece.bpm)))
    report("real bands: beat F", float(np.mean(scores)))
    report("real bands: beat F, worst piece", min(scores))
    report("real bands: beat F, a fixed clock", float(np.mean(fixed)))


def cost() -> None:
    mono = read_audio(recording(pieces_of("pop", HELD_OUT)[0], "piano"), mono=True)[0]
    listener = AudioListener()
    began = time.thread_time()
    for start in range(0, len(mono), PERIOD_FRAMES):
        listener.feed(mono[start : start + PERIOD_FRAMES])
    live_s = time.thread_time() - began
    began = time.thread_time()
    AudioListener().feed(mono)
    report("from a file, times real time", len(mono) / RATE / (time.thread_time() - began))
    report(f"in blocks of {PERIOD_FRAMES} frames, % of a core", 100 * live_s * RATE / len(mono), most=3)


def main() -> None:
    warm_up()
    run_sections(instruments, bands, cost)


if __name__ == "__main__":
    main()
