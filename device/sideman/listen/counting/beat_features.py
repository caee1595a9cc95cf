"""Describes one beat to the bar network: its four sixteenths, and how it repeats earlier beats.

A change here needs that network to be fitted again: see `training.counting.fit_bars`.
"""

import math
from typing import Any

import numpy as np

from sideman.base.jit import kernel
from sideman.listen.counting.chords import CHROMA, HIGHEST, LOUDEST, LOWEST, SIZE, TIME
from sideman.listen.counting.places import METRES
from sideman.listen.tempo.model import Floats, Records

STEPS = 4
PER_STEP = 11
"""A beat's features begin with this many for each of its sixteenths."""
EARLY_BEATS = 0.5 / STEPS
"""A chord this far ahead of a beat belongs to it."""

PLAIN, SONG_STARTS, TOLD_ONE, GRID_MOVED = range(4)
"""What else is known of a beat."""

_STILL_FRESH = 0.7  # a sixteenth later
_REMEMBERED = 64
_NEAR_LAGS = 16
_LIKENESS = STEPS * PER_STEP
_RETURNS = _LIKENESS + 2 * _NEAR_LAGS
_KNOWN = _RETURNS + 8
FEATURES = _KNOWN + 4 + METRES + 1

MEMORY = np.dtype(
    [
        ("beats", np.int64),
        ("chords", np.int64),
        ("floor", np.float64),  # the lowest pitch lately
        ("lowest", np.float64),  # these four are running means
        ("highest", np.float64),
        ("velocity", np.float64),
        ("variance", np.float64),
        ("bass", np.int64),  # the pitch class of the last bass note
        ("ringing", np.float64, 12),
        ("basses", np.float64, 12),
        ("rhythms", np.float64, (_REMEMBERED + 1, 3 * STEPS)),
        ("harmonies", np.float64, (_REMEMBERED + 1, 12)),
        ("returns", np.float64, _REMEMBERED + 1),  # how like the last few beats those at each lag were
    ]
)


@kernel
def _describe_chord(memory: Any, chord: Floats, out: Floats) -> None:
    """Chords that share a sixteenth share `out`."""
    memory.chords += 1
    share = max(1 / memory.chords, 0.06)
    memory.floor = chord[LOWEST] if memory.chords == 1 else min(memory.floor, chord[LOWEST])
    memory.lowest += share * (chord[LOWEST] - memory.lowest)
    memory.highest += share * (chord[HIGHEST] - memory.highest)
    memory.velocity += share * (chord[LOUDEST] - memory.velocity)
    accent = chord[LOUDEST] - memory.velocity
    memory.variance += share * (accent * accent - memory.variance)
    depth = 1 / (1 + math.exp((chord[LOWEST] - memory.floor - 7) / 2))
    root = int(chord[LOWEST]) % 12
    fresh = 0.0
    for note in range(12):
        fresh += chord[CHROMA + note] * (1 - memory.ringing[note]) ** 2
        memory.ringing[note] = max(memory.ringing[note], chord[CHROMA + note])
    out[1] += math.log(chord[SIZE])
    out[2] += math.sqrt(fresh)
    if out[0] and depth < out[3]:
        return
    interval = (root - memory.bass) % 12
    out[0] = 1.0
    out[3] = depth
    out[4] = math.tanh((memory.lowest - chord[LOWEST]) / 12) * 1.5
    out[5] = math.tanh((chord[HIGHEST] - memory.highest) / 8)
    out[6] = accent / (math.sqrt(memory.variance) + 4)
    out[7] = depth if interval else 0.0
    out[8] = depth if interval == 7 else 0.0
    out[9] = depth if interval == 5 else 0.0
    out[10] = depth * memory.basses[root] / (memory.basses.max() + 0.5)
    memory.basses[root] += depth
    if depth > 0.5:
        memory.bass = root


@kernel
def _describe_repeats(memory: Any, bar: int, out: Floats) -> None:
    now = memory.beats % (_REMEMBERED + 1)
    for lag in range(1, min(memory.beats, _REMEMBERED) + 1):
        then = (memory.beats - lag) % (_REMEMBERED + 1)
        apart = 0.0
        harmony = 0.0
        for i in range(12):
            apart += (memory.rhythms[now, i] - memory.rhythms[then, i]) ** 2
            harmony += memory.harmonies[now, i] * memory.harmonies[then, i]
        rhythm = 1 / (1 + apart)
        memory.returns[lag] += 0.2 * (rhythm * (1 + 2 * harmony**4) - memory.returns[lag])
        if lag <= _NEAR_LAGS:
            out[_LIKENESS + 2 * lag - 2] = 2 * rhythm - 1
            out[_LIKENESS + 2 * lag - 1] = 2 * harmony - 1
        if lag >= bar and lag % bar < 4:
            at = _RETURNS + lag % bar + (4 if lag > _NEAR_LAGS else 0)
            out[at] = max(out[at], 1.5 * memory.returns[lag])


@kernel(inline="always")
def _step_of(chord: Floats, time_s: float, beat_s: float) -> int:
    return min(max(round((chord[TIME] - time_s) / beat_s * STEPS), 0), STEPS - 1)


@kernel
def sound_notes(sounding: Floats, chords: Floats, time_s: float, beat_s: float) -> None:
    """Move `sounding` on by a beat. It has a row for each sixteenth, of how fresh each pitch class is."""
    for step in range(STEPS):
        for note in range(12):
            sounding[step, note] = _STILL_FRESH * sounding[(step - 1) % STEPS, note]
        for chord in chords:
            if _step_of(chord, time_s, beat_s) == step:
                for note in range(12):
                    sounding[step, note] = max(sounding[step, note], chord[CHROMA + note])


@kernel
def describe_beat(
    memories: Records,
    chords: Floats,
    time_s: float,
    beat_s: float,
    known: int,
    metre: int,
    bar: int,
    out: Floats,
) -> None:
    """Fill `out` for the beat at `time_s`, in which `chords` were played. `bar` is the beats in a bar."""
    memory = memories[0]
    out[:] = 0.0
    memory.floor += 0.4
    memory.basses *= 0.98
    rhythm = memory.rhythms[memory.beats % (_REMEMBERED + 1)]
    harmony = memory.harmonies[memory.beats % (_REMEMBERED + 1)]
    harmony[:] = 0.0
    for step in range(STEPS):
        described = out[step * PER_STEP :]
        memory.ringing *= 0.88
        for chord in chords:
            if _step_of(chord, time_s, beat_s) == step:
                _describe_chord(memory, chord, described)
                harmony += chord[CHROMA:]
        rhythm[3 * step] = described[0]
        rhythm[3 * step + 1] = 0.6 * described[1]
        rhythm[3 * step + 2] = described[3]
    harmony += 0.5 * memory.ringing
    harmony /= math.sqrt(np.sum(harmony * harmony)) + 1e-6
    _describe_repeats(memory, bar, out)
    memory.beats += 1
    out[_KNOWN + known] = 1.0 if known == PLAIN else 4.0
    out[_KNOWN + 4 + metre] = 1.0
    out[_KNOWN + 4 + METRES] = 2 * math.log(beat_s / 0.55)
