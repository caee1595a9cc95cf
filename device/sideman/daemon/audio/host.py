"""What the panel, the display and the control socket see of the engine, wherever it runs.

They write to the inbox, and read `status`, `snapshot` and `beats`, which are replaced whole.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from msgspec.structs import replace

from sideman.daemon.audio.inbox import Inbox
from sideman.daemon.audio.timeline import OutputTimeline
from sideman.daemon.faults import Faults
from sideman.drummer.events import Beat, Midi, Snapshot, Status
from sideman.dsp.sounds import RATE

if TYPE_CHECKING:
    from sideman.daemon.midi.sender import Sender
    from sideman.drivers.midi import MidiPorts
    from sideman.drummer.offline.input import PlayerInput
    from sideman.drummer.setup.assets import Assets

SLIPPED = "The drummer slipped and came back in"
_NOT_THE_SONGS = ("volume", "room", "keys", "rehearsal")


class Host:
    status: Status
    snapshot: Snapshot

    def __init__(self, assets: Assets, faults: Faults, timeline: OutputTimeline) -> None:
        self.assets = assets
        self.timeline = timeline
        self.inbox = Inbox(faults)
        self._faults = faults
        self.poll_midi: Callable[[float], list[tuple[float, str, list[int]]]] = lambda now: []
        self.send_midi: Callable[[list[Midi]], None] = lambda messages: None
        self.healthy_frame = 0
        """It moves on only while the drummer works."""
        self.beats: tuple[Beat, ...] = ()
        self.applied = 0
        """The last inbox ticket that `status` reflects."""
        self.next_assets: tuple[Assets, Callable[[Snapshot], Snapshot]] | None = None
        """Swapped in when the drummer is stopped. The function says which controls to keep."""
        self.part: PlayerInput | None = None
        self.ends_with_part = True
        self.part_ends: int | None = None

    def connect_midi(self, ports: MidiPorts, sender: Sender) -> None:
        self.poll_midi = ports.poll
        self.send_midi = sender.put

    def catch_up(self) -> None:
        """Bring `status` up to date with what has been played."""

    def prepare(self, assets: Assets) -> None:
        """Do the slow part of a swap beforehand, on the thread that loaded the assets."""

    def tidy(self) -> None:
        """Free what a swap has left over, on that thread too."""

    def sounding_beat(self, now: float) -> tuple[Beat, float] | None:
        """The last beat to have reached the loudspeaker, and how many seconds ago."""
        seconds = self.timeline.frame_at(now) / RATE
        for beat in reversed(self.beats):
            if beat.time <= seconds:
                return beat, seconds - beat.time
        return None


def without_dropped_song(snapshot: Snapshot, assets: Assets) -> Snapshot:
    """A new set list may have dropped the song, which is no fault. Or the song was only being tried.

    Its tempo and style must not pass to the first song, unless that has to play on in its place.
    """
    if any(song.name == snapshot.song for song in assets.songs):
        return snapshot
    if snapshot.playing or not snapshot.song:
        return replace(snapshot, song="")
    controls = {name: value for name, value in snapshot.controls.items() if name in _NOT_THE_SONGS}
    return replace(snapshot, song="", controls=controls)
