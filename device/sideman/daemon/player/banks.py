"""Keeps the sounds in one nameless file that every process maps, so that they are in memory once.

A bank is known by its offset in the file. A reload adds a new one at the end, and the old one's pages are
given back.
"""

import ctypes
import mmap
import os
import struct
from typing import NamedTuple

import numpy as np

from sideman.dsp.sounds import SOUND, Sounds

_PUNCH_HOLE_AND_KEEP_SIZE = 3
_HEAD = struct.Struct("4q")
"""The bank's size in bytes, its sounds, its frames, and the most voices that may sound."""


class SharedBank(NamedTuple):
    offset: int
    sounds: Sounds
    voices: int
    size: int


class Banks:
    def __init__(self) -> None:
        self.descriptor = os.memfd_create("sideman sounds")

    def add(self, sounds: Sounds, voices: int) -> SharedBank:
        offset = os.fstat(self.descriptor).st_size
        size = _HEAD.size + sounds.index.nbytes + sounds.pool.nbytes
        size += -size % mmap.PAGESIZE
        os.ftruncate(self.descriptor, offset + size)
        os.pwrite(self.descriptor, _HEAD.pack(size, len(sounds), len(sounds.pool), voices), offset)
        bank = self.open(offset)
        bank.sounds.index[:] = sounds.index
        bank.sounds.pool[:] = sounds.pool
        return bank

    def open(self, offset: int) -> SharedBank:
        """Map every page now, so that no block waits for one."""
        size, count, frames, voices = _HEAD.unpack(os.pread(self.descriptor, _HEAD.size, offset))
        pages = mmap.mmap(self.descriptor, size, offset=offset)
        index = np.frombuffer(pages, SOUND, count, _HEAD.size)
        pool = np.frombuffer(pages, np.int16, 2 * frames, _HEAD.size + index.nbytes).reshape(frames, 2)
        np.frombuffer(pages, np.uint8)[:: mmap.PAGESIZE].max()  # locked memory ignores MAP_POPULATE
        return SharedBank(offset, Sounds(pool, index), voices, size)

    def give_back(self, bank: SharedBank) -> None:
        """Its sounds are silent from now on, in every process. This works on locked pages too."""
        place = (ctypes.c_int64(bank.offset), ctypes.c_int64(bank.size))
        ctypes.CDLL(None).fallocate(self.descriptor, _PUNCH_HOLE_AND_KEEP_SIZE, *place)

    def close(self) -> None:
        os.close(self.descriptor)
