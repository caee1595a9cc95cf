"""Which partials are one event.

Tracks are taken from the lowest up. Each joins the event whose lowest track it overlaps and has the most
in common with: a harmonic ratio, the same wobble of pitch or level, or the same start and end.
"""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cached_property

import numpy as np

from sideman.dsp.sounds import RATE, Audio
from sideman.studio.separate.settings import SeparationSettings
from sideman.studio.templates import STEP_FRAMES, Tone, Track

_STEPS_A_SECOND = RATE / STEP_FRAMES
_BUCKET_STEPS = 64
_HIGHEST_HARMONIC = 40
_EDGE_STEPS = 10  # left out of a wobble, where a track fades in and out
_LEAST_WOBBLE_STEPS = 60
_LEAST_WOBBLES = (0.002, 0.12)  # natural logs: 3.5 cents of pitch, 1 dB of level


class _MeasuredTrack:
    """A track, with the measurements that grouping uses many times."""

    def __init__(self, track: Track) -> None:
        self.track = track
        self.hertz = track.mean_hz
        self.first = track.first_step
        self.end = track.end_step

    @cached_property
    def decays(self) -> bool:
        half = len(self.track.amplitude) // 2
        return bool(self.track.amplitude[:half].sum() > 1.3 * self.track.amplitude[half:].sum())

    @cached_property
    def logs(self) -> Audio:
        return np.log(np.stack([self.track.hertz, self.track.amplitude]) + 1e-9)


def group(tracks: list[Track], settings: SeparationSettings, steps: int) -> list[tuple[int, Tone]]:
    """Events in order of time, each with the step on which it starts. The sound is `steps` long."""
    events: list[list[_MeasuredTrack]] = []
    buckets: dict[int, list[int]] = defaultdict(list)
    for measured in sorted(map(_MeasuredTrack, tracks), key=lambda measured: measured.hertz):
        best = (0.0, 0)
        if settings.group:
            middle = (measured.first + measured.end) // 2
            near = {
                event
                for at in (measured.first, middle, measured.end)
                for event in buckets[at // _BUCKET_STEPS]
            }
            best = max(
                ((_bond(events[event][0], measured, settings, steps), -event) for event in near), default=best
            )
        if best[0] > 0:
            events[-best[1]].append(measured)
            continue
        for bucket in range(measured.first // _BUCKET_STEPS, measured.end // _BUCKET_STEPS + 1):
            buckets[bucket].append(len(events))
        events.append([measured])
    return sorted(
        (as_tone([measured.track for measured in event]) for event in events), key=lambda pair: pair[0]
    )


def as_tone(tracks: list[Track]) -> tuple[int, Tone]:
    """The step on which these tracks start, and their event. Its pitch is its lowest strong partial."""
    first = min(track.first_step for track in tracks)
    energies = [track.energy for track in tracks]
    least = 0.03 * max(energies)
    pitch_hz = min(track.mean_hz for track, energy in zip(tracks, energies, strict=True) if energy >= least)
    return first, Tone([replace(track, first_step=track.first_step - first) for track in tracks], pitch_hz)


def _bond(low: _MeasuredTrack, high: _MeasuredTrack, settings: SeparationSettings, steps: int) -> float:
    first = max(low.first, high.first)
    end = min(low.end, high.end)
    shorter, longer = sorted((low.end - low.first, high.end - high.first))
    if end - first < max(1, settings.overlap * shorter):
        return 0.0
    onset_seconds = abs(low.first - high.first) / _STEPS_A_SECOND
    offset_seconds = abs(low.end - high.end) / _STEPS_A_SECOND
    alongside = end - first >= longer / 2
    bond = 0.0

    ratio = high.hertz / low.hertz
    cents = abs(1200 * math.log2(ratio / round(ratio)))
    near = cents < settings.harmonic_cents and abs(ratio - round(ratio)) < 0.1
    if near and ratio < _HIGHEST_HARMONIC and (alongside or onset_seconds < 0.15):
        bond += 2 - cents / settings.harmonic_cents

    # Struck partials die at their own rates. Two that outlast the recording at both ends prove nothing.
    if onset_seconds < settings.onset_seconds:
        cropped = first < _EDGE_STEPS and end > steps - _EDGE_STEPS
        if (offset_seconds < settings.offset_seconds and not cropped) or (low.decays and high.decays):
            bond += 1.5 - onset_seconds / settings.onset_seconds

    if alongside and settings.modulation and end - first >= _LEAST_WOBBLE_STEPS + 2 * _EDGE_STEPS:
        likeness = _common_wobble(low, high, first + _EDGE_STEPS, end - _EDGE_STEPS)
        if likeness > 1 - settings.modulation:
            bond += likeness
    return bond


def _common_wobble(low: _MeasuredTrack, high: _MeasuredTrack, first: int, end: int) -> float:
    """The correlation of their pitches or of their levels, about a straight line, whichever is greater."""
    logs = np.concatenate(
        [measured.logs[:, first - measured.first : end - measured.first] for measured in (low, high)]
    )
    line = np.arange(end - first) - (end - first - 1) / 2
    logs -= logs.mean(axis=1, keepdims=True)
    wobbles = logs - np.outer(logs @ line / (line @ line), line)
    products = (wobbles @ wobbles.T / len(line)).tolist()
    correlations = []
    for row, least in enumerate(_LEAST_WOBBLES):
        low_variance = products[row][row]
        high_variance = products[row + 2][row + 2]
        if min(low_variance, high_variance) > least**2:
            correlations.append(products[row][row + 2] / math.sqrt(low_variance * high_variance))
    return max(correlations, default=0.0)
