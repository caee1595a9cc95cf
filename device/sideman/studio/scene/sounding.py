"""The parts that make sound. Each holds a slot of the voice bank and keeps its settings up to date."""

import math

from sideman.studio.scene import schema
from sideman.studio.scene.node_player import NodePlayer
from sideman.studio.scene.scales import nearest
from sideman.studio.scene.table import BED, PITCH, PLAIN, TONE, VOCODED
from sideman.studio.scene.values import FixedValue
from sideman.studio.scene.vocoder import MOST_PITCH, MOST_STRETCH
from sideman.studio.texture.grow import CHUNK

_CUT_FRAMES = 2400
_SILENT_DB = -100
_LOUDEST_DB = 60


class Sounding(NodePlayer):
    slot = -1

    def gains(self) -> tuple[float, float, float]:
        """Left, right and reverb send. The pan keeps power constant, and is unity at the centre."""
        gain = 10 ** (min(self.gain_db, _LOUDEST_DB) / 20) if self.gain_db > _SILENT_DB else 0.0
        angle = (min(max(self.pan, -1.0), 1.0) + 1) * math.pi / 4
        dry = gain * math.sqrt(2) * min(1.0, 2 - 2 * self.reverb)
        return dry * math.cos(angle), dry * math.sin(angle), gain * min(1.0, 2 * self.reverb)


class Voice(Sounding):
    """A tone or a hit."""

    def sound(self, frame: float) -> None:
        settings = self._settings()
        if isinstance(self.node.spec, schema.Tone):
            kind = TONE
        else:
            kind = PLAIN if settings[3:] == (1.0, 1.0) and not self._bends() else VOCODED
        delay = min(max(round(frame) - self.conductor.clock.frame, 0), CHUNK - 1)
        self.slot = self.conductor.voices.start(kind, self.node.source, delay, settings)

    def _bends(self) -> bool:
        """Whether its pitch or stretch may yet change."""
        part: NodePlayer | None = self
        while part and part.moves:
            for node in filter(None, (part.node, part.entry)):
                if not (
                    isinstance(node.values["pitch"], FixedValue)
                    and isinstance(node.values["stretch"], FixedValue)
                ):
                    return True
            part = part.parent
        return False

    def _settings(self) -> tuple[float, ...]:
        pitch, stretch = min(max(self.pitch, -120.0), 120.0), self.stretch
        is_hit = isinstance(self.node.spec, schema.Hit)
        if is_hit:
            pitch = min(max(pitch, -MOST_PITCH), MOST_PITCH)
            stretch = min(max(stretch, 1 / MOST_STRETCH), MOST_STRETCH)
        if self.notes:
            pitch = nearest(self.notes, self.node.note + pitch) - self.node.note
            while is_hit and abs(pitch) > MOST_PITCH:
                pitch -= math.copysign(12, pitch)
        return (*self.gains(), 2 ** (pitch / 12), stretch)

    def play(self) -> None:
        if self.moves:
            self.conductor.voices.settings[self.slot] = self._settings()

    def follow(self) -> None:
        """A cheaper tick, for a voice that moves only with its parent."""
        if self.closed:
            return
        tuning = self.pitch, self.stretch
        self.mix()
        if tuning == (self.pitch, self.stretch):
            self.conductor.voices.settings[self.slot, :PITCH] = self.gains()
        else:
            self.play()

    def close(self, cut: bool) -> None:
        if cut:
            self.closed = True
            self.conductor.voices.fade(self.slot, _CUT_FRAMES)


class Bed(Sounding):
    """A background. It gives up its slot while the scene is thinned, and takes one again afterwards."""

    def play(self) -> None:
        voices = self.conductor.voices
        if self.slot < 0 and self.conductor.has_room_for_bed():
            self.slot = voices.start(BED, self.node.source, 0, (*self.gains(), 1.0, 1.0), _CUT_FRAMES)
            self.conductor.seat_bed(self)
        elif self.slot >= 0 and self.moves:
            voices.settings[self.slot] = (*self.gains(), 1.0, 1.0)

    def close(self, cut: bool) -> None:
        self.closed = True
        if self.slot >= 0:
            self.conductor.voices.fade(self.slot, _CUT_FRAMES)

    @property
    def finished(self) -> bool:
        return self.closed and self.slot < 0
