"""What the benchmarks of the running daemon share: a private data folder, CPU load, and a pianist."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from bench.support.measuring import data, skip
from bench.support.splits import HELD_OUT, files
from sideman.daemon.settings import AudioSettings
from sideman.dsp.midifile import read_midi
from tests.support.jack_rig import Keyboard, has_jack, private_environment


def options(description: str | None, **numbers: float) -> argparse.Namespace:
    """Each of `numbers` is a further option, with its default."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--corpus", type=Path, help="a built Groove corpus; else one is built")
    parser.add_argument("--released", type=Path, help="a copy of an earlier release, to measure beside this")
    for name, default in numbers.items():
        parser.add_argument(f"--{name}", type=type(default), default=default)
    return parser.parse_args()


@contextmanager
def private_home(corpus: Path | None) -> Iterator[Path]:
    """A private data folder that holds the Groove corpus, with every kernel compiled."""
    if not has_jack():
        skip("needs jackd, and python-rtmidi built with JACK")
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


def pop_pieces() -> list[list[tuple[float, bytes]]]:
    return [read_midi(path).events for path in files("performances/pop", HELD_OUT)]


@contextmanager
def silent_aplay(rate: int, log: Path) -> Iterator[subprocess.Popen[bytes]]:
    """`aplay` copying silence to the rig's card, with the daemon's buffer and priority."""
    shape = [
        "-t",
        "raw",
        "-f",
        "S16_LE",
        "-c",
        "2",
        "-r",
        str(rate),
        "--period-size=256",
        "--buffer-size=1024",
    ]
    with (
        log.open("wb") as errors,
        subprocess.Popen(["aplay", "-D", "rig", *shape, "/dev/zero"], stderr=errors) as aplay,
    ):
        with suppress(PermissionError):
            os.sched_setscheduler(aplay.pid, os.SCHED_FIFO, os.sched_param(AudioSettings().priority))
        try:
            yield aplay
        finally:
            aplay.terminate()


def perform(piano: Keyboard, seconds: float, speed: float = 1.0) -> Iterator[float]:
    """Play the pop performances, yielding the seconds so far about ten times a second."""
    pieces = [[(moment / speed, message) for moment, message in events] for events in pop_pieces()]
    start = time.monotonic()
    offset = 0.0
    yielded = 0.0
    while True:
        for events in pieces:
            for moment, message in events:
                while (now := time.monotonic() - start) < offset + moment:
                    if now >= seconds:
                        return
                    if now - yielded >= 0.1:
                        yielded = now
                        yield now
                    else:
                        time.sleep(min(offset + moment - now, 0.1))
                piano.send(*message)
            offset += events[-1][0]
