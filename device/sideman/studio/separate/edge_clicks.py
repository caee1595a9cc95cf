"""Tells edge clicks from hits.

Where a partial starts or stops dead, fitting misses a fraction of a millisecond. That sounds like a click,
but it belongs to the tone.
"""

import numpy as np

from sideman.dsp.sounds import Audio
from sideman.studio.separate.transients import LEAD_FRAMES, HitSpan
from sideman.studio.templates import STEP_FRAMES, Track

_EDGE_CLICK_FRAMES = 32  # a burst with less energy than this much of the partials is an edge click
_MASKED = 0.04  # and so is one this small beside them
_TALLEST = 1.1  # times the partials' amplitude: a taller burst is a click that falls on their edge
_BURST_FRAMES = 480
_CROPPED_STEPS = 10  # fitting is unsure this near the ends of the recording
_CROPPED_DOUBT = 8


def return_edge_clicks(spans: list[HitSpan], tracks: list[Track], rest: Audio, sines: Audio) -> list[HitSpan]:
    """Add each edge click to `sines`, and give back the spans that are true hits."""
    edges, heights = np.zeros((2, len(rest) // STEP_FRAMES + 2))
    for track in tracks:
        for step, height in (
            (track.first_step, track.amplitude[:2].max()),
            (track.end_step, track.amplitude[-2:].max()),
        ):
            edges[step] += height**2 / 2
            heights[step] += height
    hits = []
    for span in spans:
        step = span.onset // STEP_FRAMES
        start = max(0, span.onset - 2 * LEAD_FRAMES)
        first = 0 if step < _CROPPED_STEPS else step - 2
        end = len(edges) if step > len(edges) - _CROPPED_STEPS else step + 4
        burst = rest[start : span.onset + _BURST_FRAMES]
        noise = np.var(rest[max(0, start - 3 * len(burst)) : start + 1])
        edge = edges[first:end].sum()
        if first == 0 or end == len(edges):
            edge *= _CROPPED_DOUBT
        masked = np.ptp(burst) < _MASKED * np.ptp(sines[max(0, start - 4 * len(burst)) : start + len(burst)])
        if span.onset < LEAD_FRAMES and np.diff(burst).var() < 1.5 * np.diff(rest[: 8 * len(burst)]).var():
            continue  # only the corner where the recording starts
        tallest = _TALLEST * heights[first:end].sum() + 4 * np.sqrt(noise)
        low = np.abs(burst - burst.mean()).max() < tallest
        if masked or (edge and low and (np.var(burst) - noise) * len(burst) < _EDGE_CLICK_FRAMES * edge):
            fades = np.minimum(np.arange(len(burst)), np.arange(len(burst))[::-1]) / LEAD_FRAMES
            sines[start : start + len(burst)] += burst * fades.clip(max=1)
        else:
            hits.append(span)
    return hits
