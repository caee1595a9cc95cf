"""Makes the rhythms of a bass, a chord hand and a tune. Each is two bars of onsets, in beats."""

import numpy as np

Rhythm = list[float]

_BASS_IN_FOUR = (
    "0", "0 2", "0 2", "0 1.5 2", "0 1.5 2 3.5", "0 1.5 3", "0 1.5", "0 2.5", "0 1.5 2.5", "0 2 3.5", "0 3",
    "0 3.5", "0 .75 1.5 2", "0 1.75 2", "0 1.75 2 3.75", "0 .75 2 2.75", "0 1.5 2.5 3 3.5", "0 .75 1.5 2.5 3",
    "0 .5 .75 1 1.5 1.75 2 2.5 2.75 3 3.5 3.75", "0 1.5 2 3", "0 2 2.5", "0 .5 1.5 2 2.5 3.5",
)  # fmt: skip
_CHORDS_IN_FOUR = (
    "0", "0 2", "1 3", "1 3", "0 1.5", "0 1.5 3", "0 2.5", "0 1 1.5 2.5 3 3.5", "0 1 2 2.5 3.5", "1 2.5",
    "0 .75 1.5 2.5 3", "0 .75 1.5 2 2.75 3.5", "0 1 1.75 2.5 3", ".5 1.5 2.5 3.5", "1 1.5 3 3.5", "0 1 2.5",
    "0 1.5 3 5 6.5", "0 1 2.5 3.5 4.5 6 7", "0 1.5 3 4.5 6 7", "0 1 1.75 2.25 2.5 3 3.5 3.75", "1.5 3.5",
)  # fmt: skip


def _twice(bar: Rhythm, beats: int) -> Rhythm:
    if max(bar) >= beats:
        return bar
    return bar + [at + beats for at in bar]


def _written(rng: np.random.Generator, table: tuple[str, ...], parts: int) -> Rhythm:
    fitting = [row for row in table if parts == 4 or "5 " not in row.replace(".5", "") + " "]
    return _twice([float(at) for at in fitting[rng.integers(len(fitting))].split()], 4)


def even(beats: int, parts: int) -> Rhythm:
    return [step / parts for step in range(2 * beats * parts)]


def drawn(rng: np.random.Generator, beats: int, parts: int, on_one: float) -> Rhythm:
    """Onsets drawn at random, likelier on stronger places by an amount that is itself drawn."""
    on_beat = rng.uniform(0.25, 0.95)
    on_half = rng.uniform(0.1, 0.75)
    chances = {2: [on_beat, on_half], 3: [on_beat, on_half * rng.choice([0.1, 0.8]), on_half]}
    chances[4] = [on_beat, rng.uniform(0, 0.3), on_half, rng.uniform(0, 0.5)]
    bars = rng.choice([1, 2])
    odds = np.tile(chances[parts], beats * bars)
    odds[:: beats * parts] = on_one
    steps = np.flatnonzero(rng.random(len(odds)) < odds)
    return _twice((steps / parts).tolist() or [0.0], beats)


def bass_rhythm(rng: np.random.Generator, beats: int, parts: int) -> Rhythm:
    way = rng.random()
    if way < 0.12:
        return even(beats, 1)
    if way < 0.3:
        return even(beats, 3 if parts == 3 else 2)
    if way < 0.55:
        return drawn(rng, beats, parts, 0.95)
    if beats == 4 and parts != 3:
        return _written(rng, _BASS_IN_FOUR, parts)
    last = beats - 1 / min(parts, 3)
    return _twice([[0.0], [0.0], [0.0, last], [0.0, float((beats + 1) // 2)]][rng.integers(4)], beats)


def chord_rhythm(rng: np.random.Generator, beats: int, parts: int) -> Rhythm:
    way = rng.random()
    if way < 0.13:
        return even(beats, 1)
    if way < (0.55 if parts == 3 else 0.28):
        return even(beats, 3 if parts == 3 else 2)
    if way < 0.33:
        return even(beats, parts)
    if way < 0.62:
        return drawn(rng, beats, parts, 0.7)
    if beats == 4 and parts != 3:
        return _written(rng, _CHORDS_IN_FOUR, parts)
    if way < 0.7:
        return _twice([0.0], beats)
    if parts == 3:
        return [at for at in even(beats, 3) if at % 1]
    return [at for at in even(beats, int(rng.choice([1, 1, 2]))) if at % beats]
