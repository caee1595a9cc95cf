"""The daemon's start-up, memory, CPU and underruns, with the Groove corpus, on JACK's dummy driver.

python -m bench.daemon [--minutes 10] [--corpus DIR]
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from bench.support.measuring import data, report
from sideman.dsp.midifile import read_midi
from tests.support.jack_rig import Box, Jack, Keyboard, has_jack, private_environment, until


def options(description: str | None, minutes: float | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    if minutes:
        parser.add_argument("--minutes", type=float, default=minutes)
    parser.add_argument("--corpus", type=Path, help="a built Groove corpus; else one is built")
    return parser.parse_args()


@contextmanager
def workbench(corpus: Path | None) -> Iterator[Path]:
    """A private data folder that holds the Groove corpus, with every kernel compiled."""
    if not has_jack():
        print("skipped: needs jackd, and python-rtmidi built with JACK")
        sys.exit(0)
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(private_environment(Path(folder)))
        home = Path(os.environ["SIDEMAN_HOME"])
        (home / "corpora").mkdir(parents=True)
        (home / "sideman.toml").write_text('midi.api = "jack"\nsong.style = "rock"\n')
        sideman = [sys.executable, "-m", "sideman"]
        if corpus:
            (home / "corpora/groove").symlink_to(corpus.resolve())
        else:
            build = ["corpus", "build", str(data() / "groove"), "-o", str(home / "corpora/groove")]
            subprocess.run(sideman + build, check=True, capture_output=True)
        subprocess.run([*sideman, "run", "--check"], check=True)
        yield home


@contextmanager
def busy_loops(count: int) -> Iterator[None]:
    with ExitStack() as running:
        for _ in range(count):
            loop = running.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            running.callback(loop.kill)
        yield


def perform(piano: Keyboard, seconds: float) -> Iterator[float]:
    """Play the pop performances in real time, yielding the seconds so far about ten times a second."""
    pieces = [read_midi(path).events for path in sorted((data() / "performances/pop").glob("*.mid"))]
    start, offset, yielded = time.monotonic(), 0.0, 0.0
    while True:
        for events in pieces:
            for moment, message in events:
                while (now := time.monotonic() - start) < offset + moment:
                    if now >= seconds:
                        return
                    if now - yielded >= 0.1:
                        yield (yielded := now)
                    else:
                        time.sleep(min(offset + moment - now, 0.1))
                piano.send(*message)
            offset += events[-1][0]


def start_up() -> None:
    walls, cpus = [], []
    for _ in range(5):
        with Box("--audio", "rig") as box:
            walls.append(time.monotonic() - box.started)
            cpus.append(box.cpu_seconds())
    report("process start to the first block, median of 5 (s)", statistics.median(walls), most=2)
    report("  of which CPU (s)", statistics.median(cpus))


def play(minutes: float) -> None:
    with Keyboard() as piano, Box("--audio", "rig") as box, busy_loops(2):
        until(lambda: box.status()["midi_inputs"])
        before, cpu, began = box.set("play"), box.cpu_seconds(), time.monotonic()
        for _ in perform(piano, 60 * minutes):
            pass
        share, status = (box.cpu_seconds() - cpu) / (time.monotonic() - began), box.status()
        assert status["state"] == "playing" and status["notes_heard"], status
        print(f"{status['audio']}; real-time priority: {status['realtime']}")
        report("peak resident memory (MB)", box.resident_mb("VmHWM"), most=400)
        report("CPU while playing (% of one core)", 100 * share, most=10)
        underruns = status["underruns"] - before["underruns"]
        report(f"underruns in {minutes:g} minutes beside two busy loops", underruns, most=0)
        report("worst block (ms; a block lasts 5.33)", status["worst_block_ms"])
        report("late decisions", status["late_decisions"])


def main() -> None:
    chosen = options(__doc__, minutes=10)
    with workbench(chosen.corpus), Jack():
        start_up()
        play(chosen.minutes)


if __name__ == "__main__":
    main()
