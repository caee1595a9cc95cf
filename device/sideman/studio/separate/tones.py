"""From a sound to its partials, and to what is left without them."""

import math

import numpy as np
from scipy import ndimage

from sideman.dsp.sounds import RATE, Audio
from sideman.studio.separate.fitting import BLOCK, STEP_BLOCKS, demodulate, smooth, subtract
from sideman.studio.separate.grouping import as_tone
from sideman.studio.separate.peaks import find_peaks
from sideman.studio.separate.settings import SeparationSettings
from sideman.studio.separate.tracking import Outline, outlines
from sideman.studio.templates import STEP_FRAMES, Tone, Track

_GHOST_SHARE = 0.2  # a peak that holds less than this of its energy once the stronger ones are gone
_STEADY_BINS = 0.15
_THUD_SHARE = 0.4  # of the least length: a partial with its energy packed into less is the body of a hit


class _Partial:
    def __init__(self, outline: Outline, window: int, hop: int, frames: int) -> None:
        self.outline = outline
        self._first_step = max(0, int(outline.frames[0] - window // 2) // STEP_FRAMES)
        last_frame = int(outline.frames[-1] + window // 2)
        end = min(frames, math.ceil(last_frame / STEP_FRAMES) * STEP_FRAMES)
        self._span = slice(self._first_step * STEP_FRAMES, end)
        blocks = (end - self._span.start) // BLOCK
        self._ends = (min(3 * window // 2 // BLOCK, blocks * 2 // 3), self._first_step == 0, end == frames)
        self._frames, self._hertz = _steadied(outline, hop, window, frames)
        self._model = np.zeros(blocks, np.complex64)

    def fit(
        self,
        rest: Audio,
        trust: np.ndarray,
        window: np.ndarray,
        least_energy: float = 0.0,
        least_frames: float = 0.0,
    ) -> Track | None:
        """Fit it to `rest` plus its own last fit, and take the difference out of `rest`."""
        centres = np.arange(self._span.start + BLOCK / 2, self._span.stop, BLOCK)
        speeds = np.interp(centres, self._frames, self._hertz) * (2 * np.pi / RATE)
        seen = self._model.astype(complex)
        demodulate(rest[self._span], speeds, seen)
        gate = np.empty(len(seen))
        model = np.empty_like(seen)
        steps = np.empty(len(seen) // STEP_BLOCKS + 1, complex)
        smooth(seen, trust[self._span.start // BLOCK :], window, self._ends, gate, steps, model)
        brief = self.outline.frames[-1] - self.outline.frames[0] < 8 * least_frames
        powers = model.real**2 + model.imag**2
        if brief:
            least_energy = max(least_energy, least_frames * powers.max())
        if powers.sum() * BLOCK <= least_energy:
            return None
        subtract(rest[self._span], speeds, model - self._model)
        self._model = model.astype(np.complex64)
        gate = gate[STEP_BLOCKS // 2 :: STEP_BLOCKS]
        heard = np.flatnonzero(gate)
        if not len(heard):
            return None
        kept = slice(heard[0], heard[-1] + 1)
        drift = np.angle(steps[1:] * steps[:-1].conj()) / STEP_FRAMES
        hertz = np.abs(speeds[STEP_BLOCKS // 2 :: STEP_BLOCKS] + drift) * (RATE / 2 / np.pi)
        amplitude = gate * np.abs(steps[1:] + steps[:-1]) / 2
        return Track(self._first_step + int(heard[0]), *np.array([hertz[kept], amplitude[kept]], np.float32))


def _steadied(outline: Outline, hop: int, window: int, length: int) -> tuple[np.ndarray, np.ndarray]:
    """The outline without the flutter that a close neighbour puts on it, which is faster than any vibrato."""
    frames = np.arange(outline.frames[0], outline.frames[-1] + 1, hop)
    hertz = np.interp(frames, outline.frames, outline.hertz)
    edge = window // hop
    if len(hertz) > 2 * edge:
        for run in (hertz, hertz[::-1]):  # a spectrum that holds only part of a steady partial misplaces it
            inside = run[edge : 2 * edge].tolist()
            if max(inside) - min(inside) < _STEADY_BINS * RATE / window:
                held = sum(inside) / edge
                run[:edge][np.abs(run[:edge] - held) < RATE / window] = held
    weights = np.hanning(edge + 3)
    weights /= weights.sum()
    smoothed = ndimage.correlate1d(hertz, weights, mode="nearest")
    hertz = smoothed + ndimage.correlate1d(hertz - smoothed, weights, mode="nearest")
    # A spectrum that hangs over an end of the recording tells of a time further in.
    before = (1 - frames / (window / 2)).clip(0) ** 2.7
    after = (1 - (length - frames) / (window / 2)).clip(0) ** 2.7
    return frames + 0.15 * window * (before - after), hertz


def find_tracks(audio: Audio, settings: SeparationSettings) -> tuple[list[Track], Audio]:
    """Each partial is fitted twice: strongest first, and again when all the others are out of the way."""
    rest = np.pad(audio, (0, -len(audio) % STEP_FRAMES))
    window = np.hanning(settings.window // STEP_FRAMES + 1)[1:-1]
    partials = [
        _Partial(each, settings.window, settings.hop, len(rest))
        for each in outlines(find_peaks(audio, settings), settings)
    ]
    trust = np.ones(len(rest) // BLOCK)
    thud = _THUD_SHARE * settings.least_seconds * RATE
    partials = [
        each for each in partials if each.fit(rest, trust, window, _GHOST_SHARE * each.outline.energy, thud)
    ]
    trust = _trust(rest)
    tracks = [track for each in partials if (track := each.fit(rest, trust, window))]
    return tracks, rest[: len(audio)]


def _trust(rest: Audio) -> np.ndarray:
    """Each block's weight: low under a hit, so that a partial is carried across it and takes none of it."""
    levels = ndimage.uniform_filter1d(rest.reshape(-1, BLOCK).var(axis=1, dtype=float), 5) + 1e-14
    usual = ndimage.median_filter(levels[::STEP_BLOCKS], 63).repeat(STEP_BLOCKS)
    return (3 * usual / levels).clip(1e-4, 1)


def whole_tone(audio: Audio) -> Tone | None:
    """All of a sound's partials as one event."""
    tracks, _ = find_tracks(audio, SeparationSettings(peaks=50))
    return as_tone(tracks)[1] if tracks else None
