"""Kills during imports from a stick. After each, every item must be the old one or the new one, whole,
and importing again must finish the job.

    python -m bench.stick [KILLS]

Half of the kills come at a chosen step on the file system, and half at a moment on the clock.
"""

import os
import shutil
import signal
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

from bench.support.measuring import report
from sideman.base.errors import SidemanError
from sideman.corpus import store
from sideman.daemon.stick.data_folder import files_of
from sideman.daemon.stick.importer import import_stick
from sideman.dsp.audiofile import write_audio
from sideman.dsp.midifile import write_midi
from sideman.dsp.sounds import RATE

_STEPS = {"open", "os.rename", "os.remove", "os.rmdir", "os.mkdir", "os.link"}


def write_beat(path: Path, bars: int = 4, bpm: float = 100) -> None:
    notes = [(step, note) for step in range(8 * bars) for note in (42, *((36,), (), (38,), ())[step % 4])]
    write_midi(path, [(step * 30 / bpm, bytes((0x99, note, 90))) for step, note in notes], bpm)


def write_kit(folder: Path, hz: float = 60) -> None:
    seconds = np.linspace(0, 0.1, RATE // 10, dtype=np.float32)
    for i, name in enumerate(("kick", "snare", "hat"), 1):
        write_audio(
            folder / f"{name}.wav", 0.5 * np.sin(2 * np.pi * hz * i * i * seconds) * np.exp(-40 * seconds)
        )


def write_stick(stick: Path, edition: int) -> None:
    write_kit(stick / "Studio", 50 + edition)
    write_beat(stick / f"funk/beat {edition}.mid", bpm=90 + edition)
    write_beat(stick / "rock/beat.mid", bars=2 + edition)
    (stick / "setlist.toml").write_text(f'[[song]]\nname = "Edition {edition}"\nkit = "Studio"\n')


def saved(home: Path) -> list[object]:
    """The set list, the kit and the corpus, as the drummer would find them."""
    try:
        kit = {name: file.read_bytes() for name, file in files_of(home / "kits/Studio").items()}
        return [(home / "setlist.toml").read_bytes(), kit, sorted(store.load(home / "corpora/usb").ids)]
    except (SidemanError, OSError):
        return [None] * 3


def _at_each_step(act: Callable[[int], None]) -> None:
    steps = count()
    sys.addaudithook(lambda event, _: act(next(steps)) if event in _STEPS else None)


def _killed(work: Callable[[], object], step: int | None = None, seconds: float = 0) -> bool:
    """Do `work` in a child that dies with no chance to tidy up."""
    if not (child := os.fork()):
        try:
            signal.setitimer(signal.ITIMER_REAL, seconds)  # with no handler, the alarm ends it at once
            _at_each_step(lambda now: os.kill(os.getpid(), signal.SIGKILL) if now == step else None)
            work()
        finally:
            os._exit(0)
    return os.WIFSIGNALED(os.waitpid(child, 0)[1])


def survive(scratch: Path, kills: int) -> tuple[int, int]:
    """How many kills left something damaged or lost, and how many left a job that would not finish."""
    stick, before, home = scratch / "stick", scratch / "before", scratch / "home"
    write_stick(stick, 1)
    import_stick(stick, before)
    write_stick(stick, 2)
    again = partial(import_stick, stick, home)
    steps: list[int] = []
    shutil.copytree(before, home)
    _at_each_step(steps.append)
    began = time.monotonic()
    again()
    seconds, total_steps = time.monotonic() - began, len(steps)
    old, new = saved(before), saved(home)
    assert all(a is not None and a != b for a, b in zip(old, new, strict=True))
    random, lost, unfinished, done = np.random.default_rng(0), 0, 0, 0
    while done < kills:
        shutil.rmtree(home)
        shutil.copytree(before, home)
        share = random.uniform(0.01, 1)
        if not (
            _killed(again, seconds=share * seconds) if done % 2 else _killed(again, int(share * total_steps))
        ):
            continue
        done += 1
        kept = {file.read_bytes() for file in files_of(home).values() if ".importing" not in file.parts}
        replaceable = [file for file in files_of(before).values() if "corpora" not in file.parts]
        whole = all(now in pair for now, *pair in zip(saved(home), old, new, strict=True))
        lost += not whole or any(file.read_bytes() not in kept for file in replaceable)
        unfinished += bool(again().problems or saved(home) != new or files_of(home / ".importing"))
    return lost, unfinished


def main() -> None:
    kills = int(sys.argv[1]) if sys.argv[1:] else 200
    with tempfile.TemporaryDirectory() as scratch:
        lost, unfinished = survive(Path(scratch), kills)
    met = report(f"of {kills} kills, those that damaged or lost anything", lost, most=0)
    met &= report("those after which the next import did not finish the job", unfinished, most=0)
    sys.exit(not met)


if __name__ == "__main__":
    main()
