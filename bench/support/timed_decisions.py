"""Plays the song on each line of its input, and prints the nanoseconds of each whole decision.

It uses only names of the first release, so that it runs on any.
"""

import gc
import json
import sys
import time
from collections.abc import Callable
from importlib import import_module

from sideman.drivers.realtime import set_priority
from sideman.drummer.engine import Engine
from sideman.drummer.events import Control, Midi
from sideman.drummer.settings import Drummer, EngineSettings

BLOCK_FRAMES = 4800


def main() -> None:
    settings = EngineSettings(drummer=Drummer(corpora=(sys.argv[1],), setlist="-"))
    times: list[int] = []

    def timed(job: Callable[[], None]) -> None:
        began = time.thread_time_ns()
        job()
        times.append(time.thread_time_ns() - began)

    engine = Engine(import_module("sideman.drummer.stage").load_stage(settings), timed)
    gc.freeze()
    set_priority(1)  # as on stage, no other program empties the caches in mid song
    for line in sys.stdin:
        song = json.loads(line)
        start = engine.frame + engine.lookahead_frames
        for name, value in (
            ("stop", None),
            ("tempo", song["tempo"]),
            ("style", song["style"]),
            ("play", None),
        ):
            engine.send(Control(engine.frame, name, value))
        for frame, data in song["notes"]:
            engine.send(Midi(start + frame, bytes(data)))
        while engine.frame < start + song["frames"]:
            engine.process(BLOCK_FRAMES)
        print(json.dumps(times), flush=True)
        times.clear()


if __name__ == "__main__":
    main()
