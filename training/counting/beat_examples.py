"""Makes the bar network's examples: runs of described beats, each with its place in the bar."""

import numpy as np

from sideman.base.jit import kernel
from sideman.listen.counting import beat_features
from sideman.listen.counting.beat_features import FEATURES, GRID_MOVED, SONG_STARTS, TOLD_ONE
from sideman.listen.counting.chords import TIME
from sideman.listen.counting.places import FIRST_ROW, FOUR, JAZZ, ODD, ROWS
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


def _drummers_grid(rng: np.random.Generator, part: Part) -> Floats:
    """The drummer plays on through a gap, and takes a few beats to find a pulse that has shifted."""
    grid = np.column_stack([part.beats, np.zeros(len(part.beats))])
    gaps = np.diff(grid[:, 0]) / part.beat_s
    at = int(gaps.argmax())
    if gaps[at] < 1.25:
        return grid
    beat_s = float(np.median(np.diff(grid[max(at - 4, 0) : at + 6, 0])))
    is_shifted = abs(gaps[at] - round(gaps[at])) > 0.15
    back = min(at + 1 + (int(rng.integers(0, 7)) if is_shifted else 0), len(grid) - 1)
    blind_s = np.arange(grid[at, 0] + beat_s, grid[back, 0] - beat_s / 2, beat_s)
    if is_shifted and rng.random() < 0.7:
        grid[back, 2] = GRID_MOVED
    blind = np.column_stack([blind_s, np.full(len(blind_s), NO_ANSWER), np.zeros(len(blind_s))])
    return np.concatenate([grid[: at + 1], blind, grid[back:]])


def is_labelled_a_beat_out(part: Part) -> bool:
    """Whether the bass is heavier on beats two and four. About one POP909 song in seven is labelled so."""
    if part.metre != FOUR or part.feel == JAZZ:
        return False
    beats = np.interp(part.notes[:, 0], part.beats[:, 0], np.arange(len(part.beats)))
    nearest = np.rint(beats).astype(int)
    weights = 2 ** (-part.notes[:, 1] / 6) * (abs(beats - nearest) < 0.15)
    is_backbeat = part.beats[nearest, 1] % 2 == 1
    return bool(weights[is_backbeat].sum() > weights[~is_backbeat].sum())


def beat_example(rng: np.random.Generator, whole: Part, from_top: float) -> tuple[Floats, Floats]:
    """`BEATS` rows of features, and of one answer."""
    answers = np.full((BEATS, 1), float(NO_ANSWER))
    part = playing.excerpt(rng, whole, from_top)
    if len(part.notes) < 12:
        return np.zeros((BEATS, FEATURES)), answers
    bar = int(part.beats[:, 1].max()) + 1 if part.metre == ODD else int(ROWS[part.metre])
    needs_telling = is_labelled_a_beat_out(part)  # such a count can be kept, but never found
    if rng.random() < 0.2 and not needs_telling:
        part = counted_otherwise(part)
    if rng.random() < 0.65:
        part = playing.slipped(rng, part, latest_bar=17)
    part = playing.warped(rng, part, np.exp(rng.normal(0, 0.11)), 0.02, 0.0)
    chords = gathered(playing.on_any_instrument(rng, part, part.notes), _MOST_CHORDS)
    grid = _drummers_grid(rng, part)
    grid[:, 0] += np.convolve(rng.normal(0, rng.uniform(0, 0.03), len(grid)), [0.4, 0.4, 0.2], "same")
    first = max(int(np.searchsorted(grid[:, 0], chords[0, TIME] + 0.12 * part.beat_s)) - 1, 0)
    start = rng.random()
    if start < 0.5 or needs_telling:
        ones = np.flatnonzero(grid[:, 1] == 0)
        first = int(ones[np.abs(ones - first + 1).argmin()]) if len(ones) else first
        grid[first, 2] = TOLD_ONE
    elif start < 0.9:
        grid[first, 2] = SONG_STARTS
    else:
        first += int(rng.integers(4))
    grid = grid[first:]
    rows = grid[:-1, 1][:BEATS]
    if part.metre == ODD:
        rows = np.minimum(rows, 1)
    is_known = (rows >= 0) & (rows < ROWS[part.metre])
    answers[: len(rows), 0] = np.where(is_known, FIRST_ROW[part.metre] + rows, NO_ANSWER)
    if len(grid) < 2:
        return np.zeros((BEATS, FEATURES)), answers
    return _described(chords, grid, part.metre, bar), answers
