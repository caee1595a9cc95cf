"""Hears one JACK MIDI port, with no Python on JACK's own thread.

JACK offers each message for one period only, so a callback that waits for the GIL loses notes. Closing a
client also cancels its thread, which must not then hold the GIL. Here compiled code copies the messages
into a pipe, and a thread of ours reads them.
"""

import ctypes
import itertools
import logging
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types

from sideman.drivers.jack_client import close_client, library, open_client

_MIDI_TYPE = b"8 bit raw midi"
_IS_INPUT = 1
_IS_OUTPUT = 2

_RECORD_BYTES = 4
"""A record in the pipe is a message's length, then up to three bytes of it."""
_READ_BYTES = 1024 * _RECORD_BYTES

_STATE = np.dtype(
    [
        ("event_frame", np.uint32),  # the first three are a jack_midi_event_t
        ("event_bytes", np.uintp),
        ("event_data", np.uintp),
        ("address", np.uintp),
        ("port", np.uintp),
        ("pipe", np.int32),
        ("length", np.uint8),
        ("message", np.uint8, _RECORD_BYTES - 1),
    ],
    align=True,
)
_MESSAGE_OFFSET = _STATE.fields["message"][1]  # type: ignore[index]
_RECORD_OFFSET = _MESSAGE_OFFSET - 1

_POINTER = types.uintp
_port_buffer = types.ExternalFunction("jack_port_get_buffer", _POINTER(_POINTER, types.uint32))
_event_count = types.ExternalFunction("jack_midi_get_event_count", types.uint32(_POINTER))
_get_event = types.ExternalFunction("jack_midi_event_get", types.int32(_POINTER, _POINTER, types.uint32))
_copy = types.ExternalFunction("memcpy", _POINTER(_POINTER, _POINTER, types.uintp))
_write = types.ExternalFunction("write", types.intp(types.int32, _POINTER, types.uintp))

_log = logging.getLogger(__name__)


def _process(frames: int, states: Any) -> int:
    """JACK calls it for each period. A full pipe drops a whole record, and never waits."""
    state = numba.carray(states, 1)[0]
    if not state.port:
        return 0
    buffer = _port_buffer(state.port, frames)
    for index in range(_event_count(buffer)):
        failed = _get_event(state.address, buffer, index)
        if failed or not 0 < state.event_bytes < _RECORD_BYTES:
            continue
        state.length = state.event_bytes
        _copy(state.address + np.uintp(_MESSAGE_OFFSET), state.event_data, state.event_bytes)
        _write(state.pipe, state.address + np.uintp(_RECORD_OFFSET), _RECORD_BYTES)
    return 0


@cache
def _compiled_process() -> Any:
    library()
    signature = types.int32(types.uint32, types.CPointer(numba.from_dtype(_STATE)))
    try:
        return numba.cfunc(signature, cache=True)(_process)
    except Exception:  # the cache is damaged, or there is nowhere to keep one
        return numba.cfunc(signature)(_process)


def warm_up() -> None:
    """Compile the callback, on a machine that has JACK."""
    with suppress(OSError):
        _compiled_process()


class JackListener:
    """It has the methods of `rtmidi.MidiIn` that `Links` uses. Raises OSError if there is no server."""

    def __init__(self, name: str) -> None:
        process = _compiled_process()
        self._jack = library()
        self._client = open_client(name)
        self._ports: list[bytes] = []
        self._callback: tuple[Callable[[tuple[list[int], float], str], None], str] | None = None
        reading, self._writing = os.pipe()
        os.set_blocking(self._writing, False)
        self._state = np.zeros(1, _STATE)
        self._state["address"] = self._state.ctypes.data
        self._state["pipe"] = self._writing
        self._jack.jack_set_process_callback(self._client, process.address, self._state.ctypes.data)
        self._jack.jack_activate(self._client)
        threading.Thread(target=self._read, args=(reading,), name="MIDI in", daemon=True).start()

    def get_ports(self) -> list[str]:
        names = self._jack.jack_get_ports(self._client, None, _MIDI_TYPE, _IS_OUTPUT)
        self._ports = []
        if names:
            self._ports = list(itertools.takewhile(bool, (names[index] for index in itertools.count())))
            self._jack.jack_free(ctypes.cast(names, ctypes.c_void_p))
        return [name.decode(errors="replace") for name in self._ports]

    def open_port(self, index: int, own_name: str) -> None:
        """`index` is a place in the last list of ports. Raises ValueError if that port has gone."""
        if not self._port:
            port = self._jack.jack_port_register(self._client, own_name.encode(), _MIDI_TYPE, _IS_INPUT, 0)
            self._state["port"] = port or 0
        if not self._port:
            raise ValueError("the JACK server gave no port")
        if self._jack.jack_connect(self._client, self._ports[index], self._jack.jack_port_name(self._port)):
            raise ValueError("the JACK server made no connection")

    def close_port(self) -> None:
        if self._port:
            self._jack.jack_port_disconnect(self._client, self._port)

    def set_callback(self, callback: Callable[[tuple[list[int], float], str], None], port_name: str) -> None:
        self._callback = (callback, port_name)

    def cancel_callback(self) -> None:
        self._callback = None

    def delete(self) -> None:
        close_client(self._client)
        os.close(self._writing)

    @property
    def _port(self) -> int:
        return int(self._state["port"][0])

    def _read(self, pipe: int) -> None:
        while records := os.read(pipe, _READ_BYTES):
            for start in range(0, len(records), _RECORD_BYTES):
                length = records[start]
                self._deliver(list(records[start + 1 : start + 1 + length]))
        os.close(pipe)

    def _deliver(self, message: list[int]) -> None:
        if not (target := self._callback):
            return
        callback, port_name = target
        try:
            callback((message, 0.0), port_name)
        except Exception:
            _log.exception("a MIDI message from %s was lost", port_name)
