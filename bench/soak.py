"""Plays a long gig beside two busy loops, working the pots, buttons, pedal and `ctl`, and counts underruns.

python -m bench.soak [--minutes 30] [--corpus DIR]
"""

import math
import random
import time

from bench.support.live_daemon import busy_loops, options, perform, private_home
from bench.support.measuring import report
from sideman.drivers import pins
from tests.support.jack_rig import Box, Jack, Keyboard, until

SETLIST = "".join(
    f'[[song]]\nstyle = "{style}"\ntempo = {tempo}\nclock = "{clock}"\nanswer = "{answer}"\n'
    for style, tempo, clock, answer in (
        ("rock", 128, "follow", "off"),
        ("funk", 100, "fixed", "off"),
        ("jazz", 180, "follow", "variation"),
        ("waltz", 90, "fixed", "off"),
    )
)
SWITCHES = [*(button.gpio for button in pins.BUTTONS), *pins.JACKS.values(), *[pins.JACKS["FOOTSWITCH"]] * 4]
COMMANDS = ("fill", "accent", "half-time", "double-time", "next-part", "keys", "left-hand")
SETTLING_SHARE = 0.1


def main() -> None:
    chosen = options(__doc__, minutes=30)
    chance = random.Random(0)
    seconds = 60 * chosen.minutes
    with private_home(chosen.corpus) as home, Jack(), Keyboard() as piano:
        (home / "setlist.toml").write_text(SETLIST)
        with Box("--audio", "rig", panel=True) as box, busy_loops(2):
            until(lambda: box.status()["midi_inputs"])
            before = box.set("play")
            cpu = box.cpu_seconds()
            began = time.monotonic()
            settled_mb = 0.0
            pressed = 0
            release_at = math.inf
            next_press = 1.0
            faults = set[str]()
            underruns = before["underruns"]
            for now in perform(piano, seconds):
                for number, name in enumerate(pins.POTS):
                    box.touch(name, 0.55 + 0.45 * math.sin(now / (7 + 3 * number)))
                if now >= release_at:
                    box.touch(pressed, 0)
                    release_at = math.inf
                elif now >= next_press and release_at == math.inf:
                    status = box.set(chance.choice(COMMANDS))
                    faults.update(status["faults"])
                    if status["underruns"] > underruns:
                        underruns = status["underruns"]
                        print(f"an underrun by {now:.0f} s; worst block so far {status['worst_block_ms']} ms")
                    if status["state"] == "stopped":
                        pressed = pins.BUTTONS[0].gpio
                    else:
                        pressed = chance.choice(SWITCHES)
                    box.touch(pressed, 1)
                    release_at = now + chance.choice((0.1, 0.1, 1.0))
                    next_press = now + 3
                if not settled_mb and now > SETTLING_SHARE * seconds:
                    settled_mb = box.memory_mb()
            share = (box.cpu_seconds() - cpu) / (time.monotonic() - began)
            status = box.status()
            print(f"{status['notes_heard']} notes, {status['moves']} moves; faults seen: {sorted(faults)}")
            report(f"underruns in {chosen.minutes:g} minutes", status["underruns"] - before["underruns"])
            report("worst block (ms; a block lasts 5.33)", status["worst_block_ms"])
            report("late decisions", status["late_decisions"])
            report("resident memory at the end (MB)", box.memory_mb(), most=400)
            report("  its growth after the first tenth (MB)", box.memory_mb() - settled_mb)
            report("CPU, with the mock panel and display (% of one core)", 100 * share)


if __name__ == "__main__":
    main()
