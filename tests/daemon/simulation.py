"""The audio loop on a clock that the test moves, with a card that keeps a tape of what it played."""

import numpy as np

from sideman.daemon import faults, threads
from sideman.daemon.audio import engine_host, inbox, loop
from sideman.daemon.midi import sender
from sideman.daemon.panel import display, panel
from sideman.daemon.settings import AudioSettings
from sideman.daemon.storage.recorder import GigRecorder
from sideman.drivers.pcm import CardError
from sideman.dsp.sounds import RATE


class Clock:
    def __init__(self):
        self.frame = 0

    def monotonic(self):
        return 1000 + self.frame / RATE

    def sleep(self, seconds):
        self.frame += round(seconds * RATE)


class Card:
    name, buffer_frames = "tape", 1024

    def __init__(self, clock, tape):
        self._clock, self._tape, self._end = clock, tape, None
        self.pulled = False

    def encode(self, audio):
        return audio

    def write(self, audio):
        if self.pulled:
            raise CardError("no such device")
        if self._end is not None and self._end < self._clock.frame:
            self._end = None
            return False
        start = self._clock.frame if self._end is None else self._end
        self._end = start + len(audio)
        self._tape[start : self._end] = audio
        self._clock.frame = max(self._clock.frame, self._end - self.buffer_frames)
        return True

    def queued_frames(self):
        return self._end - self._clock.frame


class InPlace(threads.Jobs):
    def submit(self, job):
        job()


class Simulation:
    def __init__(self, monkeypatch, assets, folder, jobs=None, snapshot=None):
        self.clock = Clock()
        for module in (threads, display, faults, engine_host, inbox, loop, panel, sender):
            monkeypatch.setattr(module, "time", self.clock)
        self.tape = np.zeros((30 * RATE, 2), np.float32)
        self.faults = faults.Faults()
        self.gigs = GigRecorder(folder, 2**24, self.faults)
        self.host = engine_host.EngineHost(assets, jobs or InPlace(), self.faults, self.gigs, snapshot)
        self.loop = loop.AudioLoop(self.host, self, AudioSettings(), self.faults)
        self.others = []
        self.plug_in()

    def plug_in(self):
        self.card = Card(self.clock, self.tape)

    def lose(self, card, cause):
        self.card = None

    def retire(self, card):
        pass

    def run(self, seconds):
        self.run_until(self.clock.frame / RATE + seconds)

    def run_until(self, seconds):
        while self.clock.frame < seconds * RATE:
            self.loop.step()
            for step in self.others:
                step()

    def heard(self, start, end):
        return self.tape[round(start * RATE) : round(end * RATE)]
