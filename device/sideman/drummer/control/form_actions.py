"""Carries out the controls that only mean something during a song: fills, pauses, feels and parts."""

from sideman.drummer.control.controls import switched
from sideman.drummer.song.form import Form

# Values of `transition` that are not a part's number.
_RELEASE = 0
_PREVIOUS_PART = 126
_NEXT_PART = 127


def change_form(form: Form, parts: int, name: str, value: float | str | None) -> None:
    """Apply one control to the form of a song that has `parts` parts."""
    if name == "fill":
        form.ask_fill()
    elif name == "pause":
        form.paused = switched(value, form.paused)
    elif name in ("half-time", "double-time"):
        _switch_feel(form, name.removesuffix("-time"), value)
    elif name == "next-part":
        form.ask_transition((form.part + 1) % parts, held=False)
    else:
        _transition(form, parts, _NEXT_PART if value is None else int(value))


def _switch_feel(form: Form, feel: str, value: float | str | None) -> None:
    was_on = form.feel == feel
    if switched(value, was_on):
        form.feel = feel
    elif was_on:
        form.feel = "normal"


def _transition(form: Form, parts: int, number: int) -> None:
    if number == _RELEASE:
        form.release_transition()
    elif number == _NEXT_PART:
        form.ask_transition((form.part + 1) % parts, held=True)
    elif number == _PREVIOUS_PART:
        form.ask_transition((form.part - 1) % parts, held=True)
    elif number <= parts:
        form.ask_transition(number - 1, held=True)
