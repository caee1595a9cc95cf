"""Measures where the drummer changes its groove in a song, and what hearing the form and a rehearsal cost.

    python -m bench.form

`bench.songs` scores where its fills land. This plays the same held-out songs, on the built-in grooves.
"""

import time
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from bench.songs import scorer
from bench.support.drummer_takes import assets_of
from bench.support.measuring import report
from bench.support.splits import HELD_OUT, files
from sideman.drummer.rehearsal.guide import Guide
from sideman.drummer.rehearsal.rehearsal import Rehearsal, RehearsedBar
from sideman.drummer.rehearsal.route import Route
from sideman.drummer.song.heard_song import HeardSong
from sideman.listen.sixteenths import Sixteenths

HOUR_BEATS = 7200
BEAT_S = 0.5
DECISION_MICROSECONDS = 300
_OPENING_BARS = 2
_RUNS = 3
"""Each beat counts with its quickest run, which leaves out the machine's interruptions."""


def grooves_of(song: Any, **options: object) -> tuple[list[str], int]:
    """The unit on each bar's first beat, and the number of fills."""
    log, _ = scorer().drum(song, {"style": "pop", "corpus": "builtin", **options}, bars=True)
    fills = sum(beat["role"] == "fill" and after["role"] != "fill" for beat, after in pairwise(log))
    return [beat["unit"] for beat in log if beat["beat"] == 1], fills


def measures_of(song: Any, **options: object) -> dict[str, float]:
    repertoire = assets_of("builtin").repertoire
    numbers = {name: number for number, name in enumerate(repertoire.corpus.ids)}
    names, fills = grooves_of(song, **options)
    units = {bar: numbers[name] for bar, name in enumerate(names) if name}
    units = {bar: unit for bar, unit in units.items() if repertoire.uses[unit] == "groove"}
    starts = {round(at_s / song.beat_s / 4): name for at_s, name in song.markers}
    opening = {start + bar for start in starts for bar in range(_OPENING_BARS)}
    found = {"bars for each fill": len(names) / max(fills, 1)}
    for word, column in (("cymbal", repertoire.cymbals), ("groove", repertoire.corpus.sources)):
        changes = {bar: column[units[before]] != column[units[bar]] for before, bar in pairwise(units)}
        for where, is_opening in (("a phrase's first two bars", True), ("a phrase's later bars", False)):
            own = [changed for bar, changed in changes.items() if (bar in opening) == is_opening]
            found[f"{word} changes in {where}, share"] = float(np.mean(own)) if own else np.nan
    settled = [(name, units[start + 2]) for start, name in starts.items() if start + 2 in units]
    for where, is_same in (("one passage", True), ("different passages", False)):
        alike = [
            repertoire.corpus.sources[one] == repertoire.corpus.sources[other]
            for (name, one), (other_name, other) in combinations(settled, 2)
            if (name == other_name) == is_same
        ]
        found[f"two phrases of {where} have one groove, share"] = float(np.mean(alike)) if alike else np.nan
    return found


def report_grooves(songs: list[Any], **options: object) -> None:
    rows = [measures_of(song, **options) for song in songs]
    for name in rows[0]:
        report(name, np.nanmean([row[name] for row in rows]))


def hour_of_notes() -> list[tuple[float, int, int]]:
    rng = np.random.default_rng(0)
    roots = rng.integers(36, 48, HOUR_BEATS // 4).tolist()
    steps = np.sort(rng.integers(4 * HOUR_BEATS, size=6 * HOUR_BEATS)).tolist()
    return [(step / 4, roots[step // 16] + int(rng.choice([0, 7, 16, 24, 31])), 80) for step in steps]


def seconds_of_each_beat(route: Route, grid: Sixteenths) -> list[float]:
    guide = Guide(route)
    spent_s = []
    for beat in range(HOUR_BEATS):
        began_s = time.thread_time()
        guide.hear_beat(grid.cells(beat, 1), 1.0)
        spent_s.append(time.thread_time() - began_s)
    return spent_s


def report_costs() -> None:
    notes = hour_of_notes()
    roles: Any = ("groove",) * 4
    bars = [
        RehearsedBar(bpm=60 / BEAT_S, roles=roles, phrase=None if bar % 8 else "A")
        for bar in range(HOUR_BEATS // 4)
    ]
    route = Route(Rehearsal(bars=bars, notes=notes))
    grid = Sixteenths(kept_beats=HOUR_BEATS)
    for note in notes:
        grid.hear(*note)
    spent_s = np.min([seconds_of_each_beat(route, grid) for _ in range(_RUNS)], axis=0)
    report("a beat of an hour's rehearsal, median microseconds", 1e6 * np.median(spent_s))
    report("  99th percentile", 1e6 * np.percentile(spent_s, 99), most=DECISION_MICROSECONDS)

    heard = HeardSong(4)
    heard.notes = grid
    began_s = time.thread_time()
    for beat in range(HOUR_BEATS):
        if beat % 4 == 0:
            heard.end_bar(beat, 4, 60 / BEAT_S, beat % 32 == 0, known=False)
        heard.end_beat(beat, is_sounding=True)
    share = (time.thread_time() - began_s) / (HOUR_BEATS * BEAT_S)
    report("hearing the form and the part at 120 bpm, % of a core", 100 * share, most=0.3)


def main() -> None:
    score = scorer()
    stretches = (score.steady_stretch(score.read(path)) for path in files("songs/pop909", HELD_OUT))
    report_grooves([song for song in stretches if song and len(song.markers) >= 4])
    report_costs()


if __name__ == "__main__":
    main()
