"""Measures the daemon's start-up, memory, CPU and underruns, with the Groove corpus on JACK's dummy driver.

python -m bench.daemon [--minutes 10] [--corpus DIR]
"""

import statistics
import time

from bench.support.live_daemon import busy_loops, options, perform, private_home
from bench.support.measuring import report
from tests.support.jack_rig import Box, Jack, Keyboard, until


def start_up() -> None:
    walls = []
    cpus = []
    for _ in range(5):
        with Box("--audio", "rig") as box:
            walls.append(time.monotonic() - box.started)
            cpus.append(box.cpu_seconds())
    report("process start to the first block, median of 5 (s)", statistics.median(walls), most=2)
    report("  of which CPU (s)", statistics.median(cpus))


def play(minutes: float) -> None:
    with Keyboard() as piano, Box("--audio", "rig") as box, busy_loops(2):
        until(lambda: box.status()["midi_inputs"])
        before = box.set("play")
        cpu = box.cpu_seconds()
        began = time.monotonic()
        for _ in perform(piano, 60 * minutes):
            pass
        share = (box.cpu_seconds() - cpu) / (time.monotonic() - began)
        status = box.status()
        assert status["state"] == "playing" and status["notes_heard"], status
        print(f"{status['audio']}; real-time priority: {status['realtime']}")
        report("peak resident memory (MB)", box.memory_mb(), most=400)
        report("CPU while playing (% of one core)", 100 * share, most=10)
        underruns = status["underruns"] - before["underruns"]
        report(f"underruns in {minutes:g} minutes beside two busy loops", underruns, most=0)
        report("worst block (ms; a block lasts 5.33)", status["worst_block_ms"])
        report("late decisions", status["late_decisions"])


def main() -> None:
    chosen = options(__doc__, minutes=10)
    with private_home(chosen.corpus), Jack():
        start_up()
        play(chosen.minutes)


if __name__ == "__main__":
    main()
