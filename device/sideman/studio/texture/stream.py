"""One endless stream of sound grown from a tree."""

import math
from dataclasses import replace

import numpy as np

from sideman.dsp.sounds import RATE, Audio
from sideman.studio.texture.colour import Colour, coloured, corrected
from sideman.studio.texture.grow import AUDIBLE_HEIGHT, CHUNK, LEAST_HEIGHT, RING, TOP_HEIGHT, grow
from sideman.studio.texture.tree import LEAST_FRAMES, Tree, learn

RANDOMNESS = 0.25
SIMILARITY = 0.3
SEGMENT_SECONDS = 5.5
STOP_LEVEL = 8


class Stream:
    """Holds all the memory that it will ever need, and can be given one tree after another."""

    def __init__(self) -> None:
        self._colour = Colour()
        heights = TOP_HEIGHT + 1
        self._dice = np.zeros(1, np.uint64)
        self._place = np.zeros(1)
        self._state = (
            np.zeros((2, heights), np.int64),
            np.zeros((heights, RING), np.int64),
            np.zeros((heights, RING), np.float32),
            np.zeros((heights, RING, 2), np.float32),
            np.zeros((2, AUDIBLE_HEIGHT + 1, RING), np.float32),
            self._dice,
            self._place,
        )

    def begin(self, tree: Tree, chance: float) -> None:
        """Start afresh; `chance`, from 0 to 1, is the seed."""
        for array in self._state:
            array.fill(0)
        self._dice[0] = int(chance * 2**53)
        self._place[0] = chance
        self._tree = tuple(vars(tree).values())[1:]
        self._colour.begin(tree.colour)
        self._tallest = min(TOP_HEIGHT, int(math.log2(tree.frames)) - 1)

    def write(self, out: Audio, *settings: float) -> None:
        """Fill `out` with the next `CHUNK` frames. The settings are those of `grow_white`."""
        self.grow_white(out, *settings)
        self._colour.apply(out)

    def grow_white(
        self,
        out: Audio,
        randomness: float = RANDOMNESS,
        similarity: float = SIMILARITY,
        segment_seconds: float = SEGMENT_SECONDS,
        stop_level: float = STOP_LEVEL,
    ) -> None:
        """The next `CHUNK` frames before they are coloured. Levels count down from a segment's root."""
        asked = max(AUDIBLE_HEIGHT, round(math.log2(segment_seconds * RATE)))
        stop_height = max(LEAST_HEIGHT, asked - round(stop_level))  # a short recording keeps the same grain
        root_height = min(asked, self._tallest)
        grow(out, self._tree, self._state, float(randomness), float(similarity), root_height, stop_height)  # type: ignore[arg-type]


def grown(tree: Tree, chance: float, frames: int, *settings: float) -> Audio:
    """The first `frames` frames of a stream, made more cheaply than chunk by chunk."""
    stream = Stream()
    chunks = np.empty((math.ceil(frames / CHUNK), CHUNK), np.float32)
    stream.begin(tree, chance)
    for chunk in chunks:
        stream.grow_white(chunk, *settings)
    return coloured(chunks.ravel()[:frames], tree.colour)


def rehearsed(audio: Audio, *settings: float) -> Tree:
    """The tree of `audio`, with its colour corrected by a trial run at these settings.

    The search favours common nodes over rare ones, and a steady hum spreads when it is shuffled. Either
    moves the level of some bands by a few decibels.
    """
    tree = learn(audio)
    if len(audio) < LEAST_FRAMES:
        return tree
    trial = grown(tree, 0.5, min(max(6 * len(audio), 10 * RATE), 60 * RATE), *settings)
    return replace(tree, colour=corrected(tree.colour, audio, trial))
