"""What every benchmark uses: the public data's folder, a timer, and the printing of a figure."""

import os
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn


def skip(reason: str) -> NoReturn:
    """End a benchmark that cannot run on this machine."""
    print(f"skipped: {reason}")
    sys.exit(0)


def run_sections(*sections: Callable[[], None]) -> None:
    """Run the sections that the command line names, or all of them if it names none."""
    named = {section.__name__: section for section in sections}
    for name in sys.argv[1:]:
        if name not in named:
            sys.exit(f"no section {name!r}: the sections are {', '.join(named)}")
    for name in sys.argv[1:] or named:
        named[name]()


def data() -> Path:
    """The public music to score on; without it the benchmark is skipped."""
    folder = Path(os.environ.get("SIDEMAN_DATA") or Path(__file__).parents[3] / "shared/data")
    if not folder.is_dir():
        skip("the public data is absent; set SIDEMAN_DATA")
    return folder.absolute()


def cpu_seconds(work: Callable[[], object]) -> float:
    """The median of five runs."""
    times = []
    for _ in range(5):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return statistics.median(times)


def report(name: str, value: float, *, least: float | None = None, most: float | None = None) -> bool:
    """Print a figure, with its target if it has one, and return whether it is met."""
    met = True
    bounds = []
    if least is not None:
        met = value >= least
        bounds.append(f">= {least:g}")
    if most is not None:
        met = met and value <= most
        bounds.append(f"<= {most:g}")
    verdict = ""
    if bounds:
        outcome = "met" if met else "MISSED"
        verdict = f"  target {' and '.join(bounds)}: {outcome}"
    print(f"{name:<62}{value:>10.4g}{verdict}", flush=True)
    return met
