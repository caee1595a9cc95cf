"""Mixes sounds to stereo: voices, then the room and the compressor, then dry voices, volume and a limiter.

Commands are numbers, and carry the frame at which they act, so the samples do not depend on the block size.
The mixer works `AHEAD_FRAMES` ahead of what it returns, which lets the limiter see a peak coming at no delay.
"""

import numpy as np

from sideman.base.jit import kernel
from sideman.dsp.commands import COLUMNS, Commands, Rows, enqueue
from sideman.dsp.limiter import AHEAD_FRAMES, resting_limiter
from sideman.dsp.mixing import MIXED, QUEUED, MixerState, mix_block
from sideman.dsp.room import ROOM
from sideman.dsp.sounds import Audio, Sounds
from sideman.dsp.voices import STEAL_FRAMES as STEAL_FRAMES
from sideman.dsp.voices import VOICE

QUEUE_ROWS = 2048
_BEFORE_ALL = -(2**52)
_NOTHING = np.zeros(0, np.float32)
_NO_COMMANDS = np.zeros((0, COLUMNS))


def new_state(
    sounds: Sounds, voices: int, frame: int, volume: float, room: float, compress: bool
) -> MixerState:
    """A silent mixer that mixes `frame` next."""
    state = MixerState(
        counts=np.array([frame, 1, voices], np.int64),
        queue=np.zeros((QUEUE_ROWS, COLUMNS)),
        pool=np.require(sounds.pool, requirements=("C", "W")).reshape(-1),
        sounds=np.require(sounds.index, requirements=("C", "W")),
        voices=np.zeros(3 * voices, VOICE),
        room=np.zeros(1, ROOM),
        compressor=np.zeros(1, np.float32) if compress else _NOTHING,
        volume=np.full(2, volume, np.float64),
        limiter=resting_limiter(),
    )
    opening = Commands(sounds)
    opening.set_room(_BEFORE_ALL, room)
    state.queue[0] = opening.posted[0]
    return state


@kernel
def _render(mixer: MixerState, posted: Rows, extra: Audio, out: Audio) -> None:
    for command in posted:
        mixer.counts[QUEUED] = enqueue(mixer.queue, mixer.counts[QUEUED], command)
    mix_block(mixer, extra, out)


class Mixer(Commands):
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
        super().__init__(sounds)
        self.frame = frame
        """The frame that `render` returns next."""
        self._state = new_state(sounds, voices, frame, volume, room, compress)

    @property
    def volume(self) -> float:
        return float(self._state.volume[1])

    @volume.setter
    def volume(self, gain: float) -> None:
        self.set_volume(self._state.counts[MIXED], gain)

    @property
    def sounding(self) -> int:
        """How many voices are playing or fading."""
        return int(np.count_nonzero(self._state.voices["left"]))

    def render(self, frames: int, extra: Audio | None = None) -> Audio:
        """The next frames. `extra` joins them before the volume and limiter, `AHEAD_FRAMES` later."""
        self.frame += frames
        block = np.zeros((self.frame + AHEAD_FRAMES - self._state.counts[MIXED], 2), np.float32)
        flat_extra = _NOTHING
        if extra is not None:
            padded = np.zeros_like(block)
            padded[len(block) - frames :] = extra
            flat_extra = padded.reshape(-1)
        posted = self._take_posted()
        _render(self._state, posted, flat_extra, block.reshape(-1))
        return block[len(block) - frames :]

    def _take_posted(self) -> Rows:
        """Also makes room for them in the queue."""
        if not self.posted:
            return _NO_COMMANDS
        posted = np.array(self.posted, np.float64)
        self.posted.clear()
        queue = self._state.queue
        if self._state.counts[QUEUED] + len(posted) > len(queue):
            self._state = self._state._replace(queue=np.concatenate([queue, posted]))
        return posted


def warm_up(sounds: Sounds) -> None:
    """Load the kernel, so that no block waits for it."""
    Mixer(sounds).render(4)
