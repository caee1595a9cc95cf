"""Chooses the one port whose MIDI clock is followed: the one that sent Start.

Many keyboards send clock all day. Until a Start, the first port to send clock is followed. Every port's
tempo is measured meanwhile, so that a new master's is known on its first beat.
"""

from sideman.drummer.clocks.midi import Pulses
from sideman.drummer.midi_messages import CONTINUE, PULSE, START, STOP
from sideman.drummer.ports.names import lasting_name
from sideman.dsp.sounds import RATE

_SILENT_FRAMES = RATE // 2
_FIRST_PULSE_FRAMES = RATE // 7
"""A port that has sent no pulse this long after its Start only has transport buttons."""
_MOST_PORTS = 32


class ClockMaster:
    def __init__(self, followed: Pulses) -> None:
        self._followed = followed
        self._measured: dict[str, Pulses] = {}
        self._source: str | None = None
        """The port whose pulses are followed."""
        self._starter: str | None = None
        """The lasting name of the port that sent Start, until it sends Stop."""
        self._started_frame = 0
        self._heard_frame = 0

    def accepts(self, port: str, message: bytes, frame: int) -> bool:
        """Hear a clock or transport message, and return whether to act on it."""
        if message[0] == PULSE:
            return self._pulse(port, frame)
        is_free = self._starter in (None, lasting_name(port))
        is_abandoned = frame - max(self._heard_frame, self._started_frame) > _SILENT_FRAMES
        if message[0] != START and not is_free and not is_abandoned:
            return False
        if message[0] in (START, CONTINUE):
            self._starter = lasting_name(port)
            self._started_frame = frame
            if port in self._measured:
                self._follow(port)
        elif message[0] == STOP:
            self._starter = None
        return True

    def _pulse(self, port: str, frame: int) -> bool:
        is_followed = self._may_follow(port, frame)
        if is_followed:
            self._follow(port)
            self._heard_frame = frame
        if port not in self._measured:
            if len(self._measured) >= _MOST_PORTS:
                del self._measured[next(iter(self._measured))]
            self._measured[port] = Pulses()
        self._measured[port].pulse(frame)
        return is_followed

    def _may_follow(self, port: str, frame: int) -> bool:
        is_vacant = self._source is None or frame - self._heard_frame > _SILENT_FRAMES
        if self._starter is None:
            return is_vacant or port == self._source
        has_own_clock = self._source is not None and lasting_name(self._source) == self._starter
        if lasting_name(port) == self._starter:
            return not has_own_clock or is_vacant or port == self._source
        if has_own_clock or frame - self._started_frame < _FIRST_PULSE_FRAMES:
            return False
        return is_vacant or port == self._source

    def _follow(self, port: str) -> None:
        if self._source is not None and port != self._source:
            self._followed.take_tempo_of(self._measured.get(port) or Pulses())
        self._source = port
