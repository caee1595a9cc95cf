"""Cuts POP909's songs into bars of cells, each marked if it opens a phrase, and plays them in other ways."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from sideman.listen.sixteenths import BASS_VELOCITY, LOUDEST, NOTES, Singles, Sixteenths

_LEAST_PHRASES = 4


class Bars(NamedTuple):
    cells: list[Singles]
    opens: list[bool]
    bpm: float


def has_phrases(song: Any) -> bool:
    return len(song.markers) >= _LEAST_PHRASES


def bars_of(song: Any, notes: np.ndarray) -> Bars:
    """`song` is as `tools/score.py` reads it, and `notes` are its player's, perhaps changed."""
    beat_s = song.beat_s
    grid = Sixteenths(kept_beats=len(song.beats) + 8)
    for start_s, _, pitch, velocity in notes.tolist():
        grid.hear(start_s / beat_s, int(pitch), int(velocity))
    lines = [*np.flatnonzero(song.beats[:, 1] == 1).tolist(), len(song.beats)]
    marked = {round(time_s / beat_s) for time_s, _ in song.markers}
    cells = [grid.cells(start, end - start) for start, end in pairwise(lines)]
    return Bars(cells, [line in marked for line in lines[:-1]], 60 / beat_s)


def roughened(rng: np.random.Generator, notes: np.ndarray) -> np.ndarray:
    """As a person might play it, who never plays a passage twice alike."""
    kept = notes[rng.random(len(notes)) > rng.uniform(0.05, 0.25)]
    kept[:, 2] += 12 * ((rng.random(len(kept)) < 0.15) & (kept[:, 2] > 55))
    kept[:, 3] = np.clip(kept[:, 3] + rng.normal(0, 7, len(kept)), 1, 127)
    return kept


def without_touch(bars: Bars) -> Bars:
    """On a keyboard that gives every note one velocity."""
    cells = [bar.copy() for bar in bars.cells]
    for bar in cells:
        bar[np.ix_(bar[:, NOTES] > 0, [LOUDEST, BASS_VELOCITY])] = 100
    return bars._replace(cells=cells)


def rearranged(rng: np.random.Generator, bars: Bars) -> Bars:
    """With some phrases left out, and from any of the first bars, as when the drummer comes in late."""
    lines = [0, *(np.flatnonzero(bars.opens[1:]) + 1).tolist(), len(bars.opens)]
    phrases = [range(start, end) for start, end in pairwise(lines) if start == 0 or rng.random() > 0.12]
    order = [bar for phrase in phrases for bar in phrase]
    if rng.random() < 0.4:
        order = order[rng.integers(1, 12) :]
    return Bars([bars.cells[bar] for bar in order], [bars.opens[bar] for bar in order], bars.bpm)


def ways_of_playing(rng: np.random.Generator, song: Any) -> list[Bars]:
    plain = bars_of(song, song.player)
    rough = bars_of(song, roughened(rng, song.player))
    return [plain, rearranged(rng, rough), rearranged(rng, without_touch(plain))]
