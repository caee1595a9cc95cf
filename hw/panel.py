"""Where the holes go in a 188 by 120 by 56 mm die-cast box, lid underneath. All sizes are in mm."""

from typing import NamedTuple

from sideman.drivers import pins

WIDTH = 188
DEPTH = 120
WALL = 52


class Hole(NamedTuple):
    label: str
    x: float
    y: float
    diameter: float
    body: float
    """The width of the square that the part takes up behind the panel."""
    window: tuple[float, float] | None = None
    """Width and height, for a hole that is not round."""


class Face(NamedTuple):
    """Seen from outside, with `x` from the left and `y` from the top."""

    name: str
    width: float
    height: float
    holes: tuple[Hole, ...]


def _row(labels: list[str], width: float, y: float, pitch: float, diameter: float, body: float) -> list[Hole]:
    first = (width - pitch * (len(labels) - 1)) / 2
    return [Hole(label, first + i * pitch, y, diameter, body) for i, label in enumerate(labels)]


def faces() -> tuple[Face, ...]:
    # The top's controls keep clear of the sockets, which reach in from the back and the right side.
    clear = WIDTH - 20
    pots = _row([name.upper() for name in pins.POTS], clear, 70, 38, 7.5, 18)
    start, *others = [button.label for button in pins.BUTTONS]
    buttons = _row(others, clear, 100, 21, 12, 16)
    top = (
        Hole("DISPLAY", clear / 2, 41, 0, 28, window=(25, 14)),
        Hole(start, 27, 41, 16, 22),
        Hole("BEAT", 141, 41, 8, 10),
        *pots,
        *buttons,
    )
    jacks = _row(["OUT L", "OUT R", *pins.JACKS], 116, 26, 22, 10, 18)
    din = [hole._replace(x=hole.x + 104) for hole in _row(["MIDI IN", "MIDI OUT"], 72, 26, 32, 15, 30)]
    usb = _row(["STICK", "KEYBOARD", "POWER"], DEPTH - 20, 26, 31, 24, 30)
    return (
        Face("Top", WIDTH, DEPTH, top),
        Face("Back", WIDTH, WALL, (*jacks, *din)),
        Face("Right side", DEPTH, WALL, tuple(hole._replace(x=hole.x + 2) for hole in usb)),
    )
