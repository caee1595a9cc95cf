"""`sideman bench`: how fast this machine chooses a unit, and makes a whole decision."""

import gc
import json
import os
import platform
import time
from collections.abc import Callable
from random import Random
from typing import Annotated, Any

import typer

from sideman.cli.app import new_app

app = new_app()

_MOST_UNITS = 2_000_000
_BPM = 180
_NOTES_A_BEAT = 3
_ROWS = {
    "microseconds": "Sideman: the full scan",
    "tree": "Sideman: the tree",
    "solve": "Sideman: 8 new targets and a solve",
    "read": "only reading the table",
    "numpy": "numpy, by differences",
    "numpy_blas": "numpy, by a matrix product",
    "faiss": "faiss IndexFlatL2",
    "ckdtree": "scipy cKDTree",
}


def _select(units: int) -> dict[str, Any]:
    from sideman.solver import speed

    times = {way: round(took, 2) for way, took in speed.measure(units).items()}
    scan = times.pop("scan")
    return {"units": units, "descriptors": speed.DESCRIPTORS, "microseconds": scan, **times}


def _decisions(corpora: tuple[str, ...], beats: int) -> dict[str, Any]:
    """Time each decision of the real engine, as it follows a player who swells and fades."""
    import numpy as np

    from sideman.drummer.engine import Engine
    from sideman.drummer.events import Control, Midi
    from sideman.drummer.settings import NO_SETLIST, Drummer, EngineSettings
    from sideman.drummer.setup.assets import load_assets
    from sideman.dsp.sounds import RATE

    times: list[float] = []

    def timed(job: Callable[[], None]) -> None:
        began = time.thread_time()
        job()
        times.append(1e6 * (time.thread_time() - began))

    assets = load_assets(EngineSettings(drummer=Drummer(corpora=corpora, setlist=NO_SETLIST)))
    engine = Engine(assets, timed)
    rng = Random(0)
    engine.send(Control(0, "tempo", _BPM))
    engine.send(Control(0, "play"))
    gc.freeze()  # as the daemon does
    for note in range(beats * _NOTES_A_BEAT):
        velocity = 30 + abs(note % 160 - 80) + rng.randrange(15)
        engine.send(Midi(engine.frame, bytes((0x90, rng.randrange(40, 80), velocity))))
        engine.process(60 * RATE // (_BPM * _NOTES_A_BEAT))
    gc.unfreeze()
    median, slow = np.percentile(times, (50, 99)).round(1).tolist()
    return {
        "units": len(assets.repertoire.table),
        "decisions": len(times),
        "median_microseconds": median,
        "p99_microseconds": slow,
    }


def _print_table(select: list[dict[str, Any]]) -> None:
    print(f"Microseconds for one choice by {select[0]['descriptors']} descriptors, on one thread")
    print(f"{'units':<36}" + "".join(f"{size['units']:>12,}" for size in select))
    for way, label in _ROWS.items():
        cells = "".join(f"{size[way]:>12.1f}" for size in select if way in size)
        print(f"{label:<36}{cells or '  not installed'}")


@app.command()
def bench(
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    units: Annotated[
        list[int] | None,
        typer.Option(min=64, max=_MOST_UNITS, metavar="N", help="A size of table; give it again for more."),
    ] = None,
    corpus: Annotated[
        list[str] | None, typer.Option(metavar="DIR", help="Decide from this corpus; give it again to mix.")
    ] = None,
    beats: Annotated[
        int, typer.Option(min=8, max=100_000, metavar="N", help="How many beats of decisions to time.")
    ] = 2000,
) -> None:
    """Time one choice among 20,000, 100,000 and 1,000,000 units, beside numpy, scipy and faiss if it is
    installed, and a whole decision of the default personality.

    It makes no sound, and counts processor time. The largest table takes about 500 MB.

    Example: sideman bench --units 20000 --corpus groove
    """
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # before numpy is loaded
    from sideman.solver.speed import SIZES

    decision = _decisions(tuple(corpus or ()), beats)  # first, so that a bad corpus is refused at once
    select = [_select(size) for size in units or SIZES]
    if as_json:
        print(json.dumps({"machine": platform.machine(), "select": select, "decision": decision}, indent=2))
        return
    _print_table(select)
    print(
        "\nA whole decision of the default personality, {decisions:,} times over {units:,} bars:\n"
        "{median_microseconds:.0f} microseconds at the median, {p99_microseconds:.0f} at the 99th "
        "percentile".format_map(decision)
    )
