"""A JACK client that records the output's audio and a MIDI input on one count of audio frames."""

import ctypes
from ctypes import c_char_p, c_int, c_size_t, c_uint32, c_ulong, c_void_p

import numpy as np

from sideman.dsp.sounds import Audio
from tests.support.jack_rig import PERIOD_FRAMES, until

_NO_START_SERVER = 1
_IS_INPUT = 1
_Process = ctypes.CFUNCTYPE(c_int, c_uint32, c_void_p)


class _MidiEvent(ctypes.Structure):
    _fields_ = (("offset_frames", c_uint32), ("size", c_size_t), ("data", c_void_p))


def _library() -> ctypes.CDLL:
    jack = ctypes.CDLL("libjack.so.0")
    for name, result, arguments in (
        ("jack_client_open", c_void_p, (c_char_p, c_int, c_void_p)),
        ("jack_client_close", c_int, (c_void_p,)),
        ("jack_port_register", c_void_p, (c_void_p, c_char_p, c_char_p, c_ulong, c_ulong)),
        ("jack_set_process_callback", c_int, (c_void_p, _Process, c_void_p)),
        ("jack_activate", c_int, (c_void_p,)),
        ("jack_connect", c_int, (c_void_p, c_char_p, c_char_p)),
        ("jack_port_get_buffer", c_void_p, (c_void_p, c_uint32)),
        ("jack_midi_get_event_count", c_uint32, (c_void_p,)),
        ("jack_midi_event_get", c_int, (c_void_p, c_void_p, c_uint32)),
    ):
        function = getattr(jack, name)
        function.restype = result
        function.argtypes = arguments
    return jack


class Recorder:
    """Its MIDI port is `NAME:in`. It needs a synchronous server, or it may miss a period."""

    def __init__(self, name: str) -> None:
        self.frames = 0
        self.messages: list[tuple[int, bytes]] = []
        """Each MIDI message, after the frame at which it came."""
        self._periods: list[bytes] = []
        self._jack = _library()
        self._client = self._jack.jack_client_open(name.encode(), _NO_START_SERVER, None)
        if not self._client:
            raise OSError("no JACK server is running")
        self._audio_port = self._register(b"audio", b"32 bit float mono audio")
        self._midi_port = self._register(b"in", b"8 bit raw midi")
        self._callback = _Process(self._process)
        self._jack.jack_set_process_callback(self._client, self._callback, None)
        self._jack.jack_activate(self._client)
        self._jack.jack_connect(self._client, b"system:monitor_1", f"{name}:audio".encode())

    def __enter__(self) -> "Recorder":
        return self

    def __exit__(self, *_: object) -> None:
        self._jack.jack_client_close(self._client)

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
