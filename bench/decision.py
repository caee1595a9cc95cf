"""How long a whole decision takes, and whether memory stays flat over a simulated 8-hour gig."""

import gc
import resource
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from bench.support.measuring import report
from bench.support.playing import assets_of, groove_corpus, pop, with_song
from sideman.drummer.engine import Engine
from sideman.drummer.events import Control
from sideman.dsp.sounds import RATE

HOURS = 8
BLOCK_FRAMES = 4800


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def main() -> None:
    assets, parts = with_song(assets_of(groove_corpus()), clock="follow"), [part for _, part in pop()]
    times, made = np.ones(200_000), 0

    def timed(job: Callable[[], None]) -> None:
        nonlocal made
        began = time.perf_counter()
        job()
        times[made] = time.perf_counter() - began
        made += 1

    engine, memory, songs = Engine(assets, timed), [], 0
    gc.freeze()
    while engine.frame < HOURS * 3600 * RATE:
        part, start = parts[songs % len(parts)], engine.frame + engine.lookahead_frames
        style = ("rock", "funk", "rock", "jazz", "latin")[songs % 5]
        for name, value in (
            ("stop", None),
            ("tempo", part.settings.song.tempo),
            ("style", style),
            ("play", None),
        ):
            engine.send(Control(engine.frame, name, value))
        for event in part.events:
            engine.send(event._replace(frame=start + event.frame))
        while engine.frame < start + part.frames:
            engine.process(BLOCK_FRAMES)
        songs += 1
        memory.append(resident_mb())
    report("decisions", made)
    report("a decision, median microseconds", 1e6 * np.median(times[:made]))
    report("a decision, 99th percentile microseconds", 1e6 * np.percentile(times[:made], 99), most=300)
    report("late or failed decisions", engine.status().late_decisions, most=0)
    report(f"memory growth from hour 2 to hour {HOURS}, MB", memory[-1] - memory[len(memory) // 4], most=2)


if __name__ == "__main__":
    main()
