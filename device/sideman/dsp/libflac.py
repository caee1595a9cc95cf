"""Decodes FLAC through the system's libFLAC, for sample sizes that libsndfile refuses, such as 32 bits."""

import ctypes
import ctypes.util
import os
from collections.abc import Generator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sideman.dsp.sounds import Audio

_END_OF_STREAM = 4  # from FLAC/stream_decoder.h
_CONTINUE = 0
_FIRST_WITH_32_BITS = (1, 4)


class StreamInfo(NamedTuple):
    rate: int
    bits: int
    frames: int
    """0 if the file does not say."""


class _FrameHeader(ctypes.Structure):
    _fields_ = [(name, ctypes.c_uint32) for name in ("frames", "rate", "channels", "assignment", "bits")]


_Channels = ctypes.POINTER(ctypes.POINTER(ctypes.c_int32))
_OnFrame = ctypes.CFUNCTYPE(
    ctypes.c_int, ctypes.c_void_p, ctypes.POINTER(_FrameHeader), _Channels, ctypes.c_void_p
)
_OnError = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)


def stream_info(path: Path) -> StreamInfo | None:
    """What a FLAC file's first block says, or None for any other file."""
    with path.open("rb") as file:
        head = file.read(26)
    if len(head) < 26 or not head.startswith(b"fLaC") or head[4] & 127:
        return None
    packed = int.from_bytes(head[18:], "big")
    return StreamInfo(rate=packed >> 44, bits=(packed >> 36 & 31) + 1, frames=packed % 2**36)


@cache
def library() -> ctypes.CDLL | None:
    """libFLAC, if one that reads 32 bits is installed."""
    name = ctypes.util.find_library("FLAC")
    if not name:
        return None
    try:
        flac = ctypes.CDLL(name)
        version = ctypes.c_char_p.in_dll(flac, "FLAC__VERSION_STRING").value or b""
        if tuple(map(int, version.split(b".")[:2])) < _FIRST_WITH_32_BITS:
            return None
    except (OSError, ValueError):
        return None
    flac.FLAC__stream_decoder_new.restype = ctypes.c_void_p
    return flac


def read_blocks(flac: ctypes.CDLL, path: Path) -> Generator[tuple[Audio, int], None, None]:
    """Each block with its rate. Raises `ValueError` where the file is damaged."""
    blocks: list[tuple[Audio, int]] = []
    errors: list[int] = []

    def keep(_decoder: int, frame: Any, channels: Any, _data: int) -> int:
        header = frame.contents
        columns = [np.ctypeslib.as_array(channels[i], (header.frames,)) for i in range(header.channels)]
        block = np.stack(columns, axis=1) / 2 ** (header.bits - 1)
        blocks.append((block.astype(np.float32), header.rate))
        return _CONTINUE

    on_frame = _OnFrame(keep)
    on_error = _OnError(lambda _decoder, status, _data: errors.append(status))
    decoder = ctypes.c_void_p(flac.FLAC__stream_decoder_new())
    try:
        if flac.FLAC__stream_decoder_init_file(decoder, os.fsencode(path), on_frame, None, on_error, None):
            raise ValueError("libFLAC cannot open it")
        while flac.FLAC__stream_decoder_get_state(decoder) != _END_OF_STREAM:
            if not flac.FLAC__stream_decoder_process_single(decoder) or errors:
                raise ValueError("libFLAC cannot decode it")
            yield from blocks
            blocks.clear()
    finally:
        flac.FLAC__stream_decoder_delete(decoder)
