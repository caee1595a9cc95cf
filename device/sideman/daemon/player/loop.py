"""The player process's audio loop. Each block is made at the last moment, when the card has room for it."""

import time

from sideman.daemon.audio.loop import AudioLoop
from sideman.daemon.audio.output import Output
from sideman.daemon.faults import Faults
from sideman.daemon.player import memory as shared
from sideman.daemon.player.memory import Memory
from sideman.daemon.player.player import Player
from sideman.daemon.settings import AudioSettings
from sideman.drivers.pcm import Playback
from sideman.dsp.sounds import RATE

_BLOCKS_A_STEP = 32
"""So many are played between looks at anything but the card."""


class PlayerLoop(AudioLoop):
    def __init__(
        self, player: Player, memory: Memory, output: Output, settings: AudioSettings, faults: Faults
    ) -> None:
        super().__init__(player, output, settings, faults)
        self._player = player
        self._memory = memory
        self._started = player.frame > 0  # an earlier player process has set the timeline
        self.underruns = int(memory.counts[shared.UNDERRUNS])

    def _prime(self, card: Playback) -> None:
        self._memory.counts[shared.BURST_FRAMES] = max(card.period_frames, self._block_frames)
        super()._prime(card)

    def _play(self, card: Playback) -> None:
        player = self._player
        moments = []
        for _ in range(_BLOCKS_A_STEP):
            if card.wait_for_room(self._block_frames) >= card.buffer_frames:
                self._sleep()  # `null` and `file` take all that they are given
            began = time.monotonic()
            player.next_block()
            data = player.whole.tobytes() if card.takes_16_bit_stereo else card.encode(player.block)
            moments.append((began, time.monotonic()))
            if not card.write(data):
                self._count_underrun()
                self._memory.counts[shared.UNDERRUNS] = self.underruns
                break
        if self._primed and (queued := card.queued_frames()):
            self._follow_card(player.frame - queued, _BLOCKS_A_STEP)
        self._publish(moments)

    def _publish(self, moments: list[tuple[float, float]]) -> None:
        """A block's delay is measured from the pace that the earliest of these blocks set."""
        block_seconds = self._block_frames / RATE
        took_seconds = [ended - began for began, ended in moments]
        lateness = [ended - block * block_seconds for block, (_, ended) in enumerate(moments)]
        values = self._memory.values
        step_seconds = len(moments) * block_seconds
        self.load += (sum(took_seconds) / step_seconds - self.load) * min(step_seconds, 1.0)
        delay_seconds = max(lateness) - min(lateness) + min(took_seconds)
        values[shared.LOAD] = self.load
        if max(took_seconds) > values[shared.WORST_BLOCK_SECONDS]:
            values[shared.WORST_BLOCK_SECONDS] = max(took_seconds)
        if delay_seconds > values[shared.WORST_DELAY_SECONDS]:
            values[shared.WORST_DELAY_SECONDS] = delay_seconds
