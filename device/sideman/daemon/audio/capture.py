"""Reads a guitar or microphone from ALSA, and puts each onset in the inbox with the time it was played."""

import logging
import time

from sideman.daemon import settings
from sideman.daemon.audio.inbox import Inbox
from sideman.daemon.audio.output import open_first, pcm_names
from sideman.daemon.faults import Faults
from sideman.drivers import cards
from sideman.drivers.pcm import CardError, Recording
from sideman.dsp.sounds import RATE
from sideman.listen.audio.listener import AudioListener, warm_up

_log = logging.getLogger(__name__)


class AudioCapture:
    def __init__(self, chosen: settings.CaptureSettings, inbox: Inbox, faults: Faults) -> None:
        warm_up()
        self._chosen = chosen
        self._inbox = inbox
        self._faults = faults
        self._listener = AudioListener(chosen.gate_db)
        self._fed_frames = 0
        self._next_read = 0.0
        self.card: Recording | None = None

    def step(self) -> None:
        try:
            self._hear(self.card or self._open())
        except CardError as error:
            self.close()
            inputs = cards.describe_cards(cards.list_cards(capture=True))
            self._faults.report("input", "No audio input", f"{error}; inputs here: {inputs}")
            time.sleep(0.5)

    def _open(self) -> Recording:
        names = pcm_names(self._chosen.card, cards.list_cards(capture=True))
        self.card = open_first(names, lambda name: Recording(name, self._chosen.channel))
        self._faults.clear("input")
        _log.info("listening to %s", self.card)
        return self.card

    def _hear(self, card: Recording) -> None:
        mono = card.read()
        now = time.monotonic()
        newest = now - card.behind_frames() / RATE
        self._fed_frames += len(mono)
        for onset in self._listener.feed(mono):
            age_seconds = (self._fed_frames - onset.frame) / RATE
            self._inbox.onset(newest - age_seconds, onset.pitch, onset.velocity)
        # `null` and `file` give audio as fast as it is asked for. Real time is the most that we take.
        self._next_read = max(self._next_read, now - 0.5) + 0.999 * len(mono) / RATE
        if self._next_read > now + 0.1:
            time.sleep(self._next_read - now - 0.1)

    def close(self) -> None:
        if self.card:
            self.card.close()
        self.card = None
