"""Measures how far the drummer's strokes are from the clicks of LinkHut, Ableton's own Link peer.

python -m bench.link

Both play into JACK's dummy driver and are recorded together, inside a network namespace with no way out.
The strokes are a long count-in, since those are exactly on the beat.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

from bench.support.measuring import report, skip
from sideman.dsp.sounds import RATE, Audio
from tests.support.closed_network import require_closed, run_closed
from tests.support.jack_rig import PERIOD_FRAMES, Box, Jack, has_jack, private_environment, until

SETTINGS = """
midi.api = "none"
song = { kit = "synth", metre = 16, clock = "link" }
drummer.room = 0
hands_free.count_in_bars = 4
"""
SECONDS = 20
DELAY_MS = 1000 * PERIOD_FRAMES / RATE
"""ALSA's JACK plugin counts a period as played when it hands it over, which is a period too soon."""


def onsets(audio: Audio) -> np.ndarray:
    loud = np.flatnonzero(abs(audio) > 0.1 * abs(audio).max())
    return loud[1:][np.diff(loud) > RATE // 8] / RATE


def measure(name: str, path: Path) -> None:
    drummer = next(port for port in Jack.ports() if port.endswith(":out_000"))
    peer = next(port for port in Jack.ports() if port.startswith("LinkHut"))
    command = ["jack_rec", "-f", str(path), "-d", str(SECONDS), "-b", "32", "-B", "262144", drummer, peer]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    strokes, clicks = (onsets(channel) for channel in soundfile.read(path, dtype="float32")[0].T)
    late_ms = 1000 * np.array([strokes[abs(strokes - click).argmin()] - click for click in clicks[3:-2]])
    beat_seconds = np.diff(clicks)
    is_even = abs(beat_seconds - np.median(beat_seconds)) < 0.0005
    is_steady = is_even[:-4] & is_even[1:-3] & is_even[2:-2] & is_even[3:-1]
    print(f"{name}: {len(late_ms)} beats at {60 / np.median(beat_seconds):.1f} bpm")
    report("  the drummer is late by, median (ms)", float(np.median(late_ms)))
    report("  furthest from a click (ms)", float(abs(late_ms).max()), most=5)
    if is_steady.any() and not is_steady.all():  # on a busy machine the dummy card's own clock slips
        furthest_ms = float(abs(late_ms[is_steady]).max())
        report(f"  of the {is_steady.sum()} around which LinkHut itself was even (ms)", furthest_ms, most=5)


def session(box: Box, hut: subprocess.Popen[bytes], folder: Path) -> None:
    def press(keys: bytes) -> None:
        assert hut.stdin
        for key in keys:
            hut.stdin.write(bytes([key]))
            time.sleep(0.1)

    def count_in() -> None:
        box.set("stop")
        box.set("start")
        until(lambda: box.ask(do="watch")["recent_beats"][-1:] and box.status()["beat"] > 3, 30, 0.1)

    until(lambda: any(port.startswith("LinkHut") for port in Jack.ports()), 30, 0.1)
    press(b"a ")
    until(lambda: box.ask(do="watch")["link_peers"] == 1, 30, 0.1)
    # Neither is to allow for the dummy card's own delay, which ALSA's JACK plugin does not report.
    for number, port in enumerate((port for port in Jack.ports() if port.startswith("LinkHut")), 1):
        subprocess.run(["jack_disconnect", port, f"system:playback_{number}"], check=True)
    press(b"e" * 7)
    count_in()
    measure("following", folder / "following.wav")
    box.set("clock", "fixed")
    box.set("tempo", 141)
    count_in()
    measure("leading", folder / "leading.wav")
    report("underruns", box.status()["underruns"])


def main() -> None:
    require_closed()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ.update(private_environment(folder))
        (folder / "link.toml").write_text(SETTINGS)
        with Jack(), Box("--audio", "rig", "--config", folder / "link.toml") as box:
            link = subprocess.Popen([sys.executable, "-m", "sideman", "link", "--delay-ms", str(DELAY_MS)])
            hut = subprocess.Popen(["LinkHut"], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, bufsize=0)
            try:
                session(box, hut, folder)
            finally:
                link.terminate()
                hut.communicate(b"q", timeout=20)


if __name__ == "__main__":
    if not has_jack() or not shutil.which("LinkHut"):
        skip("needs jackd and ableton-link-utils")
    if sys.argv[1:] == ["--inside"]:
        main()
    else:
        done = run_closed("-m", "bench.link", "--inside")
        print(done.stdout + (done.stderr if done.returncode else ""), end="")
        sys.exit(done.returncode)
