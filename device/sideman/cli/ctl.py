"""`sideman ctl`: set a control on the running drummer, or print its status."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from sideman.base.errors import SidemanError
from sideman.base.text import printable
from sideman.cli.app import new_app
from sideman.drummer.control.controls import CONTROLS, OTHER_NAMES, Spec, parse
from sideman.drummer.ports.wording import describe_passed_over, describe_port

app = new_app()

_COMMANDS = {
    "status": ("", "print the status (the default)"),
    "personality": ("NAME|FILE", "read a personality and play it"),
    "edit": ("KEY=VALUE", "change the current personality, as in energy.weight=3"),
    "message": ("TEXT", "show a line on the display"),
    "reload": ("", "pick up new corpora, kits, songs and settings at the next stop"),
}


@app.command(context_settings={"ignore_unknown_options": True})
def ctl(
    control: Annotated[
        str, typer.Argument(metavar="[CONTROL]", help="See --list.", show_default=False)
    ] = "status",
    value: Annotated[list[str] | None, typer.Argument(metavar="[VALUE]", show_default=False)] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the status as JSON.")] = False,
    list_all: Annotated[bool, typer.Option("--list", help="List the controls, with their MIDI CCs.")] = False,
    socket: Annotated[Path | None, typer.Option(metavar="PATH", help="The daemon's socket.")] = None,
) -> None:
    """Set a control on the running drummer, or print its status.

    Example: sideman ctl reactivity 0.8
    """
    from sideman.daemon.control.client import ask

    if list_all:
        print(_listing())
        return
    request = _request(control.lower(), " ".join(value) if value else None)
    status = ask(request, socket)
    if as_json:
        print(json.dumps(status, indent=2))
    elif request["do"] == "status":
        print(_summary(status))


def _request(word: str, text: str | None) -> dict[str, Any]:
    if word in _COMMANDS:
        takes, _ = _COMMANDS[word]
        if takes and text is None:
            raise SidemanError(f"{word}: needs {takes}")
        if not takes and text is not None:
            raise SidemanError(f"{word}: takes no value")
    if word in ("status", "reload"):
        return {"do": word}
    if word == "edit":
        return {"do": word, "edit": printable(text or "")}
    if word == "message":
        return {"do": word, "text": printable(text or "")}
    if word == "personality" and text and ("/" in text or text.lower().endswith(".toml")):
        text = str(Path(text).absolute())  # the daemon has a working folder of its own
    name, _ = parse(word, text)
    return {"do": "set", "control": name, "value": text}


def _takes(spec: Spec) -> str:
    if spec.kind == "number":
        span = f"{spec.least:g}..{spec.most:g}"
        return span if spec.default is None else f"[{span}]"
    if spec.kind == "button":
        return ""
    if spec.kind == "switch":
        return "[on|off]"
    return "|".join(spec.words) or "NAME"


def _listing() -> str:
    rows = [(f"{name} {takes}", "", what) for name, (takes, what) in _COMMANDS.items()]
    for name, spec in CONTROLS.items():
        cc = "" if spec.cc is None else f"CC {spec.cc}"
        rows.append((f"{name} {_takes(spec)}", cc, spec.help))
    for other, name in OTHER_NAMES.items():
        rows.append((f"{other} {_takes(CONTROLS[name])}", "", f"another name for {name}"))
    return "\n".join(f"{usage:<42}{cc:<8}{what}" for usage, cc, what in rows)


def _port_rows(status: dict[str, Any]) -> list[tuple[str, str]]:
    if "midi_ports" not in status:  # an older drummer is still running
        return [("input", name) for name in status["midi_inputs"]]
    rows = []
    for port in status["midi_ports"]:
        rows.append(("input", describe_port(port)))
        if port["passed_over"]:
            rows.append(("", describe_passed_over(port)))
        rows.append(("", port["advice"]))
    return rows


def _summary(status: dict[str, Any]) -> str:
    rows = {
        "state": "{state}",
        "song": "{song_number} {song}" if status["song_number"] else "{song}",
        "tempo": "{tempo:g} bpm, {clock}",
        "drummer": "{style}, {kit}, {personality}",
        "knobs": "reactivity {reactivity:.2f}, intensity {intensity:.2f}, volume {volume:.2f}",
        "audio": "{audio}" if status["audio"] else "no sound card",
        "timing": "{underruns} underruns, load {load:.0%}, worst block {worst_block_ms:.1f} ms",
        "heard": "{notes_heard} notes",
    }
    if status["state"] != "stopped":
        rows["state"] += ", {part}, bar {bar}, beat {beat} of {beats}"
    elif status.get("listening"):
        rows["state"] += ", listening"
    if status.get("takeovers"):
        rows["timing"] += ", {takeovers} new engines"
    if status["locked"]:
        rows["tempo"] += ", locked"
    if status.get("rehearsal") == "following":
        rows["place"] = "bar {rehearsal_bar} of the rehearsal's {rehearsal_bars}, {rehearsal_phrase}"
    elif status.get("rehearsal"):
        rows["place"] = "rehearsal {rehearsal}"
    filled = [(name, row.format(**status)) for name, row in rows.items()]
    filled += _port_rows(status)
    filled.append(("input", status["capture"]))
    filled += [("output", name) for name in status["midi_outputs"]]
    filled += [("fault", text) for text in status["faults"]]
    return "\n".join(f"{name:<9}{printable(text)}" for name, text in filled if text)
