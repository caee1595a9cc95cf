"""A JACK client that records the output's audio and a MIDI input on one count of audio frames."""

import ctypes
import gc
from contextlib import ExitStack
from ctypes import c_int, c_size_t, c_uint32, c_void_p

import numpy as np

from sideman.drivers.jack_client import close_client, library, open_client
from sideman.dsp.sounds import Audio
from tests.support.jack_rig import PERIOD_FRAMES, punctual, until

_IS_INPUT = 1
_Process = ctypes.CFUNCTYPE(c_int, c_uint32, c_void_p)


class _MidiEvent(ctypes.Structure):
    _fields_ = (("offset_frames", c_uint32), ("size", c_size_t), ("data", c_void_p))


def _library() -> ctypes.CDLL:
    jack = library()
    for name, result, arguments in (
        ("jack_port_get_buffer", c_void_p, (c_void_p, c_uint32)),
        ("jack_midi_get_event_count", c_uint32, (c_void_p,)),
        ("jack_midi_event_get", c_int, (c_void_p, c_void_p, c_uint32)),
    ):
        function = getattr(jack, name)
        function.restype = result
        function.argtypes = arguments
    return jack


class Recorder:
    """Its MIDI port is `NAME:in`. It needs a synchronous server, or it may miss a period.

    JACK's clock stands still while the callback waits for the GIL. So inside the block this thread is
    real-time and collects no garbage. Start no process there.
    """

    def __init__(self, name: str) -> None:
        self.frames = 0
        self.messages: list[tuple[int, bytes]] = []
        """Each MIDI message, after the frame at which it came."""
        self._periods: list[bytes] = []
        self._jack = _library()
        self._client = open_client(name)
        self._audio_port = self._register(b"audio", b"32 bit float mono audio")
        self._midi_port = self._register(b"in", b"8 bit raw midi")
        self._callback = _Process(self._process)
        self._jack.jack_set_process_callback(self._client, self._callback, None)
        self._jack.jack_activate(self._client)
        self._jack.jack_connect(self._client, b"system:monitor_1", f"{name}:audio".encode())

    def __enter__(self) -> "Recorder":
        self._recording = ExitStack()
        self._recording.callback(close_client, self._client)
        self._recording.enter_context(punctual())
        gc.disable()
        self._recording.callback(gc.enable)
        return self

    def __exit__(self, *_: object) -> None:
        self._recording.close()

    def wait(self, frames: int) -> None:
        end = self.frames + frames
        until(lambda: self.frames >= end, 30)

    def audio(self) -> Audio:
        """The left channel, by the frame at which it was played. The monitor gives it a period later."""
        return np.frombuffer(b"".join(self._periods), np.float32)[PERIOD_FRAMES:]

    def _register(self, name: bytes, kind: bytes) -> int:
        return self._jack.jack_port_register(self._client, name, kind, _IS_INPUT, 0)

    def _process(self, frames: int, _: int | None) -> int:
        samples = self._jack.jack_port_get_buffer(self._audio_port, frames)
        self._periods.append(ctypes.string_at(samples, 4 * frames))
        events = self._jack.jack_port_get_buffer(self._midi_port, frames)
        event = _MidiEvent()
        for index in range(self._jack.jack_midi_get_event_count(events)):
            self._jack.jack_midi_event_get(ctypes.byref(event), events, index)
            self.messages.append(
                (self.frames + event.offset_frames, ctypes.string_at(event.data, event.size))
            )
        self.frames += frames
        return 0
