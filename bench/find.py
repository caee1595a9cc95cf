"""Measures playing by ear, beyond `bench.songs find` and `stumble`: `python -m bench.find [SECTION...]`.

`out_of_time` counts how often the drummer wrongly comes in. `feel` counts the pieces that it swings.
`misset` starts it a tenth out of tempo. `ritardando` slows songs into a last chord. `audio` has it find real
bands and rendered parts beside aubio (pip install aubio-ledfx). `cost` times the listening.
"""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bench.songs import scorer
from bench.support.fluidsynth_audio import recording
from bench.support.measuring import report, run_sections, skip
from bench.support.performances import pieces_of
from bench.support.splits import HELD_OUT, files, print_caveat
from sideman import api
from sideman.drummer.events import Beat
from sideman.dsp.audiofile import read_audio
from sideman.dsp.sounds import RATE
from sideman.listen.counting.count import Count
from sideman.listen.counting.ear import Ear, warm_up
from sideman.listen.counting.places import FOUR
from sideman.listen.tempo.model import Floats

TAKES = 12
OUT_OF_TIME_S = 30
AUBIO_HOP = 512


def songs(data_set: str) -> Iterator[Any]:
    return map(scorer().read, files(data_set, HELD_OUT))


def beats_played(song: Any, **keywords: Any) -> list[Beat]:
    with tempfile.TemporaryDirectory() as folder:
        return api.render(scorer().write(song, Path(folder, "in.mid")), kit="synth", seed=1, **keywords).beats


def _with_notes(song: Any, notes: Floats) -> Any:
    return song._replace(player=np.column_stack([notes[:, 0], notes[:, 0] + 0.1, notes[:, 1:]]))


def _noodling(rng: np.random.Generator) -> Floats:
    """Scraps of a pentatonic tune at a pace that wanders, some begun with a chord, and pauses for thought."""
    pitches = [pitch for pitch in range(52, 88) if pitch % 12 in (0, 2, 4, 7, 9)]
    notes = []
    time_s = 0.0
    while time_s < OUT_OF_TIME_S:
        count = int(rng.integers(2, 12))
        pace_s = rng.uniform(0.18, 0.6) * np.exp(np.cumsum(rng.normal(0, 0.1, count)))
        steps = rng.integers(4, 11) + np.cumsum(rng.choice([-2, -1, 1, 2], count))
        if rng.random() < 0.4:
            root = int(rng.choice([36, 41, 43, 45]))
            notes += [(time_s, root + above, 70) for above in (0, 7, 14)]
        for step, gap_s in zip(steps, pace_s * rng.gamma(8, 1 / 8, count), strict=True):
            notes.append((time_s, pitches[step % len(pitches)], int(rng.integers(50, 95))))
            time_s += gap_s
        time_s += rng.uniform(0, 1.8)
    return np.array(notes)


def _scales(rng: np.random.Generator) -> Floats:
    """Up and down, unevenly, each run at its own speed, with a breath between."""
    runs = []
    time_s = 0.0
    while time_s < OUT_OF_TIME_S:
        gaps_s = (
            rng.uniform(0.13, 0.4) * np.linspace(1, rng.uniform(0.6, 1.5), 15) * rng.lognormal(0, 0.2, 15)
        )
        pitches = rng.integers(48, 66) + np.array([0, 2, 4, 5, 7, 9, 11, 12, 11, 9, 7, 5, 4, 2, 0])
        runs.append(np.column_stack([time_s + np.cumsum(gaps_s), pitches, rng.integers(55, 85, 15)]))
        time_s += gaps_s.sum() + rng.uniform(0.2, 1.5)
    return np.concatenate(runs)


def _in_free_time(song: Any, rng: np.random.Generator) -> Any:
    """Each beat has a length of its own, with a spread of 30%."""
    beats_s = song.beats[:, 0]
    free_s = np.cumsum([0, *(np.diff(beats_s) * rng.lognormal(0, 0.3, len(beats_s) - 1))])
    return song.warped(lambda times_s: np.interp(times_s, beats_s, free_s)).between(0, OUT_OF_TIME_S)


def out_of_time() -> None:
    rng = np.random.default_rng(2024)
    pop = list(songs("performances/pop"))
    kinds = {
        "noodling": [_with_notes(pop[0], _noodling(rng)) for _ in range(TAKES)],
        "scales out of time": [_with_notes(pop[0], _scales(rng)) for _ in range(TAKES)],
        "pop in free time": [_in_free_time(song, rng) for song in pop],
    }
    for name, takes in kinds.items():
        stayed_out = [not beats_played(song, tempo="find") for song in takes]
        report(f"{name}: share of half minutes that it stays out of", float(np.mean(stayed_out)), least=0.8)


def feel() -> None:
    """A piece counts as swung if the hi-hat and ride play their offbeats late, from 15 s on."""
    score = scorer()
    for name, bounds in (("jazz", {"least": 0.8}), ("pop", {"most": 0.15})):
        swung = []
        for song in songs(f"performances/{name}"):
            log, strokes = score.drum(song.between(0, 40), score.told(song))
            beats_s = score.times_of(log)[0]
            kept_s = strokes[np.isin(strokes[:, 1], score.TIMEKEEPERS) & (strokes[:, 0] > 15), 0]
            places = np.interp(kept_s, beats_s, np.arange(len(beats_s))) % 1
            offbeats = places[(places > 0.42) & (places < 0.72)]
            swung.append(len(offbeats) > 4 and np.median(offbeats) > 0.58)
        report(f"{name}: share of pieces that are swung", float(np.mean(swung)), **bounds)


def misset() -> None:
    score = scorer()
    found = []
    for i, song in enumerate(songs("performances/pop")):
        song = song.between(0, 50)
        beats = beats_played(song, tempo="follow", bpm=(1.1, 0.9)[i % 2] * 60 / song.beat_s, meter=song.metre)
        span = (song.downbeats[4], song.beats[-1, 0])
        found.append(score.f_measure(song.beats[:, 0], [beat.time for beat in beats], *span))
    report("pop, tempo set 10% out: beat F from bar 5", float(np.mean(found)), least=0.95)


def ritardando() -> None:
    """Ten bars, the last two slowing to 70%, and a last chord. No pedal is pressed."""
    errors_s = []
    steady_s = np.arange(-1, 90, 0.01)
    for song in songs("performances/pop"):
        ones = song.downbeats
        played_s = np.cumsum(0.01 / np.interp(steady_s, ones[[8, 10]], [1, 0.7])) - 1.01
        body = song.between(0, ones[10])
        chord = [(ones[10], ones[10] + 1, pitch, 90) for pitch in (36, 60, 64, 67)]
        whole = body._replace(player=np.concatenate([body.player, chord]))
        whole = whole.warped(lambda times_s, played_s=played_s: np.interp(times_s, steady_s, played_s))
        strokes = scorer().drum(whole, scorer().told(song))[1]
        crashes_s = strokes[np.isin(strokes[:, 1], (49, 57)), 0]
        errors_s.append(abs(crashes_s[-1] - whole.player[-1, 0]) if len(crashes_s) else np.inf)
    report("share of last crashes within 50 ms of the last chord", float(np.mean(np.less(errors_s, 0.05))))


def _aubio_beats(path: Path) -> list[float]:
    try:
        import aubio
    except ImportError:
        skip("pip install aubio-ledfx")
    mono = read_audio(path, mono=True)[0]
    tracker = aubio.tempo("default", 2 * AUBIO_HOP, AUBIO_HOP, RATE)
    hops = mono[: len(mono) // AUBIO_HOP * AUBIO_HOP].reshape(-1, AUBIO_HOP)
    return [tracker.get_last_s() for hop in hops if tracker(hop)[0]]


def _beat_f(truth_s: Floats, found_s: list[float]) -> float:
    """From 10 s on. Half and double time count, at either phase, so that no bar line is needed."""
    doubled_s = np.sort(np.concatenate([truth_s, (truth_s[1:] + truth_s[:-1]) / 2]))
    readings = (truth_s, doubled_s, truth_s[::2], truth_s[1::2])
    return max(scorer().f_measure(each, found_s, 10, truth_s[-1]) for each in readings)


def audio() -> None:
    print_caveat("recordings/band")
    bands = files("recordings/band", HELD_OUT)
    sets = {"bands": [(path, path.parents[1] / "drums" / f"{path.stem}.beats") for path in bands]}
    pieces = pieces_of("pop", HELD_OUT)[::2]
    for instrument in ("piano", "guitar"):
        sets[instrument] = [
            (recording(piece, instrument), Path(str(piece.path)).with_suffix(".beats")) for piece in pieces
        ]
    for name, pairs in sets.items():
        rows = []
        for path, labels in pairs:
            truth_s = np.loadtxt(labels)[:, 0]
            found_s = [beat.time for beat in api.render(path, tempo="find", kit="synth").beats]
            rows.append((_beat_f(truth_s, found_s), _beat_f(truth_s, _aubio_beats(path)), bool(found_s)))
        ours, theirs, came_in = np.mean(rows, axis=0)
        report(f"{name}: beat F", ours)
        report(f"{name}: beat F, aubio", theirs)
        report(f"{name}: share of pieces in which it comes in", came_in)


def cost() -> None:
    """The finder and both of the watcher's networks at once, under the busiest set."""
    warm_up()
    steps_s = []
    played_s = 0.0
    for piece in pieces_of("jazz", HELD_OUT)[::2]:
        ear = Ear()
        ear.listen()
        beat = Count(FOUR, 4, 0.0, 0, 60 / piece.bpm)
        ear.watch(beat, guessed=True)
        for time_s, pitch, velocity in piece.notes.tolist():
            began = time.thread_time()
            while beat.time_s < time_s:
                ear.add_beat(beat)
                beat = beat.next_beat(beat.time_s + beat.beat_s / 2)
            if not ear.gatherer.takes(time_s):
                ear.close_chord(beat)
            ear.hear(time_s, int(pitch), int(velocity))
            steps_s.append(time.thread_time() - began)
        played_s += piece.notes[-1, 0]
    report("counting, % of a core", 100 * sum(steps_s) / played_s, most=3)
    report("a step, 99th percentile, ms", 1000 * float(np.percentile(steps_s, 99)))


if __name__ == "__main__":
    run_sections(out_of_time, feel, misset, ritardando, audio, cost)
