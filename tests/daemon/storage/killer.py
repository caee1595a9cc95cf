"""Kills a process that saves without pause, again and again, and prints what was saved and what was found."""

import itertools
import os
import random
import signal
import sys
import time

from sideman.base.paths import home
from sideman.daemon.faults import Faults
from sideman.daemon.settings import Settings
from sideman.daemon.storage.gigs import read_gig
from sideman.daemon.storage.recorder import GigRecorder
from sideman.daemon.storage.state import State
from sideman.drummer.events import Control, Snapshot


def save_for_ever(report, first):
    state, gigs = State(None, Settings(), Faults()), GigRecorder(home() / "gigs", 2**20, Faults())
    gigs.begin(0, Settings(), Snapshot())
    for number in itertools.count(first):
        gigs.record(Control(number, "fill"))
        gigs.flush()
        state.keep(Snapshot(song=str(number)), leaving=True)
        os.write(report, b"%d\n" % number)


def main(kills):
    chance, found = random.Random(0), 0
    for _ in range(kills):
        reading, report = os.pipe()
        if not (child := os.fork()):
            try:
                save_for_ever(report, found + 1)
            finally:
                os._exit(1)
        os.close(report)
        with os.fdopen(reading) as reports:
            saved = [reports.readline()]
            time.sleep(chance.uniform(0, 0.003))
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
            saved += reports.readlines()
        found = int(State(None, Settings(), Faults()).recall().song)
        print(int(saved[-1]), found, read_gig(max((home() / "gigs").iterdir())).events[-1].frame)


if __name__ == "__main__":
    main(int(sys.argv[1]))
