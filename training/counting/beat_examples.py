"""Makes the bar network's examples: runs of described beats, each with its place in the bar.

Some are on a grid that is a sixteenth or an eighth off the music's, as a drummer on the offbeat has it.
"""

from dataclasses import replace

import numpy as np

from sideman.base.jit import kernel
from sideman.listen.counting import beat_features
from sideman.listen.counting.beat_features import FEATURES, GRID_MOVED, PLAIN, SONG_STARTS, STEPS, TOLD_ONE
from sideman.listen.counting.chords import TIME
from sideman.listen.counting.places import FIRST_ROW, FOUR, ODD, ROWS, STRAIGHT
from sideman.listen.tempo.model import Floats
from training.counting import playing
from training.counting.examples import NO_ANSWER, counted_otherwise, gathered
from training.counting.parts import Part

BEATS = 88
_MOST_CHORDS = 500


@kernel
def _described(chords: Floats, grid: Floats, metre: int, bar: int) -> Floats:
    """`grid` has rows of seconds, beat in the bar, and what else is known."""
    features = np.zeros((BEATS, FEATURES))
    memory = np.zeros(1, beat_features.MEMORY)
    first = 0
    while first < len(chords) and chords[first, TIME] < grid[0, 0] - 0.1:
        first += 1
    for i in range(min(len(grid) - 1, BEATS)):
        beat_s = grid[i + 1, 0] - grid[i, 0]
        last = first
        while last < len(chords) and chords[last, TIME] < grid[i + 1, 0] - beat_features.EARLY_BEATS * beat_s:
            last += 1
        known = int(grid[i, 2])
        beat_features.describe_beat(
            memory, chords[first:last], grid[i, 0], beat_s, known, metre, bar, features[i]
        )
        first = last
    return features


def _off_the_beat(rng: np.random.Generator, grid: Floats, first: int, steps: int) -> None:
    """Put the grid some sixteenths late from one beat on. Half of the time it is put right again."""
    end = len(grid) if rng.random() < 0.5 else first + int(rng.integers(8, 36))
    lengths_s = np.diff(grid[:, 0], append=2 * grid[-1, 0] - grid[-2, 0])
    grid[first:end, 0] += steps / STEPS * np.minimum(lengths_s, 1.2 * np.median(lengths_s))[first:end]
    grid[first:end, 1] += steps / STEPS
    grid[end : end + 1, 2] = GRID_MOVED


def _drummers_grid(rng: np.random.Generator, part: Part) -> Floats:
    """The drummer plays on through a gap. If the pulse has shifted, it finds it or settles on an offbeat."""
    grid = np.column_stack([part.beats, np.zeros(len(part.beats))])
    gaps = np.diff(grid[:, 0]) / part.beat_s
    at = int(gaps.argmax())
    if gaps[at] < 1.25:
        return grid
    beat_s = float(np.median(np.diff(grid[max(at - 4, 0) : at + 6, 0])))
    steps = round(-gaps[at] * STEPS + rng.normal(0, 0.3)) % STEPS
    back = at + 1
    if steps and part.feel == STRAIGHT and rng.random() < 0.65:
        _off_the_beat(rng, grid, back, steps)
    elif steps:
        back = min(back + int(rng.integers(0, 7)), len(grid) - 1)
        grid[back, 2] = GRID_MOVED if rng.random() < 0.7 else PLAIN
    blind_s = np.arange(grid[at, 0] + beat_s, grid[back, 0] - beat_s / 2, beat_s)
    blind = np.column_stack([blind_s, np.full(len(blind_s), NO_ANSWER), np.zeros(len(blind_s))])
    return np.concatenate([grid[: at + 1], blind, grid[back:]])


def _from_its_start(rng: np.random.Generator, grid: Floats, part: Part, first_s: float, told: bool) -> Floats:
    if told:
        first = int(np.argmin(abs(grid[:, 0] + part.beat_s - first_s) + 1000 * (grid[:, 1] != 0)))
        grid[first, 2] = TOLD_ONE
        return grid[first:]
    if (
        part.feel == STRAIGHT
        and np.all(grid[:, 1] >= 0)
        and np.all(grid[:, 1] % 1 == 0)
        and rng.random() < 0.6
    ):
        _off_the_beat(rng, grid, 0, rng.choice([1, 2, 2, 2, 2, 3]))
    if grid[0, 0] > first_s:
        grid = np.concatenate([[(grid[0, 0] - part.beat_s, NO_ANSWER, PLAIN)], grid])
    first = max(int(np.searchsorted(grid[:, 0], first_s + 0.15 * part.beat_s)) - 1, 0)
    if rng.random() < 0.12:
        return grid[first + int(rng.integers(1, 5)) :]
    grid[first, 2] = SONG_STARTS
    return grid[first:]


def counted_from_another_beat(rng: np.random.Generator, part: Part) -> Part:
    """Such a count can be kept once it is told, but never found."""
    beats = part.beats.copy()
    beats[:, 1] = (beats[:, 1] + rng.integers(1, 4)) % 4
    return replace(part, beats=beats)


def beat_example(rng: np.random.Generator, whole: Part, from_top: float) -> tuple[Floats, Floats]:
    """`BEATS` rows of features, and of one answer."""
    answers = np.full((BEATS, 1), float(NO_ANSWER))
    told = rng.random() < 0.5
    if told and whole.metre == FOUR and rng.random() < 0.1:
        whole = counted_from_another_beat(rng, whole)
    part = playing.excerpt(rng, whole, from_top)
    if len(part.notes) < 12:
        return np.zeros((BEATS, FEATURES)), answers
    bar = int(part.beats[:, 1].max()) + 1 if part.metre == ODD else int(ROWS[part.metre])
    if rng.random() < 0.2:
        part = counted_otherwise(part)
    if rng.random() < (0.8 if told else 0.3):
        part = playing.slipped(rng, part, latest_bar=17)
    part = playing.warped(rng, part, np.exp(rng.normal(0, 0.11)), 0.02, 0.0)
    chords = gathered(playing.on_any_instrument(rng, part, part.notes), _MOST_CHORDS)
    grid = _drummers_grid(rng, part)
    grid[:, 0] += np.convolve(rng.normal(0, rng.uniform(0, 0.03), len(grid)), [0.4, 0.4, 0.2], "same")
    grid = _from_its_start(rng, grid, part, chords[0, TIME], told)
    if len(grid) < 2:
        return np.zeros((BEATS, FEATURES)), answers
    places = grid[:-1, 1][:BEATS]
    if part.metre == ODD:
        places = np.where(places >= 1, 1 + places % 1, places)
    is_known = (places >= 0) & (places < ROWS[part.metre])
    answers[: len(places), 0] = np.where(is_known, (FIRST_ROW[part.metre] + places) * STEPS, NO_ANSWER)
    return _described(chords, grid, part.metre, bar), answers
