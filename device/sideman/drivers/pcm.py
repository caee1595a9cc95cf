"""ALSA streams that take and give 48 kHz floats, whatever the card's own rate, format and channels.

A stream is opened without blocking and waited on with a time limit, so a card that hangs is noticed
as surely as one that is pulled out.
"""

import ctypes
import errno
import itertools
import select
import time
from contextlib import suppress
from functools import cache

import alsaaudio
import numpy as np
import soxr

from sideman.drivers import samples
from sideman.dsp.sounds import RATE, Audio

STALL_SECONDS = 1.0
_PERIOD_PATIENCE_MS = 100


class CardError(Exception):
    """The card cannot be opened, or has gone."""


def _card_error(error: Exception) -> CardError:
    return CardError(str(error).partition(" [")[0].lower())


@cache
def _hush_alsa() -> None:
    """alsa-lib prints a dozen lines for each failed open. We report the failure ourselves, in one.

    The handler must be C, as it is called from any thread; `getpid` ignores its arguments and does nothing.
    """
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libasound.so.2").snd_lib_error_set_handler(ctypes.CDLL(None).getpid)


class _Stream:
    def __init__(self, kind: int, name: str, channels: int, period_frames: int, periods: int) -> None:
        _hush_alsa()
        self.name = name

        def opened(frames: int) -> alsaaudio.PCM:
            return alsaaudio.PCM(
                kind,
                alsaaudio.PCM_NONBLOCK,
                name,
                rate=RATE,
                channels=channels,
                format=alsaaudio.PCM_FORMAT_S16_LE,
                periodsize=frames,
                periods=periods,
            )

        try:
            self._pcm = opened(period_frames)
            rate = self._pcm.info()["rate"]
            if rate > RATE:  # keep the buffer as long in time
                self.close()
                self._pcm = opened(period_frames * rate // RATE)
            info = self._pcm.info()
            self._descriptors = self._pcm.polldescriptors()
        except (alsaaudio.ALSAAudioError, ValueError) as error:
            raise _card_error(error) from None
        self.rate: int = info["rate"]
        self.format: str = info["format_name"]
        self.channels: int = info["channels"]
        self.is_hardware: bool = info["card_no"] >= 0
        self._buffer_size: int = info["buffer_size"]
        self.buffer_frames = self._buffer_size * RATE // self.rate
        self.period_frames: int = info["period_size"] * RATE // self.rate
        if self.format not in samples.FORMATS or info["access_type"] != "RW_INTERLEAVED":
            self.close()
            raise CardError(f"offers only {self.format}, {info['access_type']}; put plug: before its name")
        self._frame_bytes = samples.FORMATS[self.format][0] * self.channels
        self._poll = select.poll()
        for descriptor, events in self._descriptors:
            self._poll.register(descriptor, events)

    def __str__(self) -> str:
        buffer_ms = 1000 * self.buffer_frames / RATE
        return f"{self.name} ({self.rate} Hz, {self.format}, {self.channels} channels, {buffer_ms:.0f} ms)"

    def _wait(self, deadline: float) -> None:
        """Sleep until the card wants attention."""
        for false_alarms in itertools.count():
            left_seconds = deadline - time.monotonic()
            if left_seconds <= 0:
                raise CardError("it has stopped answering")
            ready = dict(self._poll.poll(1000 * left_seconds))
            events = [(each, ready.get(each, 0)) for each, _ in self._descriptors]
            # Plugins clear their wake-up here, and say whether it was a real one.
            if self._pcm.polldescriptors_revents(events):
                return
            if false_alarms:  # never spin at real-time priority
                time.sleep(0.0005)

    def close(self) -> None:
        with suppress(alsaaudio.ALSAAudioError):
            self._pcm.drop()  # close() would wait for a dead card to drain
        self._pcm.close()


class Playback(_Stream):
    def __init__(self, name: str, period_frames: int = 256, periods: int = 4) -> None:
        super().__init__(alsaaudio.PCM_PLAYBACK, name, 2, period_frames, periods)
        # Better qualities than LQ give their output in bursts as long as the whole buffer.
        self._resampler = soxr.ResampleStream(RATE, self.rate, 2, quality="LQ") if self.rate != RATE else None
        self.takes_16_bit_stereo = (self.rate, self.format, self.channels) == (RATE, "S16_LE", 2)
        """Whether audio in that form can be written with no `encode`."""
        self._room_frames = self.buffer_frames
        """What `wait_for_room` last left over."""
        self._steady_frames = 0
        """The card's period, once it is known to wake us for each one."""

    def wait_for_room(self, frames: int) -> int:
        """Wait until so many frames can be written. Return how many surely can; under 0 if it ran dry."""
        if frames == self._steady_frames and self._wait_for_period():
            return frames
        room_frames = self._room_frames
        deadline = 0.0
        try:
            while True:
                if room_frames < frames:
                    deadline = deadline or time.monotonic() + STALL_SECONDS
                    self._wait(deadline)
                free = self._pcm.avail()
                room_frames = free * RATE // self.rate
                if free < 0 or room_frames >= min(frames, self.period_frames):
                    break
        except alsaaudio.ALSAAudioError as error:
            raise _card_error(error) from None
        self._room_frames = self.buffer_frames if free < 0 else room_frames - frames
        if 0 <= self._room_frames < frames and frames == self.period_frames and not self._resampler:
            self._steady_frames = frames
        return room_frames

    def _wait_for_period(self) -> bool:
        """The short way, for a card that keeps time. False means that something is amiss."""
        for _ in range(2):  # a plugin's first wake-up may be left over from the last period
            ready = self._poll.poll(_PERIOD_PATIENCE_MS)
            if len(ready) != len(self._descriptors):
                break
            try:
                if self._pcm.polldescriptors_revents(ready) == select.POLLOUT:
                    return True
            except alsaaudio.ALSAAudioError:
                break
        self._steady_frames = 0
        return False

    def encode(self, audio: Audio) -> bytes:
        """The next stereo frames in the card's form."""
        if self._resampler:
            audio = self._resampler.resample_chunk(np.ascontiguousarray(audio))
        return samples.encode(audio, self.format, self.channels)

    def write(self, data: bytes) -> bool:
        """Wait for room and queue `data`. False means that the card ran dry and now stands empty."""
        deadline = 0.0
        try:
            while data:
                written = self._pcm.write(data)
                if written < 0:
                    return False
                data = data[written * self._frame_bytes :]
                if data:
                    deadline = deadline or time.monotonic() + STALL_SECONDS
                    self._wait(deadline)
        except alsaaudio.ALSAAudioError as error:
            raise _card_error(error) from None
        return True

    def queued_frames(self) -> float | None:
        """How long until the next frame sounds. 0 from a PCM that keeps no time; None after an underrun."""
        free = self._pcm.avail()
        if free < 0:
            return None
        if free >= self._buffer_size:
            return 0.0
        held = self._resampler.delay() if self._resampler else 0.0
        return (self._buffer_size - free + held) * RATE / self.rate


class Recording(_Stream):
    """One input of a card, counted from 1, or with `channel` 0 all of them mixed."""

    def __init__(self, name: str, channel: int = 0, period_frames: int = 256) -> None:
        super().__init__(alsaaudio.PCM_CAPTURE, name, max(channel, 2), period_frames, 16)
        if channel > self.channels:
            self.close()
            raise CardError(f"has no input {channel}")
        self._channel = channel
        self._resampler = soxr.ResampleStream(self.rate, RATE, 1, quality="LQ") if self.rate != RATE else None
        self.overruns = 0

    def read(self) -> Audio:
        """Wait for the next mono frames."""
        deadline = time.monotonic() + STALL_SECONDS
        try:
            while True:
                length, data = self._pcm.read()
                if length > 0:
                    break
                if length == -errno.EPIPE and time.monotonic() < deadline:
                    self.overruns += 1
                else:
                    self._wait(deadline)
        except alsaaudio.ALSAAudioError as error:
            raise _card_error(error) from None
        audio = samples.decode(data, self.format, self.channels)
        mono = np.ascontiguousarray(audio[:, self._channel - 1]) if self._channel else audio.mean(axis=1)
        return self._resampler.resample_chunk(mono) if self._resampler else mono

    def behind_frames(self) -> float:
        """How long ago the last frame that was read came in."""
        held = self._resampler.delay() if self._resampler else 0.0
        return max(self._pcm.avail(), 0) * RATE / self.rate + held
