"""Listening to audio: the pop set played by FluidSynth, scored against its own MIDI, and real bands."""

import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from mir_eval.util import match_events

from bench.follow import logged_beats
from bench.support.measuring import data, report
from bench.support.rendered_parts import PROGRAMS, chords, part, recording
from sideman.dsp.audiofile import read_audio, write_audio
from sideman.dsp.sounds import RATE, Audio
from sideman.listen.audio.listener import AudioListener, warm_up
from sideman.listen.dynamics import Dynamics, Reading
from tests.support.players import Floats, Piece, accuracy, lurch, performances

PERIOD_FRAMES = 256


def heard(mono: Audio) -> Floats:
    """Rows of seconds, pitch, velocity."""
    return np.array(AudioListener().feed(mono), float) / (RATE, 1, 1)


def on_a_bad_stage(mono: Audio) -> Audio:
    """12 dB quieter, over mains buzz at -45 dB and hiss at -60 dB."""
    cycle = np.arange(RATE // 50) * 2 * np.pi * 50 / RATE
    buzz = np.sum([np.sin(k * cycle) / k for k in range(1, 30)], axis=0)
    hiss = np.random.default_rng(0).normal(0, 10 ** (-60 / 20), len(mono))
    return (mono / 4 + np.resize(buzz / buzz.std() * 10 ** (-45 / 20), len(mono)) + hiss).astype(np.float32)


def readings(notes: Floats, piece: Piece) -> Floats:
    """What the controllers would be told on each beat."""
    dynamics, rows = Dynamics(), []
    for time_s, pitch, velocity in notes:
        dynamics.hear(time_s, int(pitch), int(velocity), 60 / piece.bpm)
        rows.append(dynamics.reading)
    return np.array(rows)[np.maximum(np.searchsorted(notes[:, 0], piece.beats[4:]) - 1, 0)]


def compare(notes: Floats, onsets: Floats, piece: Piece) -> dict[str, float]:
    truth = chords(notes)
    pairs = [
        (truth[i], onsets[j]) for i, j in match_events(np.array([c[0, 0] for c in truth]), onsets[:, 0], 0.05)
    ]
    ours, theirs = readings(onsets, piece), readings(notes, piece)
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
        path, notes = recording(piece, instrument), part(piece, instrument)
        mono, played = read_audio(path, mono=True)[0], logged_beats(path, piece)
        noisy = compare(notes, heard(on_a_bad_stage(mono)), piece)
        for name, value in {
            **compare(notes, heard(mono), piece),
            "onset F with buzz and hiss": noisy["onset F, 50 ms"],
            "beat F": accuracy(piece, played),
            "change between successive beats, %": lurch(played),
        }.items():
            figures[name].append(value)
    for name, values in figures.items():
        report(f"{instrument}: {name}", float(np.mean(values)))


def score_bands() -> None:
    """Whole bands with their drums taken out, each from its first downbeat."""
    scores, fixed = [], []
    with tempfile.TemporaryDirectory() as folder:
        for path in sorted(data().glob("recordings/band/*.flac")):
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


def score_cost(mono: Audio) -> None:
    listener, began = AudioListener(), time.thread_time()
    for start in range(0, len(mono), PERIOD_FRAMES):
        listener.feed(mono[start : start + PERIOD_FRAMES])
    live_s, began = time.thread_time() - began, time.thread_time()
    AudioListener().feed(mono)
    report("from a file, times real time", len(mono) / RATE / (time.thread_time() - began))
    report(f"in blocks of {PERIOD_FRAMES} frames, % of a core", 100 * live_s * RATE / len(mono), most=3)


def main() -> None:
    warm_up()
    pieces = performances(data(), "pop")
    takes = [(piece, logged_beats(piece.path, piece)) for piece in pieces if piece.path]
    report("MIDI: beat F", float(np.mean([accuracy(*take) for take in takes])))
    report("MIDI: change between successive beats, %", float(np.mean([lurch(beats) for _, beats in takes])))
    for instrument in PROGRAMS:
        score(instrument, pieces)
    score_bands()
    score_cost(read_audio(recording(pieces[0], "piano"), mono=True)[0])


if __name__ == "__main__":
    main()
