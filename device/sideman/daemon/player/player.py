"""Makes the player process's blocks from the shared memory, and changes bank when it is told to."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np

from sideman.base.entry_point import entry_point
from sideman.daemon.player import memory as shared
from sideman.daemon.player.banks import Banks, SharedBank
from sideman.daemon.player.block import CHANGE_BANK, MESSAGES_SHIFT, WAKE_ENGINE, play_block
from sideman.daemon.player.fallback import new_fallback
from sideman.daemon.player.memory import KEPT_ROWS, Memory, SharedTimeline, append_rows, new_memory, publish
from sideman.dsp.limiter import AHEAD_FRAMES
from sideman.dsp.mixer import new_state
from sideman.dsp.mixing import MIXED, MixerState
from sideman.dsp.sounds import Audio, Sound, pack


class Player:
    """It goes on from the frame and the rows at which the last player process stopped."""

    def __init__(
        self,
        memory: Memory,
        banks: Banks,
        block_frames: int,
        doorbell: int,
        send_midi: Callable[[bytes], None],
    ) -> None:
        self.timeline = SharedTimeline(memory)
        self._memory = memory
        self._counts = memory.counts.data
        self._banks = banks
        self._doorbell = doorbell
        self._send_midi = send_midi
        self._scene = np.zeros(2 * block_frames, np.float32)
        self.block = np.zeros((block_frames, 2), np.float32)
        self.whole = np.zeros(2 * block_frames, np.int16)
        """The last block as 16-bit samples."""
        self._fallback = new_fallback()
        state = self._fallback.state
        state["fresh_row"] = self._counts[shared.TAIL]
        state["next_row"] = max(self._counts[shared.TAIL] - KEPT_ROWS, self._counts[shared.FIRST_ROW])
        self._ready = self._prepare(self._counts[shared.WANTED_BANK])
        self._retired: object = None
        """Held so that the last bank is unmapped by `prepare_next_bank`, and not between two blocks."""
        self._arguments: tuple[Any, ...] = ()
        self._change_bank()
        self._play_block = entry_point(play_block, self._arguments)

    @property
    def frame(self) -> int:
        return self._counts[shared.FRAME]

    def next_block(self) -> None:
        """Fill `block` and `whole`."""
        left_to_do = self._play_block(*self._arguments)
        if left_to_do:
            self._finish(left_to_do)

    def render(self, frames: int, heard: bool = True) -> Audio:
        """Any number of frames, for catching up after a gap."""
        audio = np.empty((frames, 2), np.float32)
        for start in range(0, frames, len(self.block)):
            out = audio[start : start + len(self.block)].reshape(-1)
            samples = len(out)
            self._finish(
                self._play_block(*self._arguments[:3], self._scene[:samples], out, self.whole[:samples])
            )
        return audio

    def thin_scene(self, amount: float) -> None:
        """Scenes are made in the engine's process, which thins them by its own lateness."""

    def prepare_next_bank(self) -> None:
        """Call it away from the audio thread."""
        self._retired = None
        offset = self._counts[shared.NEXT_BANK]
        if offset != self._ready[0].offset:
            self._ready = self._prepare(offset)

    def _prepare(self, offset: int) -> tuple[SharedBank, MixerState]:
        bank = self._banks.open(offset)
        values = self._memory.values
        mixer = new_state(
            bank.sounds, bank.voices, 0, values[shared.VOLUME_GAIN], values[shared.ROOM_AMOUNT], compress=True
        )
        self._memory.counts[shared.READY_BANK] = offset
        return bank, mixer

    def _change_bank(self) -> None:
        bank, mixer = self._ready
        if bank.offset != self._counts[shared.WANTED_BANK]:
            return
        mixer.counts[MIXED] = self.frame + AHEAD_FRAMES
        mixer.volume[:] = self._memory.values[shared.VOLUME_GAIN]
        state = self._fallback.state
        state["bank"] = bank.offset
        state["next_row"] = max(state["next_row"][0], self._counts[shared.FIRST_ROW])
        self._retired = self._arguments
        self._arguments = (
            self._memory,
            self._fallback,
            mixer,
            self._scene,
            self.block.reshape(-1),
            self.whole,
        )
        self._memory.counts[shared.PLAYING_BANK] = bank.offset

    def _finish(self, left_to_do: int) -> None:
        if left_to_do & WAKE_ENGINE:
            os.eventfd_write(self._doorbell, 1)
        if messages := left_to_do >> MESSAGES_SHIFT:
            self._send_midi(self._fallback.midi[:messages].tobytes())
        if left_to_do & CHANGE_BANK:
            self._change_bank()


def warm_up() -> None:
    """Load the kernels of the player process and of those that feed it."""
    memory = new_memory()
    append_rows(memory, [])
    publish(memory.counts, shared.HEAD, 0)
    banks = Banks()
    try:
        banks.add(pack([Sound(np.zeros(1, np.float32))]), voices=1)
        Player(memory, banks, 1, -1, lambda messages: None)
    finally:
        banks.close()
