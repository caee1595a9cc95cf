"""Puts an 8-hour gig through the whole daemon, on a simulated card that takes audio as fast as it is made.

The card waits only for the engine. The notes and controls go in by the inbox, the gig is kept, and the
assets are reloaded once an hour. For the same gig on JACK, run `bench.slow_board --minutes 120`.

python -m bench.soak [--hours 8] [--corpus DIR]
"""

import itertools
import os
import random
import time
from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from bench.support.gig import COMMANDS, SETLIST
from bench.support.live_daemon import options, pop_pieces, private_home
from bench.support.long_blocks import print_long_blocks, trace_long_blocks
from bench.support.measuring import report
from sideman.daemon.audio import output
from sideman.daemon.live import Daemon
from sideman.daemon.player import link, process
from sideman.daemon.player import memory as shared
from sideman.daemon.settings import load_settings
from sideman.daemon.storage.reloader import load_for_gig
from sideman.dsp.sounds import RATE
from tests.support.jack_rig import memory_mb_of, until

_AHEAD_FRAMES = RATE // 2
"""The card runs this far ahead of the notes that have been sent, so they come in bursts of that length."""

MEMORY = shared.new_memory()
ALLOWED = shared.new_memory().counts.data
"""Its first number is the frame up to which the card may run."""
DOORBELLS: list[int] = []


class SimulatedCard:
    name = "simulated"
    buffer_frames = 1024
    period_frames = 256
    takes_16_bit_stereo = True

    def __init__(self, *_: object) -> None:
        self._counts = MEMORY.counts.data

    def wait_for_room(self, frames: int) -> int:
        counts = self._counts
        while (
            counts[shared.WAKE_FRAME] < counts[shared.FRAME] - 4 * frames or counts[shared.FRAME] > ALLOWED[0]
        ):
            if counts[shared.LEAVING]:
                break
            counts[shared.HEARTBEAT] += 1
            if counts[shared.WAKE_FRAME] < counts[shared.FRAME]:  # a real card's next block would ring it
                os.eventfd_write(DOORBELLS[0], 1)
            time.sleep(0.0002)
        return frames

    def encode(self, audio: object) -> bytes:
        return b""

    def write(self, data: bytes) -> bool:
        return True

    def queued_frames(self) -> float:
        return 0.0

    def close(self) -> None:
        """It holds nothing."""


def simulate_card() -> None:
    vars(output)["Playback"] = SimulatedCard
    vars(link)["new_memory"] = lambda: MEMORY

    def keep(setup: process.PlayerSetup) -> None:
        DOORBELLS.append(setup.doorbell)
        process.keep(setup)

    vars(link)["keep"] = keep
    shared.SharedTimeline.frame_at = lambda *_: MEMORY.counts[shared.FRAME] - 768  # type: ignore[method-assign]


def gig_events() -> Iterator[tuple[float, bytes | str]]:
    """Song after song: each MIDI message or control, with its time in seconds."""
    chance = random.Random(0)
    start = 1.0
    for events in itertools.cycle(pop_pieces()):
        yield start, "next-song"
        yield start, "start"
        for moment, message in events:
            yield start + moment, message
            if chance.random() < 0.02:
                yield start + moment, chance.choice(COMMANDS)
        start += events[-1][0]
        yield start, "ending"
        yield start + 6, "stop"
        start += 10


def play_gig(daemon: Daemon, hours: float) -> list[float]:
    """Return the memory at the end of each hour, less the files' pages, which other programs share."""
    memory = []
    inbox = daemon.host.inbox
    for seconds, event in gig_events():
        if seconds * RATE > ALLOWED[0]:
            until(lambda: daemon.host.frame > ALLOWED[0] - _AHEAD_FRAMES, 60, 0.001)
            ALLOWED[0] = round(seconds * RATE) + _AHEAD_FRAMES
        if isinstance(event, bytes):
            inbox.midi([(time.monotonic(), "Piano", list(event))], time.monotonic() + seconds)
        else:
            inbox.control(event)
        if event == "stop" and seconds > min(3600 * (len(memory) + 1), 3600 * hours):
            memory.append(memory_mb_of(os.getpid()) - memory_mb_of(os.getpid(), "Pss_File"))
            print(f"{seconds / 3600:.1f} h: {memory[-1]:.1f} MB", flush=True)
            if seconds > 3600 * hours:
                return memory
            daemon.reload()
            until(lambda: not daemon.status()["reload_pending"], 120)
    raise AssertionError("the events never end")


def main() -> None:
    chosen = options(__doc__, hours=8.0)
    with private_home(chosen.corpus) as home:
        (home / "setlist.toml").write_text(SETLIST)
        settings = load_settings()
        settings = replace(
            settings,
            audio=replace(settings.audio, card="simulated", priority=0),
            midi=replace(settings.midi, api="none"),
        )
        simulate_card()
        trace_long_blocks(home / "long-blocks.log")
        with Daemon(settings, load_for_gig(settings, forgiving=False)) as daemon:
            memory = play_gig(daemon, chosen.hours)
            status = daemon.status()
            whole_mb = memory_mb_of(os.getpid())
        print(f"{status['seconds'] / 3600:.2f} hours")
        report("engines that had to be replaced", status["takeovers"], most=0)
        report("beats that the fallback played", status["fallback_beats"])
        report("memory of all processes at the end (PSS, MB)", whole_mb, most=350)
        settled = memory[min(2, len(memory) - 1) :]
        report("range of the hourly memory from the third hour on (MB)", float(np.ptp(settled)))
        print_long_blocks(home / "long-blocks.log")


if __name__ == "__main__":
    main()
