"""Times every whole decision over the held-out pop performances, with the Groove corpus.

With `--released`, an earlier release plays each song straight after this tree has, and the two are compared.

python -m bench.decision [--songs 60] [--corpus DIR] [--released DIR]
"""

import json
import subprocess
import sys
from contextlib import ExitStack
from itertools import cycle, islice

import numpy as np

from bench.support.drummer_takes import groove_corpus, pop_inputs
from bench.support.live_daemon import options
from bench.support.measuring import report
from sideman.drummer.events import Midi
from tests.support.jack_rig import environment_for

STYLES = ("rock", "funk", "rock", "jazz", "latin")


def main() -> None:
    chosen = options(__doc__, songs=60)
    command = [sys.executable, "-m", "bench.support.timed_decisions", str(chosen.corpus or groove_corpus())]
    trees = [None, chosen.released] if chosen.released else [None]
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
        for player, style in islice(zip(cycle(pop_inputs()), cycle(STYLES)), chosen.songs):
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
    report("decisions", len(times[0]))
    medians, tails = np.array([np.percentile(own, (50, 99)) / 1000 for own in times]).T
    report("a decision, median microseconds", medians[0])
    report("a decision, 99th percentile microseconds", tails[0], most=300)
    if chosen.released:
        report("the release's median microseconds", medians[1])
        report("the release's 99th percentile microseconds", tails[1])
        report("99th percentile, against the release's", tails[0] / tails[1], most=1 / 3)


if __name__ == "__main__":
    main()
