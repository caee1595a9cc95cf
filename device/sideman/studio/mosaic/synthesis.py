"""Reads the planned grains, treats each as the recipe says, and adds them up."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
from scipy import fft

from sideman.dsp.sounds import RATE, Audio
from sideman.studio.mosaic.envelope import follow, keep_from_clipping, middle
from sideman.studio.mosaic.grains import Grain, shape
from sideman.studio.mosaic.library import Library
from sideman.studio.mosaic.pieces import Pieces
from sideman.studio.mosaic.reading import excerpt, read_spans
from sideman.studio.mosaic.recipe import Recipe

_SILENCE = 1e-9
_BODY_SECONDS = 0.08
_LONGEST_FILTER_FRAMES = RATE


def synthesise(
    grains: Sequence[Grain], library: Library, target: Audio, pieces: Pieces, recipe: Recipe, rate: int
) -> Audio:
    """The mosaic as `(frames, 2)`. `target` is at `rate`, and `pieces` are its own."""
    mosaic = np.zeros((max(round(len(target) * recipe.stretch), 1), 2), np.float32)
    sustain = None
    if recipe.onsets and recipe.forces_envelope:
        sustain = np.zeros((len(mosaic), 1), np.float32)
    for grain, sound in sounds(grains, library, target, pieces, recipe, rate):
        place = grain.place
        if not recipe.onsets:
            place -= (len(sound) - grain.frames) // 2  # a convolved grain is longer, and stays centred
        _add(mosaic, sound, place)
        if sustain is not None:
            frames = round(int(pieces["frames"][grain.piece]) * recipe.stretch * rate / RATE) + grain.rise
            _add(sustain, _held(sound, frames, grain.rise, rate), grain.place)

    # How much of each moment is covered by grains that are not blank, from 0 to 1.
    covered, planned = np.zeros((2, len(mosaic), 1), np.float32)
    for grain in grains:
        _add(planned, grain.shape, grain.place)
        if grain.file >= 0:
            _add(covered, grain.shape, grain.place)
    if not recipe.onsets and recipe.synthesis.window >= recipe.synthesis.hop:
        np.maximum(planned, 1e-6, out=planned)
        mosaic /= planned
        covered /= planned

    if recipe.forces_envelope:
        if sustain is not None:
            covered = ((covered != 0) | (sustain != 0)).astype(np.float32)
            sustain = sustain[:, 0]
        follow(mosaic, target, covered[:, 0].clip(0, 1), rate, sustain)
    keep_from_clipping(mosaic, rate)
    return mosaic


def sounds(
    grains: Sequence[Grain], library: Library, target: Audio, pieces: Pieces, recipe: Recipe, rate: int
) -> Iterator[tuple[Grain, Audio]]:
    """Each grain that is not blank with its finished sound, file by file."""
    scale = rate / RATE
    window = max(round(recipe.target.window * scale), 2)
    before = round(recipe.target.before * scale)
    played = max(round(recipe.synthesis.window * scale), 2)
    in_order = sorted(
        (grain for grain in grains if grain.file >= 0), key=lambda each: (each.file, each.source)
    )
    for file, of_file in groupby(in_order, key=lambda grain: grain.file):
        group = list(of_file)
        spans = [(grain.source, grain.frames) for grain in group]
        for grain, raw in zip(group, read_spans(library.files[file], spans, rate), strict=True):
            at = round(int(pieces["at"][grain.piece]) * scale)
            frames = int(pieces["frames"][grain.piece])
            if recipe.onsets:
                own = excerpt(target, at - grain.rise, round(min(frames, _LONGEST_FILTER_FRAMES) * scale) + 1)
                attack = min(window - before + grain.rise, len(own), len(raw))
                wanted = _rms(own[:attack])
                level = _rms(raw[:attack])
            else:
                own = excerpt(target, at - window // 2, window) * _bell(window)
                wanted = _rms(own)
                level = _rms(excerpt(raw, len(raw) // 2 - played // 2, played) * _bell(played))
            sound = raw * grain.shape
            if recipe.force_rms is not False:
                sound *= wanted / level if level > _SILENCE else 0.0
            if recipe.reverse:
                sound = sound[::-1]
            if recipe.convolve:
                sound = _convolved(sound, own)
            yield grain, sound


def _held(hit: Audio, frames: int, fade: int, rate: int) -> Audio:
    """The loudest part of a hit, played to and fro for as long as is asked, at an RMS of 1."""
    mono = middle(hit)
    body = mono[int(np.abs(mono).argmax()) :][: round(_BODY_SECONDS * rate)]
    held = np.pad(body, (0, max(frames - len(body), 0)), "reflect")[:frames, None]
    return held * shape(frames, fade, fade) / max(_rms(body), _SILENCE)


def _convolved(sound: Audio, own: Audio) -> Audio:
    """Filtered by the target's piece, and brought back to the energy that it had."""
    frames = len(sound) + len(own) - 1
    size = fft.next_fast_len(frames, real=True)
    both = fft.irfft(fft.rfft(sound, size, axis=0) * fft.rfft(own, size, axis=0), size, axis=0)[:frames]
    return both * (_rms(sound) * (len(sound) / frames) ** 0.5 / max(_rms(both), 1e-18))


def _bell(frames: int) -> Audio:
    return shape(frames, frames // 2, frames // 2)


def _rms(audio: Audio) -> float:
    return (float(np.vdot(audio, audio)) / max(audio.size, 1)) ** 0.5


def _add(total: Audio, part: Audio, place: int) -> None:
    part = part[max(-place, 0) : max(len(total) - place, 0)]
    total[max(place, 0) :][: len(part)] += part
