"""Model-written keyboard parts whose beats are known, as events for the engine."""

import numpy as np

from tests.support.engine import midi

# Bass, then the right hand's chord.
CHORDS = [(36, 60, 64, 67), (43, 59, 62, 67), (45, 60, 64, 69), (41, 60, 65, 69)]
# For each texture: beats in a bar, then where the bass plays and where the chord does.
TEXTURES = {
    "rock": (4, (0, 1.5, 2), (0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5)),
    "quarters": (4, (0, 2), (0, 1, 2, 3)),
    "ballad": (4, (0, 2.5), (0, 1, 1.5, 2, 3, 3.5)),
    "pushed": (4, (0, 1.5, 3), (0.5, 1.5, 2.5, 3.5)),
    "shuffle": (4, (0, 1, 2, 3), (0, 2 / 3, 1, 5 / 3, 2, 8 / 3, 3, 11 / 3)),
    "waltz": (3, (0,), (1, 2)),
    "six-eight": (2, (0,), (1 / 3, 2 / 3, 1, 4 / 3, 5 / 3)),
    "twelve-eight": (4, (0, 5 / 3, 2, 11 / 3), tuple(step / 3 for step in range(12))),
}


def part(texture, bpm, bars, start_s=0.0, warp=None, velocity=80, seed=0):
    """The events and the downbeats, with 10 ms of jitter. `warp` bends the times from its start."""
    rng = np.random.default_rng(seed)
    beats, low, high = TEXTURES[texture]

    def time_of(beat):
        steady_s = beat * 60 / bpm
        return start_s + (warp(steady_s) if warp else steady_s)

    events = []
    for bar in range(bars):
        bass, *chord = CHORDS[bar % 4]
        for at in sorted({*low, *high}):
            time_s = time_of(bar * beats + at) + rng.normal(0, 0.01)
            pitches = [bass] if at in low else []
            if at in high:
                pitches += chord
            events += struck(time_s, pitches, velocity + (8 if at == 0 else 0) + int(rng.integers(-5, 6)))
    return events, np.array([time_of(bar * beats) for bar in range(bars + 1)])


def struck(time_s, pitches, velocity=80, held_s=0.12):
    ons = [midi(time_s, 0x90, pitch, velocity) for pitch in pitches]
    return ons + [midi(time_s + held_s, 0x80, pitch, 0) for pitch in pitches]


def downbeats(heard, after_s=0.0):
    return np.array([beat.time for beat in heard.beats if beat.beat == 1 and beat.time > after_s])


def furthest_s(times, truth):
    """How far the furthest of `times` is from the nearest of `truth`."""
    assert len(times)
    return np.abs(np.asarray(times)[:, None] - truth).min(axis=1).max()
