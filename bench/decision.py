"""Times every whole decision over the held-out pop performances, with the Groove corpus.

With `--released`, an earlier release plays each song straight after this tree has, and the two are compared.
Every round makes the same decisions. On a shared machine the slowest of one round are mostly those that
met other programs' use of memory, and each decision's quickest round leaves that out.

python -m bench.decision [--songs 60] [--rounds 1] [--corpus DIR] [--released DIR]
"""

import json
import subprocess
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import cycle, islice
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from bench.support.drummer_takes import groove_corpus, pop_inputs
from bench.support.live_daemon import options
from bench.support.measuring import report
from sideman.drummer.events import Midi
from tests.support.jack_rig import environment_for

STYLES = ("rock", "funk", "rock", "jazz", "latin")


def play_round(corpus: str, trees: list[Path | None], songs: int) -> list[list[int]]:
    """For each tree, in a new process, the nanoseconds of each decision."""
    command = [sys.executable, "-m", "bench.support.timed_decisions", corpus]
    times: list[list[int]] = [[] for _ in trees]
    with ExitStack() as running:
        engines = [
            running.enter_context(
                subprocess.Popen(
                    command,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                    env=environment_for(tree),
                )
            )
            for tree in trees
        ]
        for player, style in islice(zip(cycle(pop_inputs()), cycle(STYLES)), songs):
            notes = [(event.frame, list(event.data)) for event in player.events if isinstance(event, Midi)]
            song = {
                "tempo": player.settings.song.tempo,
                "style": style,
                "frames": player.frames,
                "notes": notes,
            }
            for engine, own in zip(engines, times, strict=True):
                assert engine.stdin and engine.stdout
                print(json.dumps(song), file=engine.stdin, flush=True)
                own += json.loads(engine.stdout.readline())
    return times


def report_times(title: str, times: Sequence[ArrayLike]) -> None:
    """`times` has this tree's, and then any release's."""
    print(title)
    medians, tails = np.array([np.percentile(np.asarray(own), (50, 99)) / 1000 for own in times]).T
    report("  a decision, median microseconds", medians[0])
    report("  a decision, 99th percentile microseconds", tails[0], most=300)
    if len(times) > 1:
        report("  the release's median microseconds", medians[1])
        report("  the release's 99th percentile microseconds", tails[1])
        report("  99th percentile, against the release's", tails[0] / tails[1], most=1 / 3)


def main() -> None:
    chosen = options(__doc__, songs=60, rounds=1)
    corpus = str(chosen.corpus or groove_corpus())
    trees = [None, chosen.released] if chosen.released else [None]
    rounds = [play_round(corpus, trees, chosen.songs) for _ in range(chosen.rounds)]
    report("decisions", len(rounds[0][0]))
    for number, times in enumerate(rounds, 1):
        report_times(f"Round {number}", times)
    if len(rounds) > 1:
        quickest = [np.min(own, axis=0) for own in zip(*rounds, strict=True)]
        report_times("Each decision's quickest round", quickest)


if __name__ == "__main__":
    main()
