"""Measures the cutting of recordings into bars, beside librosa: `python -m bench.recordings [SECTION...]`.

`groove` scores the held-out Groove performances, played on Hydrogen kits. `drums`, `solos`, `breaks`,
`descriptors`, `playback`, `engine` and `speed` use the seven real tracks, which the code was tuned on.
"""

import tempfile
from collections import defaultdict
from functools import cache
from pathlib import Path

import librosa
import mir_eval
import numpy as np
from scipy.stats import spearmanr

from bench.support import groove_audio, splits
from bench.support.analysis_speed import speed
from bench.support.measuring import report, run_sections
from sideman.corpus.assemble import assemble
from sideman.corpus.building.build import build
from sideman.corpus.descriptors import describe
from sideman.corpus.recordings.analysis import Analysis, analyse, analyse_bands
from sideman.corpus.recordings.bars import Hints, bars_from_recording, plan_bars
from sideman.corpus.recordings.solos import Span
from sideman.corpus.stroke_table import StrokeTable
from sideman.dsp.audiofile import read_audio
from sideman.dsp.bands import measure_audio
from sideman.dsp.beats import Floats
from sideman.dsp.sounds import RATE, Audio
from tests.support.audio_faults import faults, performed
from tests.support.recorded_bars import error_db, play


def files(kind: str) -> list[Path]:
    return splits.files(f"recordings/{kind}", splits.HELD_OUT)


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


def f_measures(
    found: Analysis, mono: Audio, beats: Floats, downbeats: Floats, onsets: Floats
) -> dict[str, float]:
    """Ours and librosa's against the truth. `mono` is the same sound at librosa's 22,050 Hz."""
    their_beats = librosa.beat.beat_track(y=mono, units="time")[1]
    their_onsets = librosa.onset.onset_detect(y=mono, units="time")
    return {
        "beat F": mir_eval.beat.f_measure(beats, found.count.beats),
        "librosa's beat F": mir_eval.beat.f_measure(beats, their_beats),
        "downbeat F": mir_eval.beat.f_measure(downbeats, found.count.downbeats),
        "onset F": mir_eval.onset.f_measure(onsets, found.hits.times)[0],
        "librosa's onset F": mir_eval.onset.f_measure(onsets, their_onsets)[0],
    }


def drums() -> None:
    rows = []
    for path in files("drums"):
        beats, numbers = np.loadtxt(path.with_suffix(".beats")).T
        onsets = merged(annotated(path)[0])
        rows.append(f_measures(found_in(path), librosa.load(path)[0], beats, beats[numbers == 1], onsets))
    targets = {"beat F": 0.95, "downbeat F": 0.8, "onset F": 0.96}
    for name in rows[0]:
        report(f"drums: {name}", float(np.mean([row[name] for row in rows])), least=targets.get(name))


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
        scores = []
        whole = []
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
    bars = []
    counts = []
    for path in files("drums"):
        plan = plan_bars(found_in(path), path.name, Hints())
        (times, names) = annotated(path)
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
    errors = []
    levels = []
    for path in files("drums"):
        places = plan_bars(found_in(path), "", Hints()).places
        played, times = play(*bars_from_recording(path, path.name, Hints()), start=places[0].start)
        errors.append(error_db(played, read_audio(path)[0], times[0], places[-1].end - 0.1))
        levels.append(20 * np.log10(played.std()))
    report("consecutive bars against the recording: worst error, dB", max(errors), most=-30)
    report("quietest source, dBFS", min(levels))
    report("loudest source, dBFS", max(levels))


def engine() -> None:
    """A recording has faint sounds and gaps of its own, so the counts at its own tempo are the baseline."""
    ratios = (1.0, 0.75, 1.35)
    counts = np.zeros((len(ratios), 4))
    for path in files("drums"):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            bpm = float(np.median(build([path], folder / "corpus")[0].measures["bpm"]))
            for row, ratio in zip(counts, ratios, strict=True):
                mono, strokes = performed(folder / "corpus", ratio * bpm, folder)
                row += (np.sum(strokes < len(mono) / RATE), *faults(mono, strokes))
    for (strokes, *found), ratio in zip(counts, ratios, strict=True):
        for name, count in zip(("stray attacks", "holes", "clicks"), found, strict=True):
            report(f"at {ratio:g} of the tempo: {name} in {strokes:.0f} strokes", count)


def groove() -> None:
    columns = defaultdict(list)
    for take in groove_audio.takes(groove_audio.held_out_grooves()):
        found = analyse_bands(measure_audio(take.mono, RATE), Hints())
        for_librosa = librosa.resample(take.mono, orig_sr=RATE, target_sr=22_050)
        for name, value in f_measures(found, for_librosa, take.beats, take.downbeats, take.onsets).items():
            columns[name].append(value)
        columns["share taken for drums"].append(overlap(found.solos, 0, np.inf) / found.bands.seconds)
    for name, values in columns.items():
        report(f"{len(values)} Groove takes: {name}", float(np.mean(values)))


def main() -> None:
    splits.print_caveat("recordings/drums")
    run_sections(drums, solos, breaks, descriptors, playback, engine, speed, groove)


if __name__ == "__main__":
    main()
