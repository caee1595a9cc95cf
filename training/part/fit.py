"""Fits the network in `listen/part/models/`: `python -m training.part.fit`.

It learns from parts that are made up to go with common beats and with the tuning part of the Groove MIDI
Dataset (Google LLC, CC BY 4.0), and from the tuning part of the Freedoom songs (BSD). RWC is only for
`bench.songs`.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bench.songs import scorer
from bench.support.splits import TUNING, files
from sideman.corpus.recordings import nets
from sideman.listen.part.habits import Habits
from sideman.listen.part.listener import MODEL_BEATS, MODEL_PATH
from sideman.listen.sixteenths import Singles, Sixteenths
from training.part.beats import BAR_STEPS, STEPS, Beat, drummed_beats, written_beat
from training.part.made_parts import MadePart
from training.small_nets import fit_net

MADE_SONGS = 3000
DRUMMED_SHARE = 0.25
_PAIRS_OF_BARS = 3
_FREEDOOM_BARS = 24


class Song(NamedTuple):
    notes: Sixteenths
    drums: np.ndarray
    """By sixteenth, whether the kick and the snare are struck."""
    bpm: float


def made_song(rng: np.random.Generator, drummed: list[list[Beat]]) -> Song:
    beat = written_beat(rng)
    if rng.random() < DRUMMED_SHARE:
        performance = drummed[rng.integers(len(drummed))]
        beat = performance[rng.integers(len(performance))]
    part = MadePart(rng, beat)
    notes = Sixteenths()
    for pair in range(_PAIRS_OF_BARS):
        for step, pitch, velocity in part.notes():
            notes.hear((pair * STEPS + step) / 4, pitch, round(velocity))
    return Song(notes, np.tile(np.column_stack([beat.kick, beat.snare]), (_PAIRS_OF_BARS, 1)), beat.bpm)


def public_song(song: Any) -> Song:
    """`song` is as `tools/score.py` reads it, and in 4/4 throughout."""
    score = scorer()
    beat_s = song.beat_s
    notes = Sixteenths()
    for start_s, _, pitch, velocity in song.player.tolist():
        notes.hear(start_s / beat_s, int(pitch), int(velocity))
    drums = np.zeros((len(song.beats) * 4 + 1, 2), bool)
    for drum, kind in enumerate((score.KICKS, score.SNARES)):
        times_s = score.main_hits(*song.drums[:, [0, 2, 3]].T, kind)
        drums[np.rint(4 * times_s / beat_s).astype(int).clip(0, len(drums) - 1), drum] = True
    return Song(notes, drums[:-1], 60 / beat_s)


def examples(song: Song) -> Iterator[tuple[Singles, np.ndarray]]:
    """A row for each sixteenth of each bar that has drums, as it is foreseen from the bars before."""
    habits = Habits(MODEL_BEATS)
    for bar, drums in enumerate(song.drums.reshape(-1, BAR_STEPS, 2)):
        if habits.heard_bars and drums.any(axis=0).all():
            yield habits.describe(0, song.bpm), drums
        habits.add(song.notes.cells(bar * MODEL_BEATS, MODEL_BEATS))


def fit(public: list[Song], drummed: list[list[Beat]]) -> nets.Layers:
    rng = np.random.default_rng(0)
    bars = [bar for _ in range(MADE_SONGS) for bar in examples(made_song(rng, drummed))]
    for song in public:
        own = list(examples(song))
        bars += [own[i] for i in rng.permutation(len(own))[:_FREEDOOM_BARS]]
    features, labels = zip(*bars, strict=True)
    return fit_net(
        np.concatenate(features), np.concatenate(labels), hidden=32, passes=4, noise=0.45, members=3
    )


def main() -> None:
    score = scorer()
    stretches = (score.steady_stretch(score.read(path)) for path in files("songs/freedoom", TUNING))
    nets.save(MODEL_PATH, fit([public_song(song) for song in stretches if song], drummed_beats()))


if __name__ == "__main__":
    main()
