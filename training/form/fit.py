"""Fits the networks in `listen/form/models/`: `python -m training.form.fit`.

They learn from the songs with phrase labels in the tuning part of POP909 (Wang, Chen and others, 2020; labels
by Dai, Dannenberg and others, 2020; MIT). The foresight network must learn how far to trust hindsight on a
song that it has never heard, so its examples are judged by networks that were fitted without that song.
"""

import numpy as np

from bench.songs import scorer
from bench.support.splits import TUNING, files
from sideman.corpus.recordings import nets
from sideman.listen.form.foresight import describe_coming_bar
from sideman.listen.form.hindsight import HINDSIGHT_BARS, describe_bar_lines
from sideman.listen.form.history import History
from sideman.listen.form.listener import FORESIGHT_PATH, HINDSIGHT_PATH
from sideman.listen.form.openings import Openings
from sideman.listen.sixteenths import Singles
from training.form.songs import Bars, has_phrases, ways_of_playing
from training.small_nets import fit_net

FOLDS = 4

Examples = tuple[Singles, np.ndarray]


def hindsight_examples(bars: Bars) -> Examples:
    history = History()
    features = []
    for cells in bars.cells:
        history.add(cells)
        features.append(describe_bar_lines(history))
    lines = np.arange(len(bars.cells))[:, None] - np.arange(HINDSIGHT_BARS)
    return np.array(features)[lines > 0], np.array(bars.opens)[lines[lines > 0]]


def foresight_examples(bars: Bars, hindsight: nets.Layers) -> Examples:
    history = History()
    openings = Openings()
    features = []
    for cells in bars.cells[:-2]:
        history.add(cells)
        openings.add(history, nets.run(hindsight, describe_bar_lines(history))[:, 0], known=False)
        features.append(describe_coming_bar(history, openings, bars.bpm))
    return np.array(features), np.array(bars.opens[2:])


def joined(examples: list[Examples]) -> Examples:
    features, labels = zip(*examples, strict=True)
    return np.concatenate(features), np.concatenate(labels)


def fit(songs: list[list[Bars]]) -> tuple[nets.Layers, nets.Layers]:
    """Each song is played in several ways."""
    looking_back = [joined([hindsight_examples(bars) for bars in song]) for song in songs]
    looking_ahead = []
    for fold in range(FOLDS):
        others = [each for number, each in enumerate(looking_back) if number % FOLDS != fold]
        unbiased = fit_net(*joined(others), hidden=32, passes=4, noise=0.7)
        looking_ahead += [foresight_examples(bars, unbiased) for song in songs[fold::FOLDS] for bars in song]
    hindsight = fit_net(*joined(looking_back), hidden=32, passes=4, noise=0.7, members=3)
    foresight = fit_net(*joined(looking_ahead), hidden=24, passes=12, noise=0.9, members=4)
    return hindsight, foresight


def main() -> None:
    rng = np.random.default_rng(0)
    songs = map(scorer().read, files("songs/pop909", TUNING))
    hindsight, foresight = fit([ways_of_playing(rng, song) for song in songs if has_phrases(song)])
    nets.save(HINDSIGHT_PATH, hindsight)
    nets.save(FORESIGHT_PATH, foresight)


if __name__ == "__main__":
    main()
