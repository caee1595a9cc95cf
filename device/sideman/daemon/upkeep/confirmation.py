"""Asks the owner to confirm by holding a button of the panel.

Only the panel's pins count. A USB device can pose as a MIDI controller, so a control would prove nothing.
"""

import time

from sideman.base.errors import SidemanError
from sideman.daemon.upkeep.box import Box

BUTTON = "TAP"
HOLD_SECONDS = 3.0
PATIENCE_SECONDS = 60.0
_MOVED_BY_BUTTON = ("clock", "tempo")
"""The drummer hears the long press too, so these are put back."""
_POLL_SECONDS = 0.1
_REMIND_SECONDS = 5.0


def confirm_on_panel(box: Box, question: str) -> bool:
    """Whether the button was pressed and held after the question was shown. Starting a song says no."""
    box.wait_for_rest()
    before = box.status()
    if not before.get("panel"):
        raise SidemanError("it must be confirmed on the panel, and no panel answers")
    deadline = time.monotonic() + PATIENCE_SECONDS
    remind_at = 0.0
    up_at: float | None = None  # a button that is stuck down is never seen up
    while (now := time.monotonic()) < deadline:
        if now >= remind_at:
            box.tell(f"{question} Hold {BUTTON} for {HOLD_SECONDS:g} s")
            remind_at = now + _REMIND_SECONDS
        status = box.status()
        if status.get("state") != "stopped":
            return False
        if BUTTON not in status.get("buttons_down", ()):
            up_at = now
        elif up_at is not None and now - up_at >= HOLD_SECONDS:
            for control in _MOVED_BY_BUTTON:
                box.set_control(control, before[control])
            return True
        time.sleep(_POLL_SECONDS)
    return False
