"""Kills the engine at random moments while JACK's dummy driver records, and then the player process.

The Groove corpus is loaded, and the song is one known bar, so a lost, doubled or moved stroke shows.
JACK is synchronous while engines are killed, so that the recording misses no period.

python -m bench.takeover [--kills 200] [--corpus DIR]
"""

import os
import random
import signal
import statistics
import time
from pathlib import Path

import numpy as np

from bench.support.live_daemon import options, private_home
from bench.support.measuring import report
from sideman.dsp.sounds import RATE, Audio
from tests.support import one_bar
from tests.support.jack_rig import Box, Jack, Keyboard, punctual, until

BPM = 150
EIGHTH_FRAMES = RATE * 30 // BPM
SECONDS_A_KILL = 0.5
PLAYER_KILLS = 10
SETLIST = "".join(
    f'[[song]]\nname = "{name}"\nstyle = "plain"\nkit = "synth"\ntempo = {BPM}\n'
    "fills = false\nhear_form = false\n"
    for name in ("First", "Second")
)


def kill_engines(box: Box, piano: Keyboard, kills: int) -> None:
    """Just before each kill, a note is played and a control is sent without waiting for the answer."""
    chance = random.Random(0)
    waits = []
    lost = 0
    began = time.monotonic()
    for kill in range(kills):
        time.sleep(max(began + SECONDS_A_KILL * (kill + chance.uniform(0, 0.6)) - time.monotonic(), 0))
        before = box.status()
        value = 1 + kill % 126
        piano.send(0x90, 60, 80)
        piano.send(0xBF, 102, value)
        time.sleep(chance.uniform(0, 0.008))
        killed = time.monotonic()
        os.kill(before["engine_pid"], signal.SIGKILL)
        box.set("bend", 0.15)  # only an engine that is at work answers
        waits.append(time.monotonic() - killed)
        until(lambda: box.status()["engine_pid"] != before["engine_pid"])  # noqa: B023
        time.sleep(0.02)
        after = box.status()
        is_same = all(after[key] == before[key] for key in ("state", "song", "part", "tempo"))
        lost += not is_same or abs(after["reactivity"] - value / 127) > 0.005
    report(f"of {kills} kills, those that lost the song, the part or a control", lost, most=0)
    report("from a kill to the new engine's answer, median (ms)", 1000 * statistics.median(waits))
    report("  the longest (ms)", 1000 * max(waits))


def judge_strokes(audio: Audio) -> None:
    attacks = one_bar.attacks_of(audio)
    attacks = attacks[attacks < len(audio) - RATE // 10]
    places = np.rint((attacks - attacks[0]) / EIGHTH_FRAMES).astype(int)
    off_grid = np.abs(attacks - attacks[0] - places * EIGHTH_FRAMES)
    wanted = (one_bar.BAR_PATTERN[place % len(one_bar.DRUMS)] for place in places)
    report("strokes recorded", len(attacks))
    report("  lost", places[-1] + 1 - len(set(places)), most=0)
    report("  doubled", len(places) - len(set(places)), most=0)
    report(
        "  in the wrong place of the bar",
        sum(map(str.__ne__, wanted, one_bar.pattern_of(audio, attacks))),
        most=0,
    )
    report("  furthest from the grid (ms)", 1000 * off_grid.max() / RATE, most=1)
    report(
        "longest gap, beyond the eighth note between strokes (ms)",
        1000 * (np.diff(attacks).max() - EIGHTH_FRAMES) / RATE,
        most=1,
    )


def kill_players(box: Box, jack: Jack, home: Path) -> None:
    finish = jack.record(home / "players.wav", 2 + PLAYER_KILLS)
    for _ in range(PLAYER_KILLS):
        time.sleep(1.03)
        os.kill(box.status()["player_pid"], signal.SIGKILL)
    longest_frames = np.diff(one_bar.attacks_of(finish()[:, 0])).max()
    report(
        f"longest between strokes over {PLAYER_KILLS} kills of the player process (s)",
        longest_frames / RATE,
        most=1,
    )


def main() -> None:
    chosen = options(__doc__, kills=200)
    with private_home(chosen.corpus) as home:
        one_bar.save_one_bar(home / "corpora", style="plain")
        (home / "setlist.toml").write_text(SETLIST)
        with (
            Jack(synchronous=True) as jack,
            Keyboard() as piano,
            Box("--audio", "rig", "--room", "0") as box,
            punctual(),
        ):
            until(lambda: box.status()["midi_inputs"])
            box.set("song", "Second")
            finish = jack.record(home / "kills.wav", round(chosen.kills * SECONDS_A_KILL) + 5)
            time.sleep(1)
            before = box.set("play")
            time.sleep(2)
            kill_engines(box, piano, chosen.kills)
            audio = finish()[:, 0]
            status = box.status()
            beats = 4 * (status["bar"] - 1) + status["beat"] - 1
            report(
                "beats by which the status has left the clock",
                abs(beats - int((status["seconds"] - before["seconds"]) * BPM / 60)),
                most=1,
            )
            report("beats that the fallback played", status["fallback_beats"])
            report("underruns", status["underruns"] - before["underruns"])
            judge_strokes(audio)
        with Jack() as jack, Box("--audio", "rig", "--room", "0") as box, punctual():
            box.set("play")
            kill_players(box, jack, home)


if __name__ == "__main__":
    main()
