"""Makes a drum kit of the events that were found.

Each role in turn, the most played first, takes the event that sounds most like it, and prefers one that
is not cast yet. A kitchen has no kick drum, so an event that falls outside its role is then brought
within it: retuned, filtered, shortened or given a longer ring. One that already fits is left alone.
"""

import math
from dataclasses import dataclass

import numpy as np
import soxr
from scipy import fft

from sideman.dsp.sounds import RATE, Audio
from sideman.studio.separate.drum_candidates import DrumCandidate, measure

_REUSE_COST = 1.5
_MOST_OCTAVES = 2.5  # of retuning
_TOM_STEP = 1.2
_TOMS = ("tom-low", "tom-mid", "tom-high")


@dataclass(frozen=True)
class _Role:
    centre_hz: tuple[float, float]
    ring_seconds: tuple[float, float]
    spread_octaves: tuple[float, float]
    passes_hz: tuple[float, float]


_ROLES = {
    "kick": _Role((40, 130), (0.04, 0.3), (0, 1.6), (25, 6000)),
    "snare": _Role((350, 2500), (0.05, 0.25), (1.3, 4), (100, 20_000)),
    "hat-closed": _Role((4000, 14_000), (0.015, 0.09), (0.4, 2.2), (2500, 24_000)),
    "tom-mid": _Role((130, 280), (0.12, 0.6), (0, 1.3), (60, 10_000)),
    "tom-low": _Role((80, 190), (0.15, 0.7), (0, 1.3), (45, 10_000)),
    "tom-high": _Role((180, 420), (0.1, 0.5), (0, 1.3), (80, 10_000)),
    "crash": _Role((2000, 9000), (0.7, 2.5), (0.7, 2.5), (400, 24_000)),
    "hat-open": _Role((3500, 14_000), (0.2, 0.7), (0.9, 2.2), (2000, 24_000)),
    "ride": _Role((2000, 9000), (0.4, 2.5), (0, 2.0), (600, 24_000)),
}


def cast(strokes: list[DrumCandidate], seed: int = 0) -> dict[str, tuple[float, Audio]]:
    """For each drum, by the name that a kit's folder gives it: where it was found, and its sound."""
    loudest = max(stroke.level_db for stroke in strokes)
    uses = [0] * len(strokes)
    chosen = {}
    for name, role in _ROLES.items():
        costs = [
            _misfit(stroke, role) + (loudest - stroke.level_db) / 40 + _REUSE_COST * math.sqrt(used)
            for stroke, used in zip(strokes, uses, strict=True)
        ]
        best = int(np.argmin(costs))
        uses[best] += 1
        chosen[name] = strokes[best]
    toms = sorted((chosen[tom] for tom in _TOMS), key=lambda tom: tom.centre_hz)
    chosen.update(zip(_TOMS, toms, strict=True))

    dice = np.random.default_rng(seed)
    kit = {}
    tom_hz = 0.0
    for name in sorted(_ROLES, key=lambda name: _ROLES[name].centre_hz):
        stroke = chosen[name]
        role = _ROLES[name]
        hertz = float(np.clip(stroke.centre_hz, *role.centre_hz))
        octaves = np.clip(math.log2(hertz / stroke.centre_hz), -_MOST_OCTAVES, _MOST_OCTAVES)
        hertz = stroke.centre_hz * 2**octaves
        if name in _TOMS:
            hertz = max(hertz, tom_hz * _TOM_STEP)
            tom_hz = hertz
        kit[name] = (stroke.seconds, _shaped(stroke, hertz / stroke.centre_hz, role, dice))
    return kit


def _misfit(stroke: DrumCandidate, role: _Role) -> float:
    def octaves_from(value: float, low: float, high: float) -> float:
        return (
            max(0.0, math.log2(low / value), math.log2(value / high))
            + 0.2 * abs(math.log2(value**2 / low / high)) / 2
        )

    low, high = role.spread_octaves
    return (
        1.5 * octaves_from(stroke.centre_hz, *role.centre_hz)
        + 0.6 * octaves_from(stroke.ring_seconds, *role.ring_seconds)
        + 1.5 * max(0.0, low - stroke.spread_octaves, stroke.spread_octaves - high)
        + min(3.0, max(0.0, stroke.rise_seconds - 0.01 - role.ring_seconds[0] / 20) * 50)
    )


def _shaped(stroke: DrumCandidate, speed: float, role: _Role, dice: np.random.Generator) -> Audio:
    # A drum speaks at once, so a slow rise is skipped.
    audio = stroke.audio[max(0, round(stroke.rise_seconds * RATE) - round(240 * speed)) :].copy()
    if len(audio) < len(stroke.audio):
        audio[:48] *= np.linspace(0, 1, len(audio[:48]), dtype=np.float32)
    audio = np.pad(audio, (0, 1024))
    if abs(speed - 1) > 1e-3:
        audio = soxr.resample(audio, RATE * speed, RATE)
    size = fft.next_fast_len(len(audio) + RATE // 10, real=True)
    corners = role.passes_hz
    if stroke.centre_hz * speed > 1.01 * role.centre_hz[1]:  # retuning alone left it too bright
        corners = (corners[0], min(corners[1], role.centre_hz[1]))
    hertz = np.fft.rfftfreq(size, 1 / RATE)
    low = 1j * hertz / corners[0]
    high = 1j * hertz / corners[1]
    butterworth = low**2 / (low**2 + 2**0.5 * low + 1) / (high**2 + 2**0.5 * high + 1)
    audio = fft.irfft(fft.rfft(audio, size) * butterworth, size)[: len(audio)].astype(np.float32)

    ring = measure(0, audio).ring_seconds
    shortest, longest = role.ring_seconds
    if ring > longest:
        audio = audio[: round(4 * longest * RATE)]
        audio = audio * _decay(len(audio), longest)
    elif ring < shortest:
        audio = _rung(audio, 1.3 * shortest, dice)
    fade = min(len(audio) // 4, 480)
    audio[-fade:] *= np.linspace(1, 0, fade, dtype=np.float32)
    return audio * np.float32(0.9 / (np.abs(audio).max() + 1e-20))


def _decay(frames: int, ring_seconds: float) -> Audio:
    return np.exp(-1.5 * np.arange(frames, dtype=np.float32) / np.float32(ring_seconds * RATE))


def _rung(audio: Audio, ring_seconds: float, dice: np.random.Generator) -> Audio:
    """The sound with a tail of its own colour, as a live room would give it."""
    frames = round(4 * ring_seconds * RATE)
    echoes = dice.standard_normal(frames) * _decay(frames, ring_seconds)
    echoes *= np.sqrt((0.7 + 4 * ring_seconds) / (echoes @ echoes))
    echoes[0] = 1
    size = fft.next_fast_len(frames + len(audio), real=True)
    rung = fft.irfft(fft.rfft(audio, size) * fft.rfft(echoes, size), size)
    return rung[: max(frames, len(audio))].astype(np.float32)
