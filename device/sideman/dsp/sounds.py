"""Sounds in memory, as the mixer plays them: one pool of 16-bit stereo frames and an index into it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

RATE = 48_000
"""Frames a second, everywhere above the drivers."""

Audio = NDArray[np.float32]

NO_GROUP = 0
HAT_GROUP = 1
SLICE_GROUP = 2
FIRST_FLAG = 256
"""Groups below this are numbers. Each bit from it upwards is a further group, so a sound may have several."""

SOUND = np.dtype(
    [
        ("start", np.int64),  # first frame in the pool
        ("frames", np.int32),
        ("gain", np.float32),  # turns the pool's whole numbers back into the sound's own level
        ("lead", np.int32),  # frames before the attack: the sound starts this much before its stroke
        ("group", np.int32),  # the choke group that it belongs to
        ("chokes", np.int32),  # the group that fades out, in a straight line, from its first frame
        ("choke_frames", np.int32),  # how long that fade takes
    ]
)


@dataclass(frozen=True)
class Sound:
    """One sound on its way into a pool. `audio` is mono or `(frames, 2)`, at `RATE`."""

    audio: Audio
    lead: int = 0
    group: int = NO_GROUP
    chokes: int = NO_GROUP
    choke_frames: int = 480


@dataclass(frozen=True)
class Sounds:
    pool: NDArray[np.int16]
    index: NDArray[np.void]

    def __len__(self) -> int:
        return len(self.index)

    def audio(self, sound: int) -> Audio:
        """One sound as `(frames, 2)` floats."""
        row = self.index[sound]
        return self.pool[row["start"] : row["start"] + row["frames"]].astype(np.float32) * row["gain"]


def pack(sounds: Sequence[Sound]) -> Sounds:
    """Pool the sounds, each scaled to use all 16 bits."""
    pool = np.zeros((sum(len(sound.audio) for sound in sounds), 2), np.int16)
    index = np.zeros(len(sounds), SOUND)
    start = 0
    for i, sound in enumerate(sounds):
        frames = len(sound.audio)
        gain = max(float(np.abs(sound.audio).max(initial=0)), 1e-9) / 32767
        stereo = sound.audio if sound.audio.ndim == 2 else sound.audio[:, None]
        pool[start : start + frames] = np.rint(stereo / gain)
        index[i] = (start, frames, gain, sound.lead, sound.group, sound.chokes, sound.choke_frames)
        start += frames
    return Sounds(pool, index)


def join(parts: Sequence[Sounds]) -> Sounds:
    """One pool holding every part's sounds, in order."""
    filled = [part for part in parts if len(part)]
    if not filled:
        return pack([])
    if len(filled) == 1:
        return filled[0]
    index = np.concatenate([part.index for part in filled])
    starts = np.cumsum([0] + [len(part.pool) for part in filled[:-1]])
    index["start"] += np.repeat(starts, [len(part) for part in filled])
    return Sounds(np.concatenate([part.pool for part in filled]), index)
