"""Notes each block that the player process takes long over, with what its thread was doing meanwhile."""

import resource
import time
from collections import Counter
from pathlib import Path

from sideman.daemon.player.player import Player

LONG_SECONDS = 0.001


def trace_long_blocks(log: Path) -> None:
    """Call it before the daemon starts."""
    next_block = Player.next_block

    def traced(player: Player) -> None:
        before = resource.getrusage(resource.RUSAGE_THREAD)
        began = time.monotonic()
        next_block(player)
        seconds = time.monotonic() - began
        if seconds > LONG_SECONDS:
            with log.open("a") as lines:
                print(f"{seconds} {_cause(before, resource.getrusage(resource.RUSAGE_THREAD))}", file=lines)

    Player.next_block = traced  # type: ignore[method-assign, assignment]


def _cause(before: resource.struct_rusage, after: resource.struct_rusage) -> str:
    if after.ru_nivcsw > before.ru_nivcsw:
        return "Linux ran another thread in its place"
    if after.ru_nvcsw > before.ru_nvcsw:
        return "it waited for the card finder, or in a system call"
    if after.ru_minflt + after.ru_majflt > before.ru_minflt + before.ru_majflt:
        return "it touched a page for the first time"
    return "it kept the core: its own work, an interrupt, or the virtual machine paused"


def print_long_blocks(log: Path) -> None:
    counts: Counter[str] = Counter()
    longest: dict[str, float] = {}
    for line in log.read_text().splitlines() if log.exists() else []:
        seconds, _, cause = line.partition(" ")
        counts[cause] += 1
        longest[cause] = max(longest.get(cause, 0), float(seconds))
    print(f"blocks that took over {1000 * LONG_SECONDS:g} ms: {counts.total()}")
    for cause, count in counts.most_common():
        print(f"  {count}, the longest {1000 * longest[cause]:.1f} ms: {cause}")
