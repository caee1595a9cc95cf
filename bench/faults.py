"""Measures how soon the drummer is back after each fault, with the Groove corpus on JACK's dummy driver.

python -m bench.faults [--corpus DIR]
"""

import ctypes
import os
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from bench.support.live_daemon import options, private_home
from bench.support.measuring import report
from sideman.drivers.pcm import Recording
from sideman.dsp.onsets import find_onsets
from sideman.dsp.sounds import RATE
from tests.support.jack_rig import Box, Jack, Keyboard, until

PTRACE_DETACH = 17
PTRACE_SEIZE = 0x4206
PTRACE_INTERRUPT = 0x4207


def wait_for_sound() -> None:
    microphone = Recording("raw", 1)
    until(lambda: np.abs(microphone.read()).max() > 1e-3, pause=0)
    microphone.close()


def killed() -> None:
    waits = []
    for tempo in (131, 97, 150):
        with Box.doomed() as box:
            box.set("tempo", tempo)
            box.set("play")
            time.sleep(1.5)
            began = time.monotonic()
            box.kill()
        with Box("--audio", "rig") as box:
            wait_for_sound()
            waits.append(time.monotonic() - began)
            assert (box.status()["state"], box.status()["tempo"]) == ("playing", tempo)
    report("kill -9 of the main process to sound, worst of 3 (s)", max(waits), most=5)


def card_pulled(jack: Jack, home: Path) -> None:
    (home / "no-midi.toml").write_text('midi.api = "none"')  # JACK is the MIDI cable too
    waits = []
    with Box("--audio", "rig", "--config", home / "no-midi.toml") as box:
        box.set("play")
        for gone_seconds in (0.0, 0.7, 2.0):
            jack.stop()
            time.sleep(gone_seconds)
            jack.start()
            began = time.monotonic()
            wait_for_sound()
            waits.append(time.monotonic() - began)
    report("card back to sound, worst of 3 (s)", max(waits), most=2)


def hold_first_thread(pid: int, seconds: float) -> None:
    """SIGSTOP would also stop JACK's thread in that process, which stands for the card and must run on."""
    ptrace = ctypes.CDLL(None, use_errno=True).ptrace
    for request in (PTRACE_SEIZE, PTRACE_INTERRUPT):
        if ptrace(request, pid, None, None):
            raise OSError(ctypes.get_errno(), "cannot hold the audio thread")
    os.waitpid(pid, 0)
    time.sleep(seconds)
    ptrace(PTRACE_DETACH, pid, None, None)


def stalled(jack: Jack, home: Path) -> None:
    """The audio thread is held up for a while."""
    with Box("--audio", "rig", "--bpm", "120", "--style", "rock", "--reactivity", "0") as box:
        player = box.set("play")["player_pid"]
        time.sleep(0.5)
        finish = jack.record(home / "stall.wav", 9)
        time.sleep(4)
        hold_first_thread(player, 0.31)
        onsets = find_onsets(finish().mean(axis=1), RATE)
        assert box.status()["underruns"] >= 1
    eighth_s = 0.25
    phases = np.exp(2j * np.pi * onsets / eighth_s)
    before = phases[onsets < 3.7].sum()
    after = phases[onsets > 5].sum()
    shift_s = abs(np.angle(after / before)) / (2 * np.pi) * eighth_s
    report("shift of the strokes by a 310 ms stall (ms)", 1000 * shift_s)


def count_threads(box: Box) -> int:
    return len(list(Path(f"/proc/{box.process.pid}/task").iterdir()))


def replugged() -> None:
    with Box("--audio", "rig") as box:
        underruns = box.set("play")["underruns"]
        waits = []
        for replug in range(200):
            heard = box.status()["notes_heard"]
            began = time.monotonic()
            with Keyboard(f"Piano {replug // 2}") as piano:
                while box.status()["notes_heard"] == heard:
                    assert time.monotonic() - began < 10
                    piano.send(0x90, 60, 80)
                    time.sleep(0.02)
                waits.append(time.monotonic() - began)
            time.sleep(0.03)
            if replug == 10:
                threads = count_threads(box)
        assert box.status()["state"] == "playing"
        report("replug to a note heard, worst of 200 (s)", max(waits))
        report("  threads leaked", count_threads(box) - threads, most=0)
        report("  underruns", box.status()["underruns"] - underruns)


def flooded(home: Path) -> None:
    with Keyboard() as piano, Box("--audio", "rig") as box:
        underruns = box.set("play")["underruns"]
        end = time.monotonic() + 20

        def send_requests() -> None:
            while time.monotonic() < end:
                with suppress(OSError), socket.socket(socket.AF_UNIX) as client:
                    client.settimeout(1)
                    client.connect(str(home.with_name("run") / "control.sock"))
                    client.send(b'{"do": "set", "control": "intensity", "value": 0.5}\n')

        client = threading.Thread(target=send_requests)
        client.start()
        while time.monotonic() < end:
            for pitch in range(20, 120):
                piano.send(0x90, pitch, 100)
            time.sleep(0.005)
        client.join()
        time.sleep(1)
        status = box.status()
        print(f"{status['midi_dropped']} messages dropped, {status['moves']} requests carried out")
        report("underruns in a 20 s flood of MIDI and requests", status["underruns"] - underruns, most=0)
        report("  worst block (ms)", status["worst_block_ms"])


def main() -> None:
    with private_home(options(__doc__).corpus) as home, Jack() as jack:
        killed()
        card_pulled(jack, home)
        stalled(jack, home)
        flooded(home)
        replugged()


if __name__ == "__main__":
    main()
