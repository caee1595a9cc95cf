"""The mixer's kernels: one call obeys the commands that fall in a block, and mixes and limits it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.dsp.commands import (
    ACTION,
    CENTS,
    FRAME,
    LEVEL,
    NUMBER,
    PLAY_DRY,
    RELEASE,
    ROOM,
    TAG,
    VOLUME,
    Rows,
)
from sideman.dsp.compressor import compress
from sideman.dsp.limiter import limit
from sideman.dsp.room import add_room, set_room
from sideman.dsp.sounds import Audio
from sideman.dsp.voices import add_voices, release_voices, start_voice

MIXED, QUEUED, VOICE_LIMIT = range(3)
"""The places in `MixerState.counts`: the next frame to mix, the queue's length, and the most voices."""

_VOLUME_STEP = 1 / 960


class MixerState(NamedTuple):
    counts: NDArray[np.int64]
    queue: Rows
    pool: NDArray[np.int16]
    """Interleaved."""
    sounds: NDArray[np.void]
    voices: NDArray[np.void]
    room: NDArray[np.void]
    compressor: NDArray[np.float32]
    """Empty if there is none."""
    volume: NDArray[np.float64]
    limiter: NDArray[np.void]


@kernel
def mix_block(mixer: MixerState, extra: Audio, out: Audio) -> None:
    """Fill `out`, which is silent and interleaved. `extra` is as long, or empty."""
    counts = mixer.counts
    done = 0
    while done < len(out):
        while counts[QUEUED] and mixer.queue[counts[QUEUED] - 1, FRAME] <= counts[MIXED]:
            counts[QUEUED] -= 1
            _obey(mixer, mixer.queue[counts[QUEUED]])
        frames = (len(out) - done) // 2
        if counts[QUEUED]:
            frames = min(frames, int(mixer.queue[counts[QUEUED] - 1, FRAME]) - counts[MIXED])
        end = done + 2 * frames
        _mix(mixer, extra[done:end], out[done:end])
        counts[MIXED] += frames
        done = end
    limit(mixer.limiter, out)


@kernel(inline="always")
def _obey(mixer: MixerState, command: Rows) -> None:
    action = command[ACTION]
    number = int(command[NUMBER])
    tag = int(command[TAG])
    if action == RELEASE:
        release_voices(mixer.voices, tag, number)
    elif action == ROOM:
        set_room(mixer.room, command[LEVEL])
    elif action == VOLUME:
        mixer.volume[1] = command[LEVEL]
    elif number < len(mixer.sounds):
        skip = min(mixer.counts[MIXED] - int(command[FRAME]), mixer.sounds[number]["lead"])
        most = mixer.counts[VOICE_LIMIT]
        dry = action == PLAY_DRY
        start_voice(mixer.voices, most, mixer.sounds, number, command[LEVEL], skip, tag, command[CENTS], dry)


@kernel(inline="always")
def _mix(mixer: MixerState, extra: Audio, out: Audio) -> None:
    sounded = add_voices(mixer.pool, mixer.voices, np.bool_(False), out)
    if sounded or mixer.room[0]["awake_frames"]:
        add_room(mixer.room, out)
        sounded = True
    if len(mixer.compressor) and (sounded or mixer.compressor[0]):
        compress(mixer.compressor, out)
    add_voices(mixer.pool, mixer.voices, np.bool_(True), out)
    for i in range(len(extra)):
        out[i] += extra[i]
    _apply_volume(mixer.volume, out)


@kernel(inline="always")
def _apply_volume(volume: NDArray[np.float64], out: Audio) -> None:
    """`volume[0]` glides towards `volume[1]`."""
    level = volume[0]
    wanted = volume[1]
    if level == wanted:
        for i in range(len(out)):
            out[i] *= np.float32(level)
        return
    for i in range(len(out) // 2):
        level = min(max(wanted, level - _VOLUME_STEP), level + _VOLUME_STEP)
        out[2 * i] *= np.float32(level)
        out[2 * i + 1] *= np.float32(level)
    volume[0] = level
