"""Measures mosaics: `python -m bench.mosaic [SECTION...]`.

The sections are `features` (beside librosa's), `quality`, `beatbox` and `speed`. The hour for `speed`
is the public recordings at many speeds and pitches. It is made once, in the temporary folder.
"""

import runpy
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import librosa
import numpy as np
import soxr

from bench.support.measuring import report, run_sections
from bench.support.splits import HELD_OUT, files
from sideman.dsp.audiofile import audio_writer, read_audio, write_audio
from sideman.dsp.sounds import RATE, Audio
from sideman.dsp.spectrum import band_edges, band_matrix, decibels, frames, power
from sideman.studio.mosaic.features import FEATURES, measure
from sideman.studio.mosaic.make import Mosaic, make_mosaic
from sideman.studio.mosaic.options import parse_tests
from sideman.studio.mosaic.recipe import Cut, Recipe
from sideman.studio.mosaic.saved import Analyses

WORK = Path(tempfile.gettempdir(), "sideman-bench-mosaic")
KEPT = tempfile.TemporaryDirectory()  # until the run ends, so that no figure comes from an old analysis
ANALYSES = Analyses(Path(KEPT.name))
SAMPLES = sorted(Path("/usr/share/sonic-pi/samples").glob("*.flac"))
KITS = Path("/usr/share/hydrogen/data/drumkits")
HITS = Cut(2048, 0)
PAPER = ("centroid=10", "rms=5")


def public_recordings() -> list[Path]:
    return [path for kind in ("band", "drums", "songs") for path in files(f"recordings/{kind}", HELD_OUT)]


def features() -> None:
    recordings = public_recordings()[::3] + SAMPLES[::8]
    mono = np.concatenate([read_audio(path, mono=True)[0][: 5 * RATE] for path in recordings])
    ours = dict(zip(FEATURES, measure(frames(mono, 2048, 1024)).T, strict=False))
    powers = np.abs(librosa.stft(mono, n_fft=2048, hop_length=1024)) ** 2
    theirs = {
        "crossings": librosa.feature.zero_crossing_rate(mono, frame_length=2048, hop_length=1024)[0] * RATE,
        "rms": librosa.feature.rms(y=mono, frame_length=2048, hop_length=1024)[0],
        "centroid": librosa.feature.spectral_centroid(S=powers, sr=RATE)[0],
        "rolloff": librosa.feature.spectral_rolloff(S=powers, sr=RATE)[0],
    }
    for name, values in theirs.items():
        slack = 0.01 * values + (RATE / 2048 if name == "rolloff" else 0)
        report(
            f"{name}: share of frames within 1% of librosa",
            np.mean(np.abs(ours[name] - values) <= slack).item(),
        )
    pitch = librosa.yin(mono, fmin=50, fmax=4000, sr=RATE, frame_length=2048, hop_length=1024)
    clear = ours["harmonicity"] > 0.95
    near = np.abs(np.log2(ours["pitch"][clear] / pitch[clear])) < 1 / 24
    report("pitch: share of harmonic frames within 50 cents of YIN", np.mean(near).item())


def correlation(mosaic: Mosaic, window_ms: int) -> float:
    """Between the RMS of target and mosaic in windows of this length."""
    size = mosaic.rate * window_ms // 1000
    framed = (frames(audio.mean(axis=1), size, size) for audio in (mosaic.target, mosaic.audio))
    levels = (np.sqrt(np.square(each).mean(axis=1)) for each in framed)
    return float(np.corrcoef(*levels)[0, 1])


def unlikeness_db(mosaic: Mosaic) -> float:
    """The RMS difference in 40 mel bands over the loudest 50 dB, whatever the overall level."""
    matrix = band_matrix(band_edges(40, 30, 11_000), 2048, mosaic.rate)
    bands = [power(frames(audio.mean(axis=1), 2048, 512)) @ matrix for audio in (mosaic.target, mosaic.audio)]
    one, other = (decibels(each / each.mean(), 1e-4) for each in bands)
    return float(np.sqrt(np.mean((one - other) ** 2)))


def quality() -> None:
    recordings = public_recordings()
    targets = [recordings[number] for number in (0, 4, 8, 11)]
    targets += [path for path in SAMPLES if path.stem == "loop_amen_full"]
    corpora = [[recordings[number] for number in (2, 9, 13)]]
    if SAMPLES:
        corpora.append([path for path in SAMPLES if not path.name.startswith("loop")])
    errors = []
    for target, recipe in product(
        targets, (Recipe(), Recipe(tests=parse_tests(PAPER)), Recipe(HITS, HITS, HITS))
    ):
        made = make_mosaic(target, [[target]], recipe, ANALYSES)
        errors.append(10 * np.log10(np.sum((made.audio - made.target) ** 2) / np.sum(made.target**2) + 1e-20))
    report("a sound from itself: worst error of three methods, dB", max(errors), most=-40)
    for name, recipe in (
        ("default", Recipe()),
        ("at onsets, RMS forced", Recipe(HITS, HITS, HITS, force_rms=True)),
        ("the paper's tests", Recipe(tests=parse_tests(PAPER), force_match=True)),
        (
            "any piece at random",
            Recipe(tests=parse_tests(["centroid=100000"]), random_match=True, force_match=True),
        ),
    ):
        scores = []
        for target, corpus in product(targets, corpora):
            made = make_mosaic(target, [corpus], recipe, ANALYSES)
            joins = np.mean(np.diff(made.matches.pieces) != 1)
            scores.append((unlikeness_db(made), joins, min(correlation(made, ms) for ms in (20, 50, 100))))
        unlike, jumps, follows = np.transpose(scores)
        report(f"{name}: mean spectral difference, dB", unlike.mean())
        report(f"{name}: share of joins that jump", jumps.mean())
        report(f"{name}: least envelope correlation, 20 to 100 ms", follows.min(), least=0.95)


def beatbox() -> None:
    """A synthetic take, judged by the names of the kit's files."""
    script = runpy.run_path(str(Path(__file__).parents[1] / "examples/mosaics/beatbox.py"))
    take = WORK / "take.wav"
    write_audio(take, script["take"]())
    words = {"b": ("kick", "bd", "bass"), "k": ("sn", "sd"), "t": ("hat", "hh")}
    mouths = [mouth for mouth in "".join(script["BARS"]) if mouth in words]
    right = []
    for kit in sorted(KITS.glob("GMRock*")) + sorted(KITS.glob("[BCFT]*")) + sorted(KITS.glob("Millo*")):
        made = make_mosaic(take, [[kit]], Recipe(HITS, HITS, HITS), ANALYSES)
        names = [
            made.library.files[made.library.file_of[piece]].name.lower() for piece in made.matches.pieces[1:]
        ]
        right += [
            any(word in name for word in words[mouth]) for mouth, name in zip(mouths, names, strict=True)
        ]
    if right:
        report("beatboxed hits played by the drum that they stand for", np.mean(right).item())


def an_hour(recordings: list[Path]) -> Path:
    folder = WORK / "hour"
    if not (folder / "5.flac").exists():
        sounds: list[Audio] = [read_audio(path, 44_100)[0] for path in recordings]
        rng = np.random.default_rng(0)
        for number in range(6):
            with audio_writer(folder / f"{number}.flac", 44_100) as write:
                left = 600 * 44_100
                while left:
                    chosen = sounds[rng.integers(len(sounds))]
                    sound = soxr.resample(chosen, 2 ** rng.uniform(-0.8, 0.8), 1, "LQ")[:left]
                    write(0.7 * sound)
                    left -= len(sound)
    return folder


def speed() -> None:
    recordings = public_recordings() + SAMPLES
    minute = np.concatenate([read_audio(path)[0] for path in recordings if path.parent.name == "songs"])
    write_audio(WORK / "minute.wav", minute[: 60 * RATE])
    command = [sys.executable, "-m", "sideman", "mosaic", WORK / "minute.wav", "-o", WORK / "out.wav"]
    command += ["--corpus", an_hour([path for path in recordings if path.parent.name != "songs"])]
    # Linux would count this process's memory as the child's, so a small one in between does the measuring.
    meter = "import os,sys; _,s,u = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0); "
    meter += "print(s, u.ru_utime + u.ru_stime, u.ru_maxrss)"
    with tempfile.TemporaryDirectory() as analyses:
        for name, options, most in (
            ("analysing the hour too", [], None),
            ("default", [], 5),
            ("the paper's tests", ["--match", ",".join(PAPER), "--force-match"], 5),
            ("six wide tests", ["--match", ",".join(f"{feature}=100" for feature in FEATURES)], 5),
        ):
            start = time.perf_counter()
            words = [sys.executable, "-c", meter, *map(str, command), "--analyses", analyses, *options]
            status, cpu, kilobytes = subprocess.check_output(words, text=True).splitlines()[-1].split()
            assert status == "0"
            report(f"a minute against an hour, {name}: seconds", time.perf_counter() - start, most=most)
            report(f"a minute against an hour, {name}: CPU seconds", float(cpu), most=most)
            report(f"a minute against an hour, {name}: MB", int(kilobytes) * 1024 / 1e6, most=500)


def main() -> None:
    run_sections(features, quality, beatbox, speed)


if __name__ == "__main__":
    main()
