"""Scores the drummer on whole songs, with the measures of `tools/score.py` beside the public data.

    python -m bench.songs form songs/pop909
    python -m bench.songs fit songs/rwc --part tuning --every 4 --processes 2 style=funk reactivity=0.8

Each KEYWORD=VALUE goes to `sideman.render`. It prints a line for each song, and last the means as JSON.
For `find` and `stumble` on pop909 it first gives the means of the songs whose labels agree with their notes.
Only the held-out part gives a figure for the manual. Use the tuning part while you work.
"""

import argparse
import importlib.util
import json
import statistics
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from types import ModuleType

from bench.support import labels, splits
from bench.support.measuring import data, skip

SONGS = ("songs/pop909", "songs/rwc", "songs/freedoom")
PERFORMANCES = ("performances/pop", "performances/jazz", "performances/classical")
SETS_OF_MEASURE = {
    "find": SONGS + PERFORMANCES,
    "stumble": SONGS + PERFORMANCES,
    "fit": SONGS,
    "form": SONGS,
    "rehearsed": SONGS,
}

SCORED_S = {"find": 70, "stumble": 90}
"""How much of a song these measures play."""

Scores = dict[str, float]


@cache
def scorer() -> ModuleType:
    """The module `tools/score.py`, which comes with the public data."""
    path = data().parent / "tools/score.py"
    if not path.is_file():
        skip(f"{path} is absent")
    spec = importlib.util.spec_from_file_location("score", path)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def score_song(measure: str, keywords: dict[str, object], path: Path) -> Scores | None:
    """None for a song that the measure does not apply to."""
    return scorer().score(getattr(scorer(), measure), keywords, path)


def score_songs(
    measure: str, paths: list[Path], keywords: dict[str, object], processes: int = 1
) -> Iterator[Scores | None]:
    score = partial(score_song, measure, keywords)
    if processes == 1:
        yield from map(score, paths)
        return
    with ProcessPoolExecutor(processes) as pool:
        yield from pool.map(score, paths)


def means(rows: list[Scores]) -> Scores:
    """The mean of each figure, over the songs that have it."""
    columns = defaultdict(list)
    for row in rows:
        for name, value in row.items():
            columns[name].append(value)
    return {name: round(statistics.fmean(values), 3) for name, values in columns.items()}


def by_labels(rows: dict[Path, Scores], seconds: float) -> dict[str, list[Scores]]:
    """The rows of the songs that are soundly labelled for this long, and of those with no odd bar either."""
    groups: dict[str, list[Scores]] = {"sound": [], "sound, no odd bar": []}
    for path, row in rows.items():
        song = scorer().read(path).between(0, seconds)
        if labels.is_sound(song.player, song.beats):
            groups["sound"].append(row)
            if not labels.has_an_odd_bar(song.beats):
                groups["sound, no odd bar"].append(row)
    return groups


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def _keyword(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not key or not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not like style=funk")
    return key, value


def _read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("measure", choices=SETS_OF_MEASURE)
    parser.add_argument("set", choices=SONGS + PERFORMANCES)
    parser.add_argument("keywords", nargs="*", type=_keyword, default=[], metavar="KEYWORD=VALUE")
    parser.add_argument("--part", choices=splits.PARTS, default=splits.HELD_OUT)
    parser.add_argument("--every", type=_positive, default=1, metavar="N", help="score every Nth song")
    parser.add_argument("--processes", type=_positive, default=1, metavar="N", help="songs scored at once")
    options = parser.parse_intermixed_args()
    if options.set not in SETS_OF_MEASURE[options.measure]:
        parser.error(f"{options.measure} needs one of {', '.join(SETS_OF_MEASURE[options.measure])}")
    return options


def main() -> None:
    options = _read_options()
    value_of = scorer().value_of
    keywords = {key: value_of(text) for key, text in options.keywords}
    paths = splits.files(options.set, options.part)[:: options.every]
    splits.print_caveat(options.set)
    rows = {}
    results = score_songs(options.measure, paths, keywords, options.processes)
    for path, row in zip(paths, results, strict=True):
        if row:
            rows[path] = row
            print(path.stem, *(f"{name} {value:.2f}" for name, value in row.items()), flush=True)
    if options.set == "songs/pop909" and options.measure in SCORED_S:
        for name, group in by_labels(rows, SCORED_S[options.measure]).items():
            print(json.dumps({"labels": name, "songs": len(group), **means(group)}))
    figures = means(list(rows.values()))
    print(json.dumps({"set": options.set, "part": options.part, "songs": len(rows), **figures}))


if __name__ == "__main__":
    main()
