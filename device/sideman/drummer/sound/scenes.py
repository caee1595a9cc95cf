"""The scenes that run under songs and between them. One that fails is dropped, and the drums go on."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from sideman.dsp.limiter import AHEAD_FRAMES
from sideman.dsp.sounds import Audio

if TYPE_CHECKING:
    from sideman.studio.scene.live import LiveScene

LEAD_FRAMES = 576
"""A scene acts on a cue or an input this much later, so that it can be made this far ahead of the drums."""


class Scenes:
    def __init__(self, scenes: Mapping[str, "LiveScene"], complain: Callable[[str], None]) -> None:
        self._scenes = dict(scenes)
        self._complain = complain
        self._wanted = ""
        self._sounding: set[str] = set()
        self.now: int | None = None
        """The engine's frame, by which inputs are dated."""

    @property
    def are_sounding(self) -> bool:
        return bool(self._sounding)

    def cue(self, frame: int, name: str, playing: bool) -> None:
        """Say which song's scene it is, and whether the song is on."""
        scene = self._scenes.get(name)
        wanted = ""
        if scene:
            should_sound = scene.under_song if playing else scene.between_songs
            if should_sound:
                wanted = name
        if wanted != self._wanted:
            self._call(self._wanted, "stop", frame + AHEAD_FRAMES + LEAD_FRAMES)
            self._wanted = wanted
            if wanted:
                self._sounding.add(wanted)
                self._call(wanted, "start", frame + AHEAD_FRAMES + LEAD_FRAMES)

    def beat(self, frame: int, beat_frames: float, beat_in_bar: int, beats: int) -> None:
        self._call(self._wanted, "beat", frame, beat_frames, beat_in_bar, beats)

    def set_input(self, name: str, value: float) -> None:
        frame = None if self.now is None else self.now + AHEAD_FRAMES + LEAD_FRAMES
        for each in list(self._scenes):
            self._call(each, "set_input", name, value, frame)

    def thin(self, amount: float) -> None:
        for each in list(self._scenes):
            self._call(each, "thin", amount)

    def render(self, frame: int, frames: int) -> Audio | None:
        """Audio for the mixer's `extra`, which sounds `AHEAD_FRAMES` after `frame`."""
        total = None
        for name in sorted(self._sounding):
            audio = self._call(name, "render", frame + AHEAD_FRAMES, frames)
            if audio is not None:
                total = audio if total is None else total + audio
            is_active = name in self._scenes and self._scenes[name].active
            if name != self._wanted and not is_active:
                self._sounding.discard(name)
        return total

    def _call(self, name: str, method: str, *arguments: Any) -> Any:
        if name not in self._scenes:
            return None
        try:
            return getattr(self._scenes[name], method)(*arguments)
        except Exception as error:
            del self._scenes[name]
            self._complain(f"the scene {name} failed and is off: {error}")
            return None
