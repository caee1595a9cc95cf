"""Measures the board's headroom by running the whole daemon, unheard, on a fast, busy song.

It plays the user's corpora into ALSA's `null`, in real time. A drummer that is already running keeps the
panel, the display and MIDI, and what its main process spends on them is added.
"""

import logging
import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from typing import NamedTuple

from msgspec.structs import asdict, replace

from sideman.base.errors import SidemanError
from sideman.daemon.control.client import ask
from sideman.daemon.doctor.finding import Finding
from sideman.daemon.live import Daemon
from sideman.daemon.settings import GigSettings, Settings
from sideman.drivers.realtime import cpu_seconds_of
from sideman.drummer.events import Control, Event, Midi
from sideman.drummer.feed.engine import FeedingEngine
from sideman.drummer.offline.input import PlayerInput
from sideman.drummer.setup.assets import Assets
from sideman.dsp.sounds import RATE

SECONDS = 15
BPM = 180
NOTES_A_SECOND = 12
FEWEST_PERIODS = 3
MOST_PERIODS = 32
MOST_SHARE = 0.5
"""Of the time allowed: the rest is for the kernel, the drivers and bad luck."""


class Effort(NamedTuple):
    load: float
    """The share of one core that all of the daemon's processes take."""
    block_ms: float
    """The longest from the card having room for a block to that block being written."""
    decision_ms: float


def measure(assets: Assets, block_frames: int) -> Effort:
    load, block_ms = _run_daemon(assets, block_frames)
    return Effort(load, block_ms, _slowest_decision_ms(assets))


def _busy_song() -> list[Event]:
    moves = (("tempo", BPM), ("clock", "follow"), ("reactivity", 1.0), ("intensity", 0.9), ("play", None))
    events: list[Event] = [Control(0, name, value) for name, value in moves]
    for note in range(SECONDS * NOTES_A_SECOND):
        pitch = 48 + note * 7 % 30
        frame = note * RATE // NOTES_A_SECOND
        events.append(Midi(frame, bytes((0x90, pitch, 60 + note % 60))))
        events.append(Midi(frame + RATE // NOTES_A_SECOND // 2, bytes((0x80, pitch, 0))))
    return events


def _run_daemon(assets: Assets, block_frames: int) -> tuple[float, float]:
    running: list[int] = []
    with suppress(SidemanError, KeyError):
        running.append(ask({"do": "status"})["pid"])
    settings = _unheard(Settings(**asdict(assets.settings)), block_frames, has_hardware=not running)
    part = PlayerInput(settings, _busy_song(), SECONDS * RATE)
    with (
        _quietly(),
        Daemon(settings, assets, part=part, seconds=SECONDS, power_off=lambda: None, serves=False) as daemon,
    ):
        processes = [
            *running,
            os.getpid(),
            daemon.host.engine_pid,
            daemon.player.pid,
            daemon.player.keeper.pid,
        ]
        began = time.monotonic()
        cpu_before = sum(map(cpu_seconds_of, processes))
        daemon.run()
        load = (sum(map(cpu_seconds_of, processes)) - cpu_before) / (time.monotonic() - began)
        return load, daemon.status()["worst_delay_ms"]


def _unheard(settings: Settings, block_frames: int, has_hardware: bool) -> Settings:
    settings = replace(
        settings,
        audio=replace(settings.audio, card="null", period_frames=block_frames),
        midi=replace(settings.midi, outputs=(), clock_out=False, drums_out=False),
        gigs=GigSettings(keep_mb=0),
    )
    if has_hardware:
        return settings
    return replace(
        settings,
        midi=replace(settings.midi, api="none"),
        panel=replace(settings.panel, enabled=False),
        display=replace(settings.display, enabled=False),
        capture=replace(settings.capture, card=""),
    )


@contextmanager
def _quietly() -> Iterator[None]:
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


def _slowest_decision_ms(assets: Assets) -> float:
    """In processor time, so that it measures the board and not what else is running."""
    seconds = [0.0]

    def timed(job: Callable[[], None]) -> None:
        began = time.thread_time()
        job()
        seconds.append(time.thread_time() - began)

    silent = copy(assets)
    silent.scenes = {}
    engine = FeedingEngine(silent, timed)
    for event in _busy_song():
        engine.send(event)
    engine.advance(SECONDS * RATE)
    return 1000 * max(seconds)


def periods_needed(effort: Effort, period_frames: int) -> int:
    period_ms = 1000 * period_frames / RATE
    return min(max(1 + math.ceil(effort.block_ms / MOST_SHARE / period_ms), FEWEST_PERIODS), MOST_PERIODS)


def judge(effort: Effort, settings: Settings) -> Iterator[Finding]:
    spare_ms = 1000 * settings.audio.period_frames * (settings.audio.periods - 1) / RATE
    # A beat is fixed at 0.7 of the lookahead before it sounds; a later decision waits for the next beat.
    deciding_ms = 0.3 * settings.drummer.lookahead_ms
    yield _verdict(
        effort.load / MOST_SHARE,
        f"the whole drummer at {BPM} bpm takes {effort.load:.1%} of a core",
        "raise `period_frames` under [audio], or lower `voices` under [drummer]",
    )
    periods = periods_needed(effort, settings.audio.period_frames)
    yield _verdict(
        effort.block_ms / spare_ms / MOST_SHARE,
        f"a slow block takes {effort.block_ms:.1f} ms of the {spare_ms:.0f} in hand; "
        f"{periods} periods are enough",
        f"set `periods` to {periods} under [audio]",
    )
    yield _verdict(
        effort.decision_ms / deciding_ms,
        f"the slowest decision takes {effort.decision_ms:.1f} ms of the {deciding_ms:.0f} in hand",
        "raise `lookahead_ms` under [drummer], or load fewer corpora",
    )


def _verdict(share_of_limit: float, seen: str, remedy: str) -> Finding:
    if share_of_limit <= 1:
        return Finding("ok", "headroom", seen)
    return Finding("MEND", "headroom", seen, remedy)
