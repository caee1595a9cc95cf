"""Puts what a MIDI port has sent into words, for `render`, `ctl` and `doctor`."""

from collections.abc import Mapping
from typing import Any


def describe_tally(message: str, channel: int, control: str, times: int) -> str:
    how_often = "once" if times == 1 else f"{times} times"
    return f"{message} on channel {channel} ({control}), {how_often}"


def describe_port(port: Mapping[str, Any]) -> str:
    """One of the status's `midi_ports`: its name, its role, what it sends and its notes by channel."""
    clauses = [f"{port['name']}: {port['role']}"]
    if port["sends"]:
        clauses.append(f"sends {', '.join(port['sends'])}")
    if port["notes_by_channel"]:
        counts = [f"{notes} on channel {channel}" for channel, notes in port["notes_by_channel"].items()]
        clauses.append(f"notes: {', '.join(counts)}")
    return "; ".join(clauses)


def describe_passed_over(port: Mapping[str, Any]) -> str:
    return "passed over " + "; ".join(describe_tally(**tally) for tally in port["passed_over"])
