"""Decides whether a MIDI message moves a control, by its port and channel, and makes the move."""

from sideman.base.errors import SidemanError
from sideman.drummer.beat_loop import BeatLoop
from sideman.drummer.control.actions import Actions
from sideman.drummer.midi_messages import PROGRAM_CHANGE, is_note_on, kind_of
from sideman.drummer.ports.activity import Activity
from sideman.drummer.ports.roles import Roles
from sideman.drummer.ports.take_back import TakeBack
from sideman.drummer.setup.assets import Assets


class ControlGate:
    def __init__(self, assets: Assets, beat_loop: BeatLoop, actions: Actions) -> None:
        self._assets = assets
        self._actions = actions
        self.roles = Roles(assets.settings)
        self.activity = Activity()
        self.take_back = TakeBack(beat_loop, actions)
        self.is_shut = False
        """No MIDI moves any control."""

    def hear(self, now: int, frame: int, message: bytes, port: str) -> bool:
        """Return whether the message was taken as a control. If not, it is part of the playing."""
        midi_map = self._actions.midi_map
        users_control = midi_map.users_control(message, port)
        control = users_control or midi_map.built_in_control(message, port)
        if not control:
            return False
        activity = self.activity.of(port)
        if self.is_shut or not (users_control or self.roles.obeys(port, message)):
            activity.passed_over.add(message, control)
            return False
        moves = midi_map.translate(message, port, frame)
        if control == "song" and kind_of(message) == PROGRAM_CHANGE and not self._assets.has_setlist:
            return True
        if not moves:
            return True
        activity.obeyed.add(message, control)
        if users_control or self.roles.always_obeys(port, message):
            self._actions.apply(moves, now, now - frame)
        else:
            self.take_back.apply(port, moves, now, now - frame)
        return True

    def hear_playing(self, now: int, message: bytes, port: str) -> str:
        """Take a message that was no control. Return a notice if that put controls back."""
        if not is_note_on(message) or not self.roles.hear_note(port):
            return ""
        try:
            is_undone = self.take_back.undo(port, now)
        except SidemanError as error:  # what stood before is no longer loaded
            return str(error)
        return "new keyboard: what it moved is put back" if is_undone else ""
