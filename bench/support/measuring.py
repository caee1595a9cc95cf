"""What the benchmarks share: the public data, a timer, and one way to print a figure beside its target."""

import os
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path


def data() -> Path:
    """The public music to score on; without it the benchmark is skipped."""
    folder = Path(os.environ.get("SIDEMAN_DATA") or Path(__file__).parents[3] / "shared/data")
    if not folder.is_dir():
        print("skipped: the public data is absent; set SIDEMAN_DATA")
        sys.exit(0)
    return folder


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
    met = (least is None or value >= least) and (most is None or value <= most)
    bounds = [f"{sign} {bound:g}" for sign, bound in ((">=", least), ("<=", most)) if bound is not None]
    verdict = f"  target {' and '.join(bounds)}: {'met' if met else 'MISSED'}" if bounds else ""
    print(f"{name:<62}{value:>10.4g}{verdict}", flush=True)
    return met
