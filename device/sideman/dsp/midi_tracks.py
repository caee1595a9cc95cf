"""The tracks of a Standard MIDI File, as raw messages timed in ticks.

A file that is cut short raises `IndexError` or `struct.error`, and a damaged one `ValueError`.
"""

import struct
from collections.abc import Iterator

TEMPO = b"\xff\x51"
METRE = b"\xff\x58"
MARKER = b"\xff\x06"
END = b"\xff\x2f"

_TRANSPORT = frozenset(b"\xf2\xf8\xfa\xfb\xfc")  # song position, clock, start, continue, stop
_SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}


def tracks_in(data: bytes, at: int, count: int) -> Iterator[bytes]:
    """The first `count` tracks from byte `at`. Other chunks are passed over."""
    while count:
        tag, size = struct.unpack_from(">4sI", data, at)
        body = data[at + 8 : at + 8 + size]
        at += 8 + size
        if tag == b"MTrk":
            if len(body) == size - 1 and body.endswith(END):  # some writers leave off the last zero
                body += b"\0"
            if len(body) < size and not body.endswith(END + b"\0"):
                raise IndexError
            count -= 1
            yield body


def messages_in(track: bytes, tick: int) -> Iterator[tuple[int, bytes]]:
    """A track's messages with their ticks, counted on from `tick`. A meta message has no length."""
    at = 0
    running_status = 0
    while at < len(track):
        delta, at = _number(track, at)
        tick += delta
        status = running_status
        if track[at] >= 0x80:
            status = track[at]
            at += 1
        if not status:
            raise ValueError("a message has no status")
        head = bytes((status,))
        if status < 0xF0:
            running_status = status
            size = 1 if 0xC0 <= status < 0xE0 else 2
        elif status == 0xFF:
            head += track[at : at + 1]
            size, at = _number(track, at + 1)
        elif status in (0xF0, 0xF7):
            size, at = _number(track, at)
        else:
            size = _SYSTEM_DATA_BYTES.get(status, 0)
        body = track[at : at + size]
        at += size
        if len(body) < size:
            raise IndexError
        if status < 0xF0 or status in _TRANSPORT:
            if not body.isascii():
                body = bytes(min(byte, 127) for byte in body)
            yield tick, head + body
        elif status == 0xF7 and body and body[0] in _TRANSPORT:  # an escape holds any message
            if size == 1 + _SYSTEM_DATA_BYTES.get(body[0], 0) and body[1:].isascii():
                yield tick, body
        elif head in (TEMPO, METRE, MARKER, END):
            yield tick, head + body
            if head == END:
                return


def _number(track: bytes, at: int) -> tuple[int, int]:
    """A variable-length number, and where it ends."""
    value = 0
    for end in range(at, at + 4):
        value = value << 7 | track[end] & 0x7F
        if track[end] < 0x80:
            return value, end + 1
    raise ValueError("a number is too long")
