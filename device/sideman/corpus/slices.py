"""Slices of a recording that play at any tempo, at their own pitch.

A slice fades in just before its attack, over the very frames in which the mixer fades out the slice
before it, so at the recording's own tempo the two add up to the recording. Faster, a slice is simply cut
short. Slower, it runs on into a made-up tail, which has no second attack in it.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from sideman.dsp.sounds import RATE, SLICE_GROUP, Audio, Sound, Sounds, join, pack
from sideman.dsp.tails import tail

LEAD_FRAMES = 240
CROSSFADE_FRAMES = 192
SLOWEST = 0.75
"""Tails are long enough for this share of the recording's tempo."""

_LONGEST_FRAMES = 6 * RATE
_SPARE_FRAMES = RATE // 25
_FADE_IN = (np.arange(CROSSFADE_FRAMES, dtype=np.float32) / CROSSFADE_FRAMES)[:, None]

Cut = tuple[int, int, int]
"""The frame of a slice's attack, the frame of the next, and how many frames more it may have to ring."""


def cut_slices(blocks: Iterable[Audio], cuts: Sequence[Cut]) -> Sounds:
    """A slice for each cut, in order, from a recording's blocks: mono or stereo, at `RATE`."""
    spans = [
        (attack - LEAD_FRAMES, min(end, attack + _LONGEST_FRAMES) - LEAD_FRAMES + CROSSFADE_FRAMES)
        for attack, end, _ in cuts
    ]
    bodies = zip(_excerpts(blocks, spans), cuts, strict=True)
    return join([pack([make_slice(body, ring_frames)]) for body, (_, _, ring_frames) in bodies])


def make_slice(body: Audio, ring_frames: int = 0) -> Sound:
    """`body` is `(frames, 2)`, from `LEAD_FRAMES` before an attack until just before the next."""
    needed = len(body) * (1 / SLOWEST - 1) + ring_frames
    audio = np.concatenate([body, tail(body, int(1.3 * needed) + _SPARE_FRAMES)])
    audio[:CROSSFADE_FRAMES] *= _FADE_IN[: len(audio)]
    return Sound(audio, LEAD_FRAMES, SLICE_GROUP, SLICE_GROUP, CROSSFADE_FRAMES)


def _excerpts(blocks: Iterable[Audio], spans: Sequence[tuple[int, int]]) -> Iterator[Audio]:
    """Each span of frames, holding little more than one in memory. Silence comes before the first frame."""
    source = iter(blocks)
    held = np.zeros((LEAD_FRAMES, 2), np.float32)
    first = -LEAD_FRAMES
    for start, end in spans:
        while first + len(held) < end and (block := next(source, None)) is not None:
            passed = min(max(start - first, 0), len(held))
            stereo = block if block.ndim == 2 else np.stack([block, block], axis=1)
            held = np.concatenate([held[passed:], stereo])
            first += passed
        yield held[start - first : end - first]
