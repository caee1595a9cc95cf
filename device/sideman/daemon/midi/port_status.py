"""Lists the MIDI ports for the status: each one's role, what it has sent, and how to have it obeyed."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import msgspec

from sideman.drummer.events import PortStatus
from sideman.drummer.ports.names import lasting_name
from sideman.drummer.ports.roles import role_of
from sideman.drummer.settings import EngineSettings

LEFT_OUT = "left out"
_HEARING_A_DAW_PORT = "it is a DAW port; to hear it, set daw_ports = true under [midi]"


def list_ports(
    inputs: Iterable[str],
    left_out: Iterable[str],
    heard: Mapping[str, PortStatus],
    settings: EngineSettings,
    instruments: Collection[str],
) -> list[dict[str, Any]]:
    """`heard` and `instruments` go by lasting names."""
    rows = []
    for name in inputs:
        sent = heard.get(lasting_name(name), PortStatus())
        rows.append(_row(name, role_of(name, settings, instruments), sent, _advice(name, sent, settings)))
    rows += [_row(name, LEFT_OUT, PortStatus(), _HEARING_A_DAW_PORT) for name in left_out]
    return rows


def _row(name: str, role: str, sent: PortStatus, advice: str) -> dict[str, Any]:
    return {"name": name, "role": role, **msgspec.to_builtins(sent), "advice": advice}


def _advice(name: str, sent: PortStatus, settings: EngineSettings) -> str:
    keyboards = settings.keyboards
    messages = {tally.message for tally in sent.passed_over}
    advice = []
    if "program change" in messages and not keyboards.program_changes:
        messages.remove("program change")
        advice.append("to have program changes obeyed, set program_changes = true under [keyboards]")
    if messages:
        ways = ["use `sideman ctl learn CONTROL`"]
        if keyboards.control_channel:
            ways.append(f"send it on channel {keyboards.control_channel}")
        ways.append(f'or add "{lasting_name(name)}" to `controllers` under [keyboards]')
        advice.append(f"to have one obeyed, {', '.join(ways)}")
    return "; ".join(advice)
