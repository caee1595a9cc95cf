"""Recordings to bars: `python -m bench.recordings [PART...]`, with librosa beside it where it can compete.

The parts are `drums`, `solos`, `breaks`, `descriptors`, `playback`, `engine`, `speed` and `groove`. Nothing
scored here was fitted on: `groove` plays the Groove MIDI Dataset's test split on Hydrogen kits.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path

import librosa
import mir_eval
import numpy as np
from scipy.stats import spearmanr

from bench.support.measuring import data, report
from bench.support.recordings_engine import engine
from bench.support.recordings_groove import groove
from bench.support.recordings_playback import error_db, play
from sideman.corpus.assemble import assemble
from sideman.corpus.descriptors import describe
from sideman.corpus.recordings.analysis import Analysis, analyse, analyse_bands
from sideman.corpus.recordings.bars import Hints, bars_from_recording, plan_bars
from sideman.corpus.recordings.solos import Span
from sideman.corpus.stroke_table import StrokeTable
from sideman.dsp.audiofile import audio_writer, find_audio, read_audio
from sideman.dsp.bands import measure_audio
from sideman.dsp.beats import Floats
from sideman.dsp.sounds import RATE

_PEAK_MEMORY = """
import pathlib, re, sys, time
from sideman.corpus.recordings.bars import Hints, analyse, bars_from_recording
path, began = pathlib.Path(sys.argv[1]), time.process_time()
bars_from_recording(path, "", Hints()) if sys.argv[2] == "bars" else analyse(path, Hints())
status = pathlib.Path("/proc/self/status").read_text()
print(time.process_time() - began, re.search(r"VmHWM:\\s*(\\d+)", status)[1])
"""


def files(kind: str) -> list[Path]:
    return find_audio([data() / "recordings" / kind])


@cache
def found_in(path: Path) -> Analysis:
    return analyse(path, Hints())


def annotated(path: Path) -> tuple[Floats, np.ndarray]:
    times, names = np.loadtxt(path.with_suffix(".onsets"), str).T
    return times.astype(float), names


def merged(times: Floats) -> Floats:
    return times[np.diff(times, prepend=-1) > 0.03]


def overlap(spans: list[Span], start: float, end: float) -> float:
    return sum(max(min(end, last) - max(start, first), 0) for first, last in spans)


def solo_f(spans: list[Span], start: float, end: float) -> float:
    return 2 * overlap(spans, start, end) / (overlap(spans, 0, np.inf) + end - start)


def drums() -> None:
    rows = []
    for path in files("drums"):
        found, (mono, rate) = found_in(path), librosa.load(path)
        beats, numbers = np.loadtxt(path.with_suffix(".beats")).T
        onsets = merged(annotated(path)[0])
        rows.append([
            mir_eval.beat.f_measure(beats, found.count.beats),
            mir_eval.beat.f_measure(beats, librosa.beat.beat_track(y=mono, sr=rate, units="time")[1]),
            mir_eval.beat.f_measure(beats[numbers == 1], found.count.downbeats),
            mir_eval.onset.f_measure(onsets, found.hits.times)[0],
            mir_eval.onset.f_measure(onsets, librosa.onset.onset_detect(y=mono, sr=rate, units="time"))[0],
        ])  # fmt: skip
    targets = {"beat": 0.95, "librosa's beat": None, "downbeat": 0.8, "onset": 0.96, "librosa's onset": None}
    for (name, least), value in zip(targets.items(), np.mean(rows, axis=0), strict=True):
        report(f"drums: {name} F-measure", value, least=least)


def solos() -> None:
    scores = [solo_f(found_in(path).solos, *np.loadtxt(path.with_suffix(".solo"))) for path in files("songs")]
    report("songs: solo F-measure by time", float(np.mean(scores)), least=0.9)
    for kind, target in (("band", {"most": 2.0}), ("drums", {"least": 90.0})):
        all_found = [found_in(path) for path in files(kind)]
        taken = sum(overlap(found.solos, 0, np.inf) for found in all_found)
        report(f"{kind}: % taken for drums", 100 * taken / sum(f.bands.seconds for f in all_found), **target)


def breaks() -> None:
    """Each band plays with its own drums, and drops out for bars 3 and 4."""
    for band_db in (0, -10):
        scores, whole = [], []
        for path in files("drums"):
            kit, band = (
                read_audio(path.parents[1] / kind / path.name, mono=True)[0] for kind in ("drums", "band")
            )
            beats, numbers = np.loadtxt(path.with_suffix(".beats")).T
            start, end = beats[numbers == 1][[2, 4]]
            band *= kit.std() / band.std() * 10 ** (band_db / 20)
            band[round(start * RATE) : round(end * RATE)] = 0
            found = analyse_bands(measure_audio(kit + band, RATE), Hints())
            starts = np.array([bar.start for run in found.count.runs for bar in run] or [-1])
            scores.append(solo_f(found.solos, start, end))
            whole += [np.abs(starts - line).min() < 0.07 for line in beats[numbers == 1][2:4]]
        report(f"two-bar breaks, band at {band_db} dB: F-measure by time", float(np.mean(scores)))
        report(f"two-bar breaks, band at {band_db} dB: % of their bars cut", 100 * float(np.mean(whole)))


def descriptors() -> None:
    bars, counts = [], []
    for path in files("drums"):
        plan, (times, names) = plan_bars(found_in(path), path.name, Hints()), annotated(path)
        bars += plan.bars
        for place in plan.places:
            early = 60 / place.bpm / 8
            rows = (times >= place.start - early) & (times < place.end - early)
            shares = [np.isin(names[rows], group).mean() for group in (("HH", "CY"), ("KD", "TT"))]
            counts.append([rows.sum(), len(merged(times[rows])), *shares])
    hits, onsets, cymbals, low_drums = np.array(counts).T
    raw = describe(StrokeTable(bars))
    for name, truth, words, least in (
        ("density", hits, "hits", 0.9),
        ("density", onsets, "hits, merged within 30 ms", 0.9),
        ("cymbals", cymbals, "share of hi-hat and cymbals", None),
        ("drums", low_drums, "share of kick and toms", None),
    ):
        report(f"rank correlation of {name} with {words}", spearmanr(raw[name], truth)[0], least=least)
    stored = assemble(bars).measures["density"]
    report("the same of density as a corpus stores it, with hits", spearmanr(stored, hits)[0], least=0.9)


def playback() -> None:
    errors, levels = [], []
    for path in files("drums"):
        places = plan_bars(found_in(path), "", Hints()).places
        played, times = play(*bars_from_recording(path, path.name, Hints()), start=places[0].start)
        errors.append(error_db(played, read_audio(path)[0], times[0], places[-1].end - 0.1))
        levels.append(20 * np.log10(played.std()))
    report("consecutive bars against the recording: worst error, dB", max(errors), most=-30)
    report("quietest source, dBFS", min(levels))
    report("loudest source, dBFS", max(levels))


def speed() -> None:
    began = time.process_time()
    seconds = sum(analyse(path, Hints()).bands.seconds for path in files("songs") + files("drums"))
    report("analysis, times real time on one core", seconds / (time.process_time() - began), least=50)
    takes = np.concatenate([read_audio(path, 44_100)[0] for path in files("songs") + files("drums")])
    with tempfile.TemporaryDirectory() as folder:
        path, costs = Path(folder, "long.wav"), {}
        for minutes, job in ((6, "analysis"), (60, "analysis"), (60, "bars")):
            with audio_writer(path, 44_100) as write:
                for start in range(0, minutes * 60 * 44_100, len(takes)):
                    write(takes[: minutes * 60 * 44_100 - start])
            said = subprocess.run(
                [sys.executable, "-c", _PEAK_MEMORY, path, job], check=True, capture_output=True
            )
            costs[minutes, job], kilobytes = map(float, said.stdout.split())
            report(f"{job} of {minutes} minutes: peak memory, MB", kilobytes * 1.024e-3, most=500)
    report("time for 60 minutes over time for 6", costs[60, "analysis"] / costs[6, "analysis"], most=12)


PARTS: dict[str, Callable[[], None]] = {
    part.__name__: part for part in (drums, solos, breaks, descriptors, playback, engine, speed, groove)
}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or PARTS:
        PARTS[chosen]()
