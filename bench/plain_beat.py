"""Scores the plain beat as `bench.songs fit` scores the drummer: kick on 1 and 3, snare on 2 and 4.

python -m bench.plain_beat [--set songs/rwc] [--part tuning]
"""

import argparse
import json
from typing import Any
from unittest.mock import patch

import numpy as np

from bench.songs import SONGS, means, score_song, scorer
from bench.support import splits

_KICK = 36
_SNARE = 38
_VELOCITY = 100


def plain_beat(song: Any, *_: object, **__: object) -> tuple[list[object], np.ndarray]:
    """Stands in for the scorer's `drum`: an empty log, and rows of time, note and velocity."""
    strokes = [(time_s, _KICK if beat % 2 else _SNARE, _VELOCITY) for time_s, beat in song.beats]
    return [], np.array(strokes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", choices=SONGS, default="songs/rwc")
    parser.add_argument("--part", choices=splits.PARTS, default=splits.HELD_OUT)
    options = parser.parse_args()
    with patch.object(scorer(), "drum", plain_beat):
        scores = [score_song("fit", {}, path) for path in splits.files(options.set, options.part)]
    rows = [{drum: row[drum] for drum in ("kick", "snare")} for row in scores if row]
    print(json.dumps({"set": options.set, "part": options.part, "songs": len(rows), **means(rows)}))


if __name__ == "__main__":
    main()
