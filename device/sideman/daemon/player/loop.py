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
        block_frames = self._block_frames
        busy_seconds = 0.0
        longest_seconds = 0.0
        most_room_frames = 0
        for _ in range(_BLOCKS_A_STEP):
            room_frames = card.wait_for_room(block_frames)
            began = time.monotonic()
            player.next_block()
            data = player.whole.tobytes() if card.takes_16_bit_stereo else card.encode(player.block)
            seconds = time.monotonic() - began
            if not card.write(data):
                self._count_underrun()
                self._memory.counts[shared.UNDERRUNS] = self.underruns
                return
            busy_seconds += seconds
            if seconds > longest_seconds:
                longest_seconds = seconds
            if room_frames >= card.buffer_frames:  # `null` and `file` take all that they are given
                room_frames = block_frames + self._sleep_and_measure()
            if room_frames > most_room_frames:
                most_room_frames = room_frames
        if queued := card.queued_frames():
            self._follow_card(player.frame - queued, _BLOCKS_A_STEP)
        self._publish(busy_seconds, longest_seconds, most_room_frames - block_frames)

    def _sleep_and_measure(self) -> int:
        """Keep time by the system clock, and return how many frames late it woke."""
        self._sleep()
        player = self._player
        return round(player.timeline.frame_at(time.monotonic())) + self._ahead_frames - player.frame

    def _publish(self, busy_seconds: float, longest_seconds: float, late_frames: int) -> None:
        values = self._memory.values
        step_seconds = _BLOCKS_A_STEP * self._block_frames / RATE
        self.load += (busy_seconds / step_seconds - self.load) * min(step_seconds, 1.0)
        values[shared.LOAD] = self.load
        if longest_seconds > values[shared.WORST_BLOCK_SECONDS]:
            values[shared.WORST_BLOCK_SECONDS] = longest_seconds
        if late_frames / RATE + longest_seconds > values[shared.WORST_DELAY_SECONDS]:
            values[shared.WORST_DELAY_SECONDS] = late_frames / RATE + longest_seconds
