"""Says which of the events that a silent engine has left unanswered cannot wait for it."""

from sideman.daemon.engine.messages import Arrival
from sideman.drummer.control.midi_map import MidiMap
from sideman.drummer.events import Control, Edit, PortMidi, Snapshot
from sideman.drummer.midi_messages import STOP, channel_of
from sideman.drummer.ports.roles import guards, role_of
from sideman.drummer.settings import EngineSettings

STOPS = ("stop", "start-stop")
ENDINGS = (*STOPS, "ending", "slow-ending", "footswitch")
"""With no engine to play a fill or an ending, these too stop the drums."""
RELEASE = "a pedal's release"
"""In place of a control's name. It never stops the drums, as the press may just have started them."""
_FOOTSWITCH_UP = ("footswitch", 0.0)


def controls_among(
    arrivals: list[Arrival], settings: EngineSettings, snapshot: Snapshot
) -> list[tuple[str, Arrival]]:
    """Each event that works a control, with the control's name."""
    midi_map = MidiMap(settings.controls)
    midi_map.relearn(snapshot.learned)
    found = []
    for arrival in arrivals:
        event = arrival.event
        name = ""
        if isinstance(event, Control):
            name = RELEASE if (event.name, event.value) == _FOOTSWITCH_UP else event.name
        elif isinstance(event, Edit):
            name = "edit"
        elif isinstance(event, PortMidi):
            name = _control_of(event, midi_map, settings, snapshot)
            if name in ENDINGS and midi_map.translate(event.data, event.port) in ([], [_FOOTSWITCH_UP]):
                name = RELEASE
        if name:
            found.append((name, arrival))
    return found


def _control_of(event: PortMidi, midi_map: MidiMap, settings: EngineSettings, snapshot: Snapshot) -> str:
    if event.data[0] == STOP:
        return "stop" if snapshot.controls.get("clock") == "midi" else ""
    if name := midi_map.users_control(event.data, event.port):
        return name
    is_instrument = role_of(event.port, settings, snapshot.instruments) == "instrument"
    if (
        is_instrument
        and guards(event.port, settings)
        and channel_of(event.data) != settings.keyboards.control_channel
    ):
        return ""
    return midi_map.built_in_control(event.data, event.port)
