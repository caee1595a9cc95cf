"""Mixes sounds to stereo: voices, then the room and the compressor, then dry voices, volume and a limiter.

Commands are numbers, and carry the frame at which they act, so the samples do not depend on the block size.
The mixer works `AHEAD_FRAMES` ahead of what it returns, which lets the limiter see a peak coming at no delay.
"""

import heapq
from itertools import count

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.dsp.compressor import compress
from sideman.dsp.limiter import AHEAD_FRAMES, Limiter
from sideman.dsp.room import ROOM, add_room, set_room
from sideman.dsp.sounds import Audio, Sounds
from sideman.dsp.voices import STEAL_FRAMES as STEAL_FRAMES
from sideman.dsp.voices import VOICE, add_voices, release_voices, start_voice

_PLAY, _PLAY_DRY, _RELEASE, _VOLUME, _ROOM = range(5)
_VOLUME_STEP = 1 / 960
_NOTHING = np.zeros(0, np.float32)


@kernel
def _mix(
    pool: NDArray[np.int16],
    voices: NDArray[np.void],
    rooms: NDArray[np.void],
    compressor: NDArray[np.float32],
    volume: NDArray[np.float64],
    extra: Audio,
    out: Audio,
) -> None:
    """Fill `out`, which is silent and interleaved like `pool`. `compressor` and `extra` may be empty."""
    sounded = add_voices(pool, voices, np.bool_(False), out)
    if sounded or rooms[0]["awake_frames"]:
        add_room(rooms, out)
        sounded = True
    if len(compressor) and (sounded or compressor[0]):
        compress(compressor, out)
    add_voices(pool, voices, np.bool_(True), out)
    for i in range(len(extra)):
        out[i] += extra[i]
    _apply_volume(volume, out)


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


class Mixer:
    def __init__(
        self,
        sounds: Sounds,
        voices: int = 48,
        frame: int = 0,
        volume: float = 1.0,
        room: float = 0.0,
        compress: bool = False,
    ) -> None:
        """`room` is from 0, which is dry, to 1."""
        self.frame = frame
        """The frame that `render` returns next."""
        self._index = sounds.index
        self._leads = sounds.index["lead"]
        self._pool = np.ascontiguousarray(sounds.pool).reshape(-1)
        self._limit = voices
        self._voices = np.zeros(3 * voices, VOICE)
        self._room = np.zeros(1, ROOM)
        set_room(self._room, float(room))
        self._compressor = np.zeros(1, np.float32) if compress else _NOTHING
        self._volume = np.full(2, volume, np.float64)
        self._limiter = Limiter()
        self._mixed = frame
        self._order = count()
        self._commands: list[tuple[int, int, int, int, float, int, float]] = []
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

    def play(
        self, sound: int, frame: int, gain: float, tag: int = 0, cents: float = 0.0, dry: bool = False
    ) -> None:
        """Put a sound's attack at `frame`. One that is already due plays at once.

        `cents` retunes it, by a semitone at most. A `dry` sound passes by the room and the compressor.
        """
        action = _PLAY_DRY if dry else _PLAY
        self._post(frame - int(self._leads[sound]), action, sound, gain, tag, cents)

    def release(self, tag: int, frame: int, fade_frames: int) -> None:
        """Fade out the sounds that were played with this tag."""
        self._post(frame, _RELEASE, fade_frames, 0.0, tag)

    def set_volume(self, frame: int, gain: float) -> None:
        self._post(frame, _VOLUME, 0, gain, 0)

    def set_room(self, frame: int, amount: float) -> None:
        self._post(frame, _ROOM, 0, amount, 0)

    def render(self, frames: int, extra: Audio | None = None) -> Audio:
        """The next frames. `extra` joins them before the volume and limiter, `AHEAD_FRAMES` later."""
        self.frame += frames
        first = self._mixed
        end = self.frame + AHEAD_FRAMES
        block = np.zeros((end - first, 2), np.float32)
        flat = block.reshape(-1)
        flat_extra = _NOTHING
        if extra is not None:
            padded = np.zeros_like(block)
            padded[len(block) - frames :] = extra
            flat_extra = padded.reshape(-1)
        commands = self._commands
        while self._mixed < end:
            while commands and commands[0][0] <= self._mixed:
                self._obey(*heapq.heappop(commands))
            until = end
            if commands:
                until = min(commands[0][0], end)
            span = slice(2 * (self._mixed - first), 2 * (until - first))
            _mix(
                self._pool,
                self._voices,
                self._room,
                self._compressor,
                self._volume,
                flat_extra[span],
                flat[span],
            )
            self._mixed = until
        self._limiter.process(block)
        return block[len(block) - frames :]

    def _post(self, frame: int, action: int, number: int, level: float, tag: int, cents: float = 0.0) -> None:
        command = (int(frame), next(self._order), action, int(number), float(level), int(tag), float(cents))
        heapq.heappush(self._commands, command)

    def _obey(
        self, frame: int, _order: int, action: int, number: int, level: float, tag: int, cents: float
    ) -> None:
        """`number` is the sound to play, or the frames of a release's fade."""
        if action in (_PLAY, _PLAY_DRY):
            skip = min(self._mixed - frame, int(self._leads[number]))
            dry = action == _PLAY_DRY
            start_voice(self._voices, self._limit, self._index, number, level, skip, tag, cents, dry)
        elif action == _RELEASE:
            release_voices(self._voices, tag, number)
        elif action == _ROOM:
            set_room(self._room, level)
        else:
            self._volume[1] = level


def warm_up(sounds: Sounds) -> None:
    """Load the kernels, so that no block waits for one."""
    mixer = Mixer(sounds)
    mixer.play(0, 0, 1.0)
    mixer.release(0, 1, 1)
    mixer.render(4)
