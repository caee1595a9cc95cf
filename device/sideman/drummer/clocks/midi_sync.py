"""MIDI clock, Start, Stop, Continue and Song Position: out to followers, and in from a master."""

import math
from typing import NamedTuple

from sideman.drummer.clocks.midi import PULSES_PER_QUARTER
from sideman.drummer.clocks.transport import Transport
from sideman.drummer.song.form import Cue
from sideman.drummer.sound.scheduler import Scheduler

POSITION, PULSE, START, CONTINUE, STOP = 0xF2, 0xF8, 0xFA, 0xFB, 0xFC
_PULSES_PER_SIXTEENTH = PULSES_PER_QUARTER // 4
_START_AHEAD_FRAMES = 48


class ClockOut:
    """Pulses run through the count-in, so a follower has the tempo when Start comes."""

    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler, self._started, self._last_pulse = scheduler, False, -math.inf

    def beat(self, cue: Cue, frame: float, beat_frames: float, transport: Transport) -> None:
        if transport.source == "midi":
            return
        if not self._started and cue.role != "count-in" and cue.beat == 0:
            self._started = True
            self._scheduler.send(
                round(max(frame - _START_AHEAD_FRAMES, self._last_pulse)), bytes([START]), firm=False
            )
        for pulse in range(1 if cue.role == "last" else transport.pulses_per_beat):
            self._last_pulse = max(frame + pulse * beat_frames / transport.pulses_per_beat, self._last_pulse)
            self._scheduler.send(round(self._last_pulse), bytes([PULSE]), firm=False)

    def stop(self, frame: int, dead: bool) -> None:
        if dead:
            self._last_pulse = -math.inf
        if self._started:
            self._scheduler.send(round(max(frame, self._last_pulse)), bytes([STOP]))
        self._started = False


class Launch(NamedTuple):
    """The master has begun: this beat of its song falls on this frame."""

    frame: float
    beat: int


class ClockIn:
    def __init__(self, transport: Transport) -> None:
        self._pulses = transport.pulses
        self._position, self._armed = 0, False

    def hear(self, frame: int, message: bytes, pulses_per_beat: int) -> Launch | None:
        """Start and Continue take effect on the pulse that follows them."""
        status, pulses = message[0], self._pulses
        if status == PULSE:
            armed, self._armed = self._armed, False
            pulses.pulse(frame, self._position if armed else None)
            if armed:
                beat = -(-self._position // pulses_per_beat)
                return Launch(frame + (beat * pulses_per_beat - self._position) * pulses.period, beat)
        elif status in (START, CONTINUE):
            self._armed = status == START or not pulses.running
            self._position = 0 if status == START else self._position
        elif status == STOP:
            self._position = pulses.count + 1 if pulses.running else self._position
            self._armed = pulses.running = False
        elif status == POSITION:
            self._position = (message[1] | message[2] << 7) * _PULSES_PER_SIXTEENTH
            self._armed = self._armed or pulses.running
        return None
