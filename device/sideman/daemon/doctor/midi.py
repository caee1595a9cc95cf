"""Checks the MIDI ports, and says which of their controls were passed over and how to have them obeyed."""

from collections.abc import Iterator
from contextlib import closing
from typing import Any

from sideman.daemon.doctor.finding import Finding, Status
from sideman.daemon.midi.port_status import LEFT_OUT, list_ports
from sideman.daemon.settings import Settings
from sideman.daemon.storage.state import saved_instruments
from sideman.drivers.midi import MidiPorts
from sideman.drummer.ports.wording import describe_passed_over, describe_port

_MOST_CHANNELS = 4
"""A player's layers and splits rarely take more."""
_FORMAT_1 = Finding(
    "note",
    "MIDI",
    "the settings say format = 1, so a keyboard's own knobs and voice buttons can change the tempo, "
    "the volume or the song, or stop it, and its DAW port is heard as playing",
    "write format = 2 in sideman.toml, restart, and `sideman ctl learn` the controls that you use",
)


def midi(settings: Settings, status: Status) -> Iterator[Finding]:
    if settings.midi.api == "none":
        yield Finding("note", "MIDI", "switched off", 'set api = "auto" under [midi]')
    elif status and status["midi_inputs"]:
        yield Finding(
            "ok", "MIDI", f"{', '.join(status['midi_inputs'])}; {status['notes_heard']} notes heard"
        )
        for port in status.get("midi_ports", ()):
            yield from _port(port, settings)
    else:
        yield from _look_for_ports(settings, is_running=bool(status))
    if 1 in (settings.format, (status or {}).get("settings_format")):
        yield _FORMAT_1


def _look_for_ports(settings: Settings, is_running: bool) -> Iterator[Finding]:
    chosen = settings.midi
    try:
        with closing(
            MidiPorts(chosen.api, chosen.inputs, chosen.ignore, daw_ports=settings.hears_daw_ports)
        ) as ports:
            ports.scan()
            inputs = ports.inputs
    except OSError as error:
        yield Finding("MEND", "MIDI", str(error), "sudo modprobe snd-seq; join the group audio")
        return
    if inputs and is_running:
        yield Finding(
            "MEND", "MIDI", f"the drummer does not hear {inputs[0]}", "sudo systemctl restart sideman"
        )
    elif not inputs:
        remedy = "plug one in by its USB-to-host socket; check `inputs` and `ignore` under [midi]"
        yield Finding("note", "MIDI", "no keyboard", remedy)
    for port in list_ports(inputs, ports.left_out, {}, settings, saved_instruments()):
        yield from _port(port, settings)


def _port(port: dict[str, Any], settings: Settings) -> Iterator[Finding]:
    if port["role"] == LEFT_OUT:
        yield Finding("note", "MIDI", describe_port(port), port["advice"])
        return
    yield Finding("ok", "MIDI", describe_port(port))
    if port["passed_over"]:
        yield Finding("note", "MIDI", f"{port['name']}: {describe_passed_over(port)}", port["advice"])
    channels = {int(channel) for channel in port["notes_by_channel"]}
    heard = channels - set(settings.drummer.ignore_channels)
    if channels and not heard:
        remedy = "play on another channel, or take it out of `ignore_channels` under [drummer]"
        yield Finding("note", "MIDI", f"{port['name']}: all its notes are on ignored channels", remedy)
    elif len(heard) > _MOST_CHANNELS:
        remedy = "if some are its own accompaniment, put those in `ignore_channels` under [drummer]"
        yield Finding("note", "MIDI", f"{port['name']}: plays on {len(heard)} channels", remedy)
