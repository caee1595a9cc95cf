"""MIDI clock, Start, Stop, Continue and Song Position: out to followers, and in from a master."""

import math
from typing import NamedTuple

from sideman.drummer.clocks.midi import PULSES_PER_QUARTER
from sideman.drummer.clocks.transport import Transport
from sideman.drummer.midi_messages import CONTINUE, POSITION, PULSE, START, STOP
from sideman.drummer.song.form import Cue
from sideman.drummer.sound.scheduler import Scheduler

_PULSES_PER_SIXTEENTH = PULSES_PER_QUARTER // 4
_START_AHEAD_FRAMES = 48


class ClockOut:
    """Pulses run through the count-in, so a follower has the tempo when Start comes."""

    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self._started = False
        self._last_pulse = -math.inf

    def beat(self, cue: Cue, frame: float, beat_frames: float, transport: Transport) -> None:
        if transport.source == "midi":
            return
        if not self._started and cue.role != "count-in" and cue.beat == 0:
            self._started = True
            start_frame = max(frame - _START_AHEAD_FRAMES, self._last_pulse)
            self._scheduler.send(round(start_frame), bytes([START]), firm=False)
        pulses = 1 if cue.role == "last" else transport.pulses_per_beat
        for pulse in range(pulses):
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
        self._position = 0
        self._armed = False

    def hear(self, frame: int, message: bytes, pulses_per_beat: int) -> Launch | None:
        """Start and Continue take effect on the pulse that follows them."""
        status = message[0]
        pulses = self._pulses
        if status == PULSE:
            return self._pulse(frame, pulses_per_beat)
        if status == START:
            self._armed = True
            self._position = 0
        elif status == CONTINUE:
            self._armed = not pulses.running
        elif status == STOP:
            if pulses.running:
                self._position = pulses.count + 1
            self._armed = False
            pulses.running = False
        elif status == POSITION:
            self._position = (message[1] | message[2] << 7) * _PULSES_PER_SIXTEENTH
            if pulses.running:
                self._armed = True
        return None

    def _pulse(self, frame: int, pulses_per_beat: int) -> Launch | None:
        if not self._armed:
            self._pulses.pulse(frame)
            return None
        self._armed = False
        self._pulses.pulse(frame, jump_to=self._position)
        beat = math.ceil(self._position / pulses_per_beat)
        pulses_to_beat = beat * pulses_per_beat - self._position
        return Launch(frame + pulses_to_beat * self._pulses.period, beat)
