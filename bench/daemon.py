"""Measures the daemon's start, CPU, memory and latency, with the Groove corpus on JACK's dummy driver.

Each figure is a ratio within one run. `--released` also measures an earlier release.

python -m bench.daemon [--seconds 30] [--corpus DIR] [--released DIR]
"""

import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from bench.support.live_daemon import options, perform, private_home, silent_aplay
from bench.support.measuring import report
from sideman.drivers.realtime import cpu_seconds_of
from sideman.dsp.sounds import RATE
from tests.support.jack_recorder import Recorder
from tests.support.jack_rig import Box, Jack, Keyboard, environment_for, punctual, until

STARTS = 7
PRESSES = 15


def ready(tree: Path | None, scratch: Path) -> None:
    """Python's bytecode is kept, as it is on an installed box."""
    environment = environment_for(tree) | {"PYTHONPYCACHEPREFIX": str(scratch), "PYTHONDONTWRITEBYTECODE": ""}

    def seconds_of(*arguments: str) -> float:
        began = time.monotonic()
        with punctual():
            subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)
        return time.monotonic() - began

    subprocess.run([sys.executable, "-m", "sideman", "run", "--check"], env=environment, capture_output=True)
    pairs = [
        (seconds_of("-m", "sideman", "run", "--check"), seconds_of("-c", "import numba"))
        for _ in range(STARTS)
    ]
    report("ready, against importing numba", statistics.median(ours / numba for ours, numba in pairs), most=3)
    report("  ready (s)", statistics.median(ours for ours, _ in pairs))


def playing(tree: Path | None, home: Path, seconds: float) -> None:
    with (
        Keyboard() as piano,
        silent_aplay(RATE, home / "aplay.log") as aplay,
        Box("--audio", "rig", tree=tree) as box,
    ):
        until(lambda: box.status()["midi_inputs"])
        before = box.set("play")
        processes = [aplay.pid, *box.processes()]
        cpu_before = np.array([cpu_seconds_of(pid) for pid in processes])
        for _ in perform(piano, seconds):
            pass
        shares = (np.array([cpu_seconds_of(pid) for pid in processes]) - cpu_before) / seconds
        status = box.status()
        assert status["state"] == "playing" and status["notes_heard"], status
        report("CPU of all processes while playing, against aplay", shares[1:].sum() / shares[0], most=4)
        for pid, share in zip(processes, shares, strict=True):
            report(f"  {Path(f'/proc/{pid}/comm').read_text().strip()} (% of one core)", 100 * share)
        report("memory of all processes (PSS, MB)", box.memory_mb(), most=350)
        report("underruns", status["underruns"] - before["underruns"])
        report("worst block (ms; a block lasts 5.33)", status["worst_block_ms"])


def answering(tree: Path | None) -> None:
    """From a MIDI message to its sound, both on JACK's count of frames."""
    with (
        Keyboard("Pedal") as pedal,
        Box("--audio", "rig", "--keys", tree=tree) as box,
        Recorder("Tape") as tape,
    ):
        until(lambda: box.status()["midi_inputs"])
        subprocess.run(["jack_connect", pedal.name, "Tape:in"], check=True)
        for _ in range(PRESSES):
            for message in ((0xBF, 110, 127), (0xBF, 9, 127), (0x90, 72, 127), (0x80, 72, 0)):
                pedal.send(*message)
                tape.wait(RATE // 12 if message[1:] in ((110, 127), (72, 127)) else RATE // 3)
    level = np.abs(tape.audio())
    for name, number in (("an accent", 110), ("a key", 72)):
        sent = [frame for frame, data in tape.messages if data[1:] == bytes((number, 127))]
        waits = [np.argmax(level[frame:] > 0.02) for frame in sent]
        report(f"from {name} to its sound, median (ms)", 1000 * float(np.median(waits)) / RATE)


def main() -> None:
    chosen = options(__doc__, seconds=30.0)
    with private_home(chosen.corpus) as home, Jack():
        for tree in (None, chosen.released) if chosen.released else (None,):
            print(tree or "this tree")
            ready(tree, home.parent / "bytecode")
            playing(tree, home, chosen.seconds)
            answering(tree)
            shutil.rmtree(home / "state", ignore_errors=True)


if __name__ == "__main__":
    main()
