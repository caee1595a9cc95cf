"""Times every whole decision of a simulated 8-hour gig, and checks that memory stays level.

python -m bench.decision
"""

import gc
import resource
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from bench.support.drummer_takes import assets_of, groove_corpus, pop_inputs, with_song
from bench.support.measuring import report
from sideman.drummer.engine import Engine
from sideman.drummer.events import Control
from sideman.dsp.sounds import RATE

HOURS = 8
STYLES = ("rock", "funk", "rock", "jazz", "latin")
BLOCK_FRAMES = 4800


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def main() -> None:
    assets = with_song(assets_of(groove_corpus()), clock="follow")
    players = pop_inputs()
    times = np.ones(200_000)
    made = 0

    def timed(job: Callable[[], None]) -> None:
        nonlocal made
        began = time.perf_counter()
        job()
        times[made] = time.perf_counter() - began
        made += 1

    engine = Engine(assets, timed)
    memory = []
    songs = 0
    gc.freeze()
    while engine.frame < HOURS * 3600 * RATE:
        player = players[songs % len(players)]
        start = engine.frame + engine.lookahead_frames
        style = STYLES[songs % len(STYLES)]
        engine.send(Control(engine.frame, "stop"))
        engine.send(Control(engine.frame, "tempo", player.settings.song.tempo))
        engine.send(Control(engine.frame, "style", style))
        engine.send(Control(engine.frame, "play"))
        for event in player.events:
            engine.send(event._replace(frame=start + event.frame))
        while engine.frame < start + player.frames:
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
