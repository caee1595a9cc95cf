"""Describes the latest chord to the chord network, against the chords before it.

Harmony is relative to the chord's bass. Each `_describe_` function writes at the start of `out`. A change
here needs the network to be fitted again: see `training.counting.fit_chords`.
"""

import math

import numpy as np

from sideman.base.jit import kernel
from sideman.listen.counting.chords import (
    BASS_VELOCITY,
    CHROMA,
    DEPTH,
    HIGHEST,
    LOUDEST,
    LOW_NOTES,
    LOWEST,
    NOVELTY,
    SIZE,
    SPREAD,
    TIME,
    VELOCITY,
)
from sideman.listen.counting.places import METRES, UNKNOWN
from sideman.listen.counting.repeats import guess_beat_s
from sideman.listen.tempo.model import Floats

HISTORY = 56
"""How many chords a description looks at."""

_TOUCH = 0
_HARMONY = _TOUCH + 16
_GAPS = _HARMONY + 41
_ECHOES = _GAPS + 39
_PHASES = _ECHOES + 32
_START = _PHASES + 32
_TOLD = _START + 11
FEATURES = _TOLD + 2 + METRES

_CYCLES_A_BEAT = np.array([4, 3, 2, 1, 1 / 2, 1 / 3, 1 / 4])
_ECHO_BEATS = np.array([0.5, 1, 1.5, 2, 3, 4, 6, 8])
_START_BEATS = np.array([1, 2, 3, 4, 8])
_LOWEST_WITHIN_S = np.array([0.6, 1.5, 4.0])


@kernel
def _describe_touch(chords: Floats, out: Floats) -> None:
    """Its size, register and accent. This also sets its `DEPTH`."""
    last = chords[-1]
    before = chords[max(len(chords) - 2, 0)]
    recent = chords[-20:]
    for i in range(len(_LOWEST_WITHIN_S)):
        lowest = 128.0
        for chord in chords[:-1]:
            if last[TIME] - chord[TIME] < _LOWEST_WITHIN_S[i]:
                lowest = min(lowest, chord[LOWEST])
        out[i] = math.tanh((lowest - last[LOWEST]) / 7)
    last[DEPTH] = 1 / (1 + math.exp((last[LOWEST] - recent[:, LOWEST].min() - 7) / 2))
    spread = recent[:, LOUDEST].std() + 4
    out[3] = 2 * last[DEPTH] - 1
    out[4] = math.log(last[SIZE])
    out[5] = math.log(last[SIZE] / recent[:, SIZE].mean())
    out[6] = min(last[LOW_NOTES], 3) / 2
    out[7] = (last[LOWEST] - 52) / 14
    out[8] = (last[HIGHEST] - 64) / 14
    out[9] = (last[LOWEST] - recent[:, LOWEST].mean()) / 9
    out[10] = math.tanh((last[LOWEST] - before[LOWEST]) / 9)
    out[11] = math.tanh((last[HIGHEST] - before[HIGHEST]) / 6)
    out[12] = (last[LOUDEST] - recent[:, LOUDEST].mean()) / spread
    out[13] = (last[VELOCITY] - recent[:, VELOCITY].mean()) / spread
    out[14] = (last[BASS_VELOCITY] - recent[:, BASS_VELOCITY].mean()) / spread
    out[15] = last[SPREAD] / 0.04


@kernel
def _describe_harmony(chords: Floats, out: Floats) -> None:
    """Its notes, those that still ring, the key's, and the move of the bass. This also sets its `NOVELTY`."""
    last = chords[-1]
    root = int(last[LOWEST])
    bass_s = 8.0
    for chord in chords[:-1]:
        age_s = last[TIME] - chord[TIME]
        ringing = math.exp(-age_s / 1.2)
        for step in range(12):
            sounded = chord[CHROMA + (root + step) % 12]
            out[12 + step] = max(out[12 + step], ringing * sounded)
            out[24 + step] += 2 * sounded / (len(chords) + 4)
        if chord[DEPTH] > 0.5:
            bass_s = min(age_s, 8.0)
            interval = (root - int(chord[LOWEST])) % 12
            out[36] = interval == 0
            out[37] = interval == 5
            out[38] = interval == 7
    fresh = 0.0
    for step in range(12):
        out[step] = last[CHROMA + (root + step) % 12]
        fresh += out[step] * (1 - out[12 + step]) ** 2
    last[NOVELTY] = 1 - math.exp(-fresh)
    out[39] = 3 * last[NOVELTY] - 1
    out[40] = math.log(bass_s + 0.1)


@kernel
def _describe_gaps(chords: Floats, beat_s: float, out: Floats) -> None:
    """The time since the last chord: in seconds, against the gap before it, and in beats."""
    if len(chords) < 2:
        out[0] = 2.0
        return
    gap_s = min(max(chords[-1, TIME] - chords[-2, TIME], 0.03), 8.0)
    out[1] = math.log(gap_s / 0.3)
    out[2] = min(gap_s / beat_s, 4.0)
    for i in range(13):
        out[3 + i] = math.exp(-((2 * math.log2(gap_s / 0.06) - i) ** 2))
    if len(chords) > 2:
        ratio = gap_s / min(max(chords[-2, TIME] - chords[-3, TIME], 0.03), 8.0)
        for i in range(9):
            out[16 + i] = math.exp(-1.5 * (2 * math.log2(ratio) + 4 - i) ** 2)
    for i in range(len(_CYCLES_A_BEAT)):
        angle = 2 * math.pi * _CYCLES_A_BEAT[i] * gap_s / beat_s
        out[25 + 2 * i] = math.cos(angle)
        out[26 + 2 * i] = math.sin(angle)


@kernel
def _describe_echoes(chords: Floats, beat_s: float, out: Floats) -> None:
    """What was played a whole number of beats ago, and how like this chord it was."""
    last = chords[-1]
    for i in range(len(_ECHO_BEATS)):
        lag_s = _ECHO_BEATS[i] * beat_s
        for chord in chords[:-1]:
            off = (last[TIME] - chord[TIME] - lag_s) / (0.045 + 0.015 * lag_s)
            if abs(off) < 2 and math.exp(-off * off) > out[4 * i]:
                near = math.exp(-off * off)
                shared = 0.0
                either = 0.0
                for note in range(CHROMA, CHROMA + 12):
                    shared += chord[note] * last[note]
                    either += max(chord[note], last[note])
                out[4 * i] = near
                out[4 * i + 1] = near * chord[DEPTH]
                out[4 * i + 2] = near * chord[NOVELTY]
                out[4 * i + 3] = near * shared / either


@kernel
def _describe_phases(chords: Floats, beat_s: float, out: Floats) -> None:
    """Where this chord falls in cycles of one to four beats, against weight, bass, change and rests."""
    total = 1.0
    for i in range(len(chords) - 1):
        chord = chords[i]
        beats = (chords[-1, TIME] - chord[TIME]) / beat_s
        if beats > 20:
            continue
        fade = math.exp(-beats / 7)
        length = min((chords[i + 1, TIME] - chord[TIME]) / beat_s, 1.5)
        total += fade * length
        rest = min((chord[TIME] - chords[i - 1, TIME]) / beat_s, 3.0) if i else 0.0
        for cycle in range(4):
            angle = 2 * math.pi * beats / (cycle + 1)
            for axis, share in enumerate((fade * math.cos(angle), fade * math.sin(angle))):
                at = 8 * cycle + 4 * axis
                out[at] += share * length * math.sqrt(chord[SIZE])
                out[at + 1] += share * chord[DEPTH]
                out[at + 2] += share * chord[NOVELTY] ** 2 * 2
                out[at + 3] += share * rest**2 / 2
    out[:32] *= 2 / total


@kernel
def _describe_start(age_s: float, beat_s: float, out: Floats) -> None:
    """Where this chord falls in cycles that began with the first chord, which is mostly beat one."""
    beats = age_s / beat_s
    fade = 1.5 * math.exp(-((beats / 24) ** 2))
    for i in range(len(_START_BEATS)):
        out[2 * i] = fade * math.cos(2 * math.pi * beats / _START_BEATS[i])
        out[2 * i + 1] = fade * math.sin(2 * math.pi * beats / _START_BEATS[i])
    out[10] = 2 * math.exp(-max(age_s, 0.0) / 5)


@kernel
def describe(chords: Floats, lags: Floats, first_s: float, beat_s: float, metre: int, out: Floats) -> None:
    """Fill `out` for the last of `chords`. `beat_s` is 0 and `metre` is `UNKNOWN` if they are not known.

    `first_s` is the time of the first chord of all.
    """
    out[:] = 0.0
    _describe_touch(chords, out[_TOUCH:])
    _describe_harmony(chords, out[_HARMONY:])
    if beat_s > 0:
        out[_TOLD] = 1.0
    else:
        beat_s = guess_beat_s(chords, lags)
    out[_TOLD + 1] = 2 * math.log(beat_s / 0.55)
    if metre != UNKNOWN:
        out[_TOLD + 2 + metre] = 1.0
    _describe_gaps(chords, beat_s, out[_GAPS:])
    _describe_echoes(chords, beat_s, out[_ECHOES:])
    _describe_phases(chords, beat_s, out[_PHASES:])
    _describe_start(chords[-1, TIME] - first_s, beat_s, out[_START:])
    for i in range(FEATURES):
        out[i] = min(max(out[i], -4.0), 4.0)
