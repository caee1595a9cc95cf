"""Opens and closes a client of the JACK server through libjack."""

import ctypes
import time
from ctypes import POINTER, c_char_p, c_int, c_ulong, c_void_p
from functools import cache

_NO_START_SERVER = 1
_QUIET_SECONDS = 0.03
_PROTOTYPES = {
    "jack_client_open": (c_void_p, (c_char_p, c_int, c_void_p)),
    "jack_client_close": (c_int, (c_void_p,)),
    "jack_set_process_callback": (c_int, (c_void_p, c_void_p, c_void_p)),
    "jack_activate": (c_int, (c_void_p,)),
    "jack_get_ports": (POINTER(c_char_p), (c_void_p, c_char_p, c_char_p, c_ulong)),
    "jack_free": (None, (c_void_p,)),
    "jack_port_register": (c_void_p, (c_void_p, c_char_p, c_char_p, c_ulong, c_ulong)),
    "jack_port_by_name": (c_void_p, (c_void_p, c_char_p)),
    "jack_port_name": (c_char_p, (c_void_p,)),
    "jack_port_connected": (c_int, (c_void_p,)),
    "jack_connect": (c_int, (c_void_p, c_char_p, c_char_p)),
    "jack_port_disconnect": (c_int, (c_void_p, c_void_p)),
}


@cache
def library() -> ctypes.CDLL:
    """Raises OSError if there is none. Compiled code can then call its functions by name."""
    jack = ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)
    for name, (result, arguments) in _PROTOTYPES.items():
        function = getattr(jack, name)
        function.restype = result
        function.argtypes = arguments
    jack.jack_set_error_function(ctypes.CDLL(None).getpid)  # does nothing: we report failures ourselves
    return jack


def open_client(name: str) -> int:
    """Raises OSError if there is no JACK library or no server."""
    client = library().jack_client_open(name.encode(), _NO_START_SERVER, None)
    if not client:
        raise OSError("no JACK server is running")
    return int(client)


def close_client(client: int) -> None:
    """libjack hangs if it cancels its thread while that takes the news of another client's closing."""
    time.sleep(_QUIET_SECONDS)
    library().jack_client_close(client)
