"""Measures the board's headroom by running the real engine, with the user's corpora, on a fast, busy song.

It counts processor time, so it measures the board and not what else is running.
"""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from sideman.daemon.doctor.finding import Finding
from sideman.daemon.settings import Settings
from sideman.drummer.engine import Engine
from sideman.drummer.events import Control, Midi
from sideman.drummer.setup.assets import Assets
from sideman.dsp.sounds import RATE

SECONDS = 20
BPM = 180
NOTES_A_SECOND = 12
MOST_SHARE = 0.5
"""Of the time allowed: the rest is for the kernel, the drivers and bad luck."""


class Effort(NamedTuple):
    load: float
    """The share of one core."""
    block_ms: float
    """The slowest block but for one in a thousand."""
    decision_ms: float


def measure(assets: Assets, block_frames: int) -> Effort:
    jobs: list[Callable[[], None]] = []
    engine = Engine(assets, jobs.append)
    for name, value in (("tempo", BPM), ("reactivity", 1.0), ("intensity", 0.9), ("play", None)):
        engine.send(Control(0, name, value))
    for note in range(SECONDS * NOTES_A_SECOND):
        pitch = 48 + note * 7 % 30
        velocity = 60 + note % 60
        engine.send(Midi(note * RATE // NOTES_A_SECOND, bytes((0x90, pitch, velocity))))
    blocks = []
    decisions = [0.0]
    while engine.frame < SECONDS * RATE:
        began = time.thread_time()
        engine.process(block_frames)
        blocks.append(time.thread_time() - began)
        while jobs:
            job = jobs.pop(0)
            began = time.thread_time()
            job()
            decisions.append(time.thread_time() - began)
    load = (sum(blocks) + sum(decisions)) / SECONDS
    return Effort(load, 1000 * float(np.quantile(blocks, 0.999)), 1000 * max(decisions))


def judge(effort: Effort, settings: Settings) -> Iterator[Finding]:
    spare_ms = 1000 * settings.audio.period_frames * (settings.audio.periods - 1) / RATE
    # A beat is fixed at 0.7 of the lookahead before it sounds; a later decision waits for the next beat.
    deciding_ms = 0.3 * settings.drummer.lookahead_ms
    yield _verdict(
        effort.load / MOST_SHARE,
        f"drumming at {BPM} bpm takes {effort.load:.1%} of a core",
        "raise `period_frames` under [audio], or lower `voices` under [drummer]",
    )
    yield _verdict(
        effort.block_ms / spare_ms / MOST_SHARE,
        f"a slow block takes {effort.block_ms:.1f} ms of the {spare_ms:.0f} in hand",
        "raise `periods` under [audio]",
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
