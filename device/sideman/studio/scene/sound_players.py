"""The node players that make sound. Each holds a slot of the voice bank, and updates its settings."""

import math

from sideman.studio.scene import schema
from sideman.studio.scene.node_player import NodePlayer
from sideman.studio.scene.scales import nearest
from sideman.studio.scene.values import FixedValue
from sideman.studio.scene.vocoder import MOST_PITCH, MOST_STRETCH
from sideman.studio.scene.voice_table import BACKGROUND, PITCH, PLAIN, TONE, VOCODED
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
        if isinstance(self.node.spec, schema.ToneSpec):
            kind = TONE
        elif settings[PITCH:] == (1.0, 1.0) and not self._bends():
            kind = PLAIN
        else:
            kind = VOCODED
        delay = min(max(round(frame) - self.runner.clock.frame, 0), CHUNK - 1)
        self.slot = self.runner.voices.start(kind, self.node.source, delay, settings)

    def _bends(self) -> bool:
        """Whether its pitch or stretch may yet change."""
        player: NodePlayer | None = self
        while player and player.moves:
            for node in filter(None, (player.node, player.entry)):
                if not all(isinstance(node.values[name], FixedValue) for name in ("pitch", "stretch")):
                    return True
            player = player.parent
        return False

    def _settings(self) -> tuple[float, ...]:
        pitch = min(max(self.pitch, -120.0), 120.0)
        stretch = self.stretch
        is_hit = isinstance(self.node.spec, schema.HitSpec)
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
            self.runner.voices.settings[self.slot] = self._settings()

    def follow(self) -> None:
        """A cheaper tick, for a voice that moves only with its parent."""
        if self.closed:
            return
        tuning = self.pitch, self.stretch
        self.mix()
        if tuning == (self.pitch, self.stretch):
            self.runner.voices.settings[self.slot, :PITCH] = self.gains()
        else:
            self.play()

    def close(self, cut: bool) -> None:
        if cut:
            self.closed = True
            self.runner.voices.fade(self.slot, _CUT_FRAMES)


class BackgroundPlayer(Sounding):
    """A background. It gives up its slot while the scene is thinned, and takes one again afterwards."""

    def play(self) -> None:
        voices = self.runner.voices
        if self.slot < 0 and self.runner.has_room_for_background():
            self.slot = voices.start(BACKGROUND, self.node.source, 0, (*self.gains(), 1.0, 1.0), _CUT_FRAMES)
            self.runner.start_background(self)
        elif self.slot >= 0 and self.moves:
            voices.settings[self.slot] = (*self.gains(), 1.0, 1.0)

    def close(self, cut: bool) -> None:
        self.closed = True
        if self.slot >= 0:
            self.runner.voices.fade(self.slot, _CUT_FRAMES)

    @property
    def finished(self) -> bool:
        return self.closed and self.slot < 0
