"""The engine's worker and the player in one thread, so that a fault falls on a known frame."""

import os
from contextlib import suppress
from copy import deepcopy

import numpy as np
from msgspec.structs import replace

from sideman.daemon.engine.messages import Arrival, channel_pair
from sideman.daemon.engine.worker import EngineSetup, Worker
from sideman.daemon.player import memory as shared
from sideman.daemon.player.banks import Banks
from sideman.daemon.player.player import Player
from sideman.drummer.control.actions import gain
from sideman.drummer.events import Control
from sideman.drummer.feed.rows import unpack_message
from sideman.drummer.rehearsal.rehearsals import Rehearsals
from sideman.dsp.sounds import RATE
from tests.daemon.simulation import InPlace

BLOCK = 256


class Lockstep:
    def __init__(self, assets):
        self.assets = assets
        self.memory = shared.new_memory()
        self.memory.counts[shared.BURST_FRAMES] = BLOCK
        self.memory.counts[shared.WANTS_MIDI] = 1
        self.memory.values[shared.VOLUME_GAIN] = gain(assets.settings.drummer.volume)
        self.memory.values[shared.ROOM_AMOUNT] = assets.settings.drummer.room
        self._banks = Banks()
        self._banks.add(assets.bank.sounds, assets.settings.drummer.voices)
        self._doorbell = os.eventfd(0, os.EFD_NONBLOCK)
        self._blocks = []
        self._midi = []
        self._serial = 0
        self._has_events = False
        self.is_frozen = False
        self.wakes = 0
        self.report = None
        self.beats = []
        self.events = []
        self._mains_rehearsals = Rehearsals()
        self.new_player()
        self.new_engine()

    def new_player(self):
        self.player = Player(self.memory, self._banks, BLOCK, self._doorbell, self._hear_midi)

    def new_engine(self):
        self._link, theirs = channel_pair()
        self.assets.rehearsals.take = deepcopy(self._mains_rehearsals.take)  # as a fork gives it
        setup = EngineSetup(self.assets, None, None, self._serial)
        if self.report:
            setup = setup._replace(
                snapshot=replace(self.report.snapshot, playing=False), place=self.report.place
            )
        self.worker = Worker(setup, self.memory, theirs, InPlace())
        self.is_frozen = False
        self._has_events = True

    def send(self, event):
        self._serial += 1
        moment = self.player.timeline.time_of(self.player.frame - 4 * BLOCK)
        self._link.send(Arrival(self._serial, moment, event))
        self._has_events = True

    def control(self, name, value=None):
        self.send(Control(0, name, value))

    def run_until(self, seconds):
        while self.player.frame < seconds * RATE:
            if not self.is_frozen and (self._has_rung() or self._has_events):
                self._wake()
            self.player.next_block()
            self._blocks.append(self.player.block.copy())

    def _has_rung(self):
        with suppress(BlockingIOError):
            return os.eventfd_read(self._doorbell)

    def _wake(self):
        self.wakes += 1
        self.worker.step(self._has_events)
        self._has_events = False
        for report in self._link.receive():
            self.report = report
            self.beats += report.beats
            self.events += report.events
            if report.take:
                self._mains_rehearsals.copy_take(*report.take)

    def _hear_midi(self, data):
        for frame, attack, packed in np.frombuffer(data).reshape(-1, 3).tolist():
            if packed:
                self._midi.append((round(frame), attack, unpack_message(int(packed))))
            else:
                self._midi = [each for each in self._midi if each[1] < frame]

    @property
    def audio(self):
        return np.concatenate(self._blocks)

    @property
    def midi(self):
        """Each message that was not taken back, with its frame."""
        return sorted((frame, data) for frame, _, data in self._midi if frame < self.player.frame)

    def strokes(self):
        return [(frame, data[1]) for frame, data in self.midi if data[0] == 0x99]

    def sent(self, status):
        return [frame for frame, data in self.midi if data[0] == status]

    @property
    def fallback_beats(self):
        return self.memory.counts[shared.FALLBACK_BEATS]

    def close(self):
        self._banks.close()
        os.close(self._doorbell)
