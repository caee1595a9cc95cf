"""A sound file cut into pieces, each with its features. It is read as a stream, so any length will do."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sideman.base.errors import SidemanError
from sideman.dsp.audiofile import stream_audio
from sideman.dsp.onsets import APART_SECONDS, find_onsets
from sideman.dsp.sounds import RATE, Audio
from sideman.studio.mosaic.features import COLUMNS, measure
from sideman.studio.mosaic.reading import from_stream
from sideman.studio.mosaic.recipe import Cut

MAX_PIECES = 2_000_000
NO_DRUM = -1
HELD = 99
"""In place of a drum, for a sound that does not die away."""

PIECE = np.dtype(
    [
        ("at", "<i8"),  # in frames at RATE: a grain's centre, or a hit's attack
        ("frames", "<i8"),  # to the next piece
        ("drum", "<i4"),  # the `Drum` that it sounds most like, if it begins at an onset
        ("features", "<f4", (COLUMNS,)),
    ]
)
Pieces = NDArray[np.void]

_BATCH_SAMPLES = 2**17
_PASSAGE_FRAMES = 60 * RATE
_OVERLAP_FRAMES = RATE
_HIT_FRAMES = RATE // 2
_HELD_SHARE = 0.06  # of the first fifth's power, left in the last fifth of `_HIT_FRAMES`
_AT_ONCE_FRAMES = RATE // 100  # an onset this near the start of a file is its start


def analyse(path: Path, cut: Cut) -> Pieces:
    return _grains(path, cut) if cut.hop else _hits(path, cut)


def _grains(path: Path, cut: Cut) -> Pieces:
    """Centred on 0, on each hop after it, and on the first hop past the end."""
    batch = max(_BATCH_SAMPLES // cut.window, 1)
    held = np.zeros(cut.before, np.float32)
    skip = 0
    found: list[Audio] = []
    count = 0
    silence = np.zeros(cut.window - cut.before + cut.hop - 1, np.float32)
    for block in chain(stream_audio(path, mono=True), [silence]):
        held = np.concatenate([held, block[skip:]])
        skip = max(skip - len(block), 0)
        if len(held) >= cut.window:
            framed = sliding_window_view(held, cut.window)[:: cut.hop]
            found += [measure(framed[first : first + batch]) for first in range(0, len(framed), batch)]
            used = len(framed) * cut.hop
            skip = max(used - len(held), 0)
            held = held[used:]
            count += len(framed)
            if count > MAX_PIECES:
                raise SidemanError(f"{path}: makes more than {MAX_PIECES:,} pieces; use a longer hop")
    pieces = np.zeros(count, PIECE)
    pieces["at"] = np.arange(count) * cut.hop
    pieces["frames"] = cut.hop
    pieces["drum"] = NO_DRUM
    pieces["features"] = np.concatenate(found)
    return pieces


def _hits(path: Path, cut: Cut) -> Pieces:
    """From each onset to the next. What comes before the first is a piece too, but no drum."""
    from sideman.corpus.recordings.hits import classify_hit

    onsets: list[int] = []
    length = 0
    for start, passage in _passages(path):
        for at in (start + np.rint(find_onsets(passage, RATE) * RATE).astype(int)).tolist():
            ours = not start or at >= start + _OVERLAP_FRAMES // 2
            if ours and (not onsets or at > onsets[-1] + APART_SECONDS * RATE):
                onsets.append(at)
        length = start + len(passage)
    onsets = [at for at in onsets if at < length]
    at_once = bool(onsets) and onsets[0] < _AT_ONCE_FRAMES
    starts = [0, *onsets[1:]] if at_once else [0, *onsets]
    pieces = np.zeros(len(starts), PIECE)
    pieces["at"] = starts
    pieces["frames"] = np.diff(pieces["at"], append=length)
    spans = [(at - cut.before, max(cut.window, cut.before + _HIT_FRAMES)) for at in pieces["at"].tolist()]
    for piece, audio in zip(pieces, from_stream(stream_audio(path, mono=True), spans), strict=True):
        piece["features"] = measure(audio[None, : cut.window])[0]
        hit = audio[cut.before :][: min(piece["frames"], _HIT_FRAMES)]
        fifth = _HIT_FRAMES // 5
        held = np.square(hit[4 * fifth :]).sum() > _HELD_SHARE * np.square(hit[:fifth]).sum()
        piece["drum"] = HELD if held else classify_hit(hit, RATE)
    if not at_once:
        pieces["drum"][0] = NO_DRUM
    return pieces


def _passages(path: Path) -> Iterator[tuple[int, Audio]]:
    """A minute at a time with its first frame, each beginning a little before the last one ended."""
    start = 0
    length = 0
    blocks = []
    for block in stream_audio(path, mono=True):
        blocks.append(block)
        length += len(block)
        if length >= _PASSAGE_FRAMES:
            passage = np.concatenate(blocks)
            yield start, passage
            start += length - _OVERLAP_FRAMES
            length = _OVERLAP_FRAMES
            blocks = [passage[-_OVERLAP_FRAMES:]]
    yield start, np.concatenate(blocks or [np.zeros(1, np.float32)])
