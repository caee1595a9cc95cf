"""Mixes sounds to stereo, with a limit on voices, choke groups, clickless stealing and a limiter.

Commands carry the frame at which they act, so the samples do not depend on the block size. The mixer
works `AHEAD_FRAMES` ahead of what it returns, which lets the limiter see a peak coming at no delay.
"""

import heapq
from itertools import count

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.dsp.limiter import AHEAD_FRAMES, Limiter
from sideman.dsp.sounds import Audio, Sounds

STEAL_FRAMES = 240
_PLAY, _RELEASE, _VOLUME = range(3)
_VOLUME_STEP = 1 / 960

_VOICE = np.dtype(
    [
        ("at", np.int64),  # its next frame in the pool
        ("left", np.int64),  # frames still to play; 0 for a free slot
        ("frames", np.int64),  # that it had to play when it started
        ("fade", np.int64),  # the fade's whole length, or 0; `fading` frames of it remain
        ("fading", np.int64),
        ("group", np.int64),  # its choke group
        ("tag", np.int64),
        ("gain", np.float32),
        ("level", np.float32),  # the gain that it started with
    ]
)


@kernel
def _mix(pool: NDArray[np.int16], voices: NDArray[np.void], out: Audio, volume: NDArray[np.float64]) -> None:
    """Add the voices to `out`, interleaved like `pool`, and glide `volume[0]` towards `volume[1]`."""
    for voice in voices:
        frames = min(len(out) // 2, voice["left"])
        if frames == 0:
            continue
        source = pool[2 * voice["at"] : 2 * (voice["at"] + frames)]
        gain = voice["gain"]
        if voice["fade"]:
            for i in range(frames):
                faded = gain * np.float32((voice["fading"] - i) / voice["fade"])
                out[2 * i] += faded * np.float32(source[2 * i])
                out[2 * i + 1] += faded * np.float32(source[2 * i + 1])
            voice["fading"] -= frames
        else:
            for i in range(2 * frames):
                out[i] += gain * np.float32(source[i])
        voice["at"] += frames
        voice["left"] -= frames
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


@kernel
def _fade(voices: NDArray[np.void], slot: int | np.int64, frames: int | np.int64) -> None:
    """Fade a voice out over `frames`, unless a fade will end it sooner. One not yet heard is dropped."""
    voice = voices[slot]
    if voice["fade"]:
        if voice["fading"] <= frames:
            return
        voice["gain"] *= voice["fading"] / voice["fade"]
    voice["fade"] = max(frames, 1)
    voice["fading"] = voice["fade"]
    if voice["left"] == voice["frames"]:
        voice["left"] = 0
    else:
        voice["left"] = min(voice["left"], voice["fade"])


@kernel
def _release(voices: NDArray[np.void], tag: int, frames: int) -> None:
    for slot in range(len(voices)):
        if voices[slot]["left"] and voices[slot]["tag"] == tag:
            _fade(voices, slot, frames)


@kernel
def _start(
    voices: NDArray[np.void],
    limit: int,
    index: NDArray[np.void],
    which: int,
    gain: float,
    skip: int,
    tag: int,
) -> None:
    """Start a sound, stealing from the faintest voice at the limit. Fading voices use spare slots."""
    sound = index[which]
    sounding = 0
    faintest = 0
    least = np.inf
    for slot in range(len(voices)):
        voice = voices[slot]
        if voice["left"] and sound["chokes"] and voice["group"] == sound["chokes"]:
            _fade(voices, slot, np.int64(sound["choke_frames"]))
        if voice["left"] and not voice["fade"]:
            sounding += 1
            level = voice["level"] * (voice["left"] / voice["frames"]) ** 3
            if level < least:
                faintest = slot
                least = level
    if sounding >= limit:
        _fade(voices, np.int64(faintest), np.int64(STEAL_FRAMES))
    for voice in voices:
        if not voice["left"]:
            voice["at"] = sound["start"] + skip
            voice["frames"] = max(sound["frames"] - skip, 0)
            voice["left"] = voice["frames"]
            voice["fade"] = 0
            voice["group"] = sound["group"]
            voice["tag"] = tag
            voice["gain"] = gain * sound["gain"]
            voice["level"] = voice["gain"]
            return


class Mixer:
    def __init__(self, sounds: Sounds, voices: int = 48, frame: int = 0, volume: float = 1.0) -> None:
        self.frame = frame
        """The frame that `render` returns next."""
        self._index = sounds.index
        self._leads = sounds.index["lead"]
        self._pool = np.ascontiguousarray(sounds.pool).reshape(-1)
        self._limit = voices
        self._voices = np.zeros(3 * voices, _VOICE)
        self._volume = np.full(2, volume, np.float64)
        self._limiter = Limiter()
        self._mixed = frame
        self._order = count()
        self._commands: list[tuple[int, int, int, int, float, int]] = []
        """A heap of the arguments of `_obey`: the earliest frame first, then in order of posting."""

    @property
    def volume(self) -> float:
        return float(self._volume[1])

    @volume.setter
    def volume(self, gain: float) -> None:
        self.set_volume(self._mixed, gain)

    @property
    def sounding(self) -> int:
        """How many voices are playing or fading."""
        return int(np.count_nonzero(self._voices["left"]))

    def play(self, sound: int, frame: int, gain: float, tag: int = 0) -> None:
        """Put a sound's attack at `frame`. One that is already due plays at once."""
        self._post(frame - int(self._leads[sound]), _PLAY, sound, gain, tag)

    def release(self, tag: int, frame: int, fade_frames: int) -> None:
        """Fade out the sounds that were played with this tag."""
        self._post(frame, _RELEASE, fade_frames, 0.0, tag)

    def set_volume(self, frame: int, gain: float) -> None:
        self._post(frame, _VOLUME, 0, gain, 0)

    def render(self, frames: int, extra: Audio | None = None) -> Audio:
        """The next frames. `extra` joins them before the volume and limiter, `AHEAD_FRAMES` later."""
        self.frame += frames
        first = self._mixed
        end = self.frame + AHEAD_FRAMES
        block = np.zeros((end - first, 2), np.float32)
        if extra is not None:
            block[len(block) - frames :] = extra
        flat = block.reshape(-1)
        commands = self._commands
        while self._mixed < end:
            while commands and commands[0][0] <= self._mixed:
                self._obey(*heapq.heappop(commands))
            until = end
            if commands:
                until = min(commands[0][0], end)
            stretch = flat[2 * (self._mixed - first) : 2 * (until - first)]
            _mix(self._pool, self._voices, stretch, self._volume)
            self._mixed = until
        self._limiter.process(block)
        return block[len(block) - frames :]

    def _post(self, frame: int, action: int, number: int, gain: float, tag: int) -> None:
        command = (int(frame), next(self._order), action, int(number), float(gain), int(tag))
        heapq.heappush(self._commands, command)

    def _obey(self, frame: int, _order: int, action: int, number: int, gain: float, tag: int) -> None:
        """`number` is the sound to play, or the frames of a release's fade."""
        if action == _PLAY:
            skip = min(self._mixed - frame, int(self._leads[number]))
            _start(self._voices, self._limit, self._index, number, gain, skip, tag)
        elif action == _RELEASE:
            _release(self._voices, tag, number)
        else:
            self._volume[1] = gain


def warm_up(sounds: Sounds) -> None:
    """Load the kernels, so that no block waits for one."""
    mixer = Mixer(sounds)
    mixer.play(0, 0, 1.0)
    mixer.release(0, 1, 1)
    mixer.render(4)
