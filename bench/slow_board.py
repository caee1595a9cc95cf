"""Stands in for a Pi 4 by running the card four times too fast, and counts underruns beside aplay's.

A pianist, the mock panel and display, `ctl`, reloads and imports from a stick are all at work.

python -m bench.slow_board [--minutes 2] [--corpus DIR]
"""

import math
import random
import subprocess
import sys
import threading
import time
from pathlib import Path

from bench.support.fast_daemon import SPEED
from bench.support.gig import COMMANDS, SETLIST
from bench.support.live_daemon import options, perform, private_home, silent_aplay
from bench.support.long_blocks import print_long_blocks
from bench.support.measuring import report
from sideman.drivers import pins
from sideman.dsp.sounds import RATE
from tests.support.jack_rig import Box, Jack, Keyboard, until
from tests.support.sticks import write_stick

SONG_SECONDS = 10.0
BREAK_SECONDS = 1.9
"""Just long enough for a reload to begin, so that it runs on into the next song."""


def import_sticks(stick: Path, finished: threading.Event, imports: list[int]) -> None:
    while not finished.is_set():
        write_stick(stick, edition=len(imports) % 8)
        (stick / "setlist.toml").write_text(SETLIST)
        imports.append(
            subprocess.run([sys.executable, "-m", "sideman", "stick", stick], capture_output=True).returncode
        )
        finished.wait(SONG_SECONDS / 2)


def play_gig(box: Box, piano: Keyboard, seconds: float) -> None:
    chance = random.Random(0)
    pedal = pins.JACKS["FOOTSWITCH"]
    was_in_song = False
    for now in perform(piano, seconds, SPEED):
        for number, name in enumerate(pins.POTS):
            box.touch(name, 0.55 + 0.45 * math.sin(now / (2 + number)))
        is_in_song = now % (SONG_SECONDS + BREAK_SECONDS) < SONG_SECONDS
        if is_in_song and not was_in_song:
            box.set("next-song")
            box.set("play")
        elif was_in_song and not is_in_song:
            box.set("stop")
            box.ask(do="reload")
        elif is_in_song and chance.random() < 0.15:
            box.set(chance.choice(COMMANDS))
        box.touch(pedal, int(is_in_song and now % 3 > 2.75))
        was_in_song = is_in_song


def main() -> None:
    chosen = options(__doc__, minutes=2.0)
    with private_home(chosen.corpus) as home, Jack(SPEED * RATE), Keyboard() as piano:
        (home / "setlist.toml").write_text(SETLIST)
        finished = threading.Event()
        imports: list[int] = []
        importer = threading.Thread(target=import_sticks, args=(home.parent / "stick", finished, imports))
        with (
            silent_aplay(SPEED * RATE, home / "aplay.log"),
            Box("--audio", "rig", module="bench.support.fast_daemon") as box,
        ):
            before = until(lambda: (status := box.status())["midi_inputs"] and status["display"] and status)
            aplay_before = (home / "aplay.log").read_text().count("underrun")
            began = time.monotonic()
            importer.start()
            try:
                play_gig(box, piano, 60 * chosen.minutes)
                status = box.status()
                speed = (status["seconds"] - before["seconds"]) / (time.monotonic() - began)
                aplay_underruns = (home / "aplay.log").read_text().count("underrun") - aplay_before
            finally:
                finished.set()
                importer.join()
            reloads = box.log.read_text().count("reloaded")
            print(f"{speed:.2f} times real time; {reloads} reloads, {imports.count(0)} imports")
            report("aplay's underruns", aplay_underruns)
            report("the drummer's underruns", status["underruns"] - before["underruns"], most=aplay_underruns)
            report("beats that the fallback played", status["fallback_beats"])
            report("late decisions", status["late_decisions"])
            box.set("stop")
            until(lambda: not box.status()["reload_pending"], 120, 0.2)
            report("memory of all processes after the reloads (PSS, MB)", box.memory_mb(), most=350)
            print_long_blocks(home / "long-blocks.log")


if __name__ == "__main__":
    main()
