"""Turns a personality's controllers into wires, so that the solver's kernel does their work."""

import math

from sideman.drummer.choosing.personality.controllers import Capture
from sideman.drummer.choosing.personality.personality import Personality
from sideman.drummer.choosing.personality.signals import PATTERNS, WIRED, WORD_COLUMNS
from sideman.solver.compiled.wires import SETS_NUMBER, SETS_PATTERN, SETS_WEIGHT
from sideman.solver.wires import Wire


def wires_of(personality: Personality) -> list[Wire]:
    """A wire for each controller, or none at all if any controller has to run in Python."""
    columns = {each.name: getattr(each, "column", "").casefold() for each in personality.constraint}
    wires = []
    for controller in personality.controller:
        if not isinstance(controller, Capture) or controller.signal not in WIRED:
            return []
        column = columns[controller.constraint]
        if WORD_COLUMNS.get(controller.signal, column) != column:
            return []  # a word has another number in another column
        wires.append(_wire(controller))
    return wires


def _wire(capture: Capture) -> Wire:
    signal = WIRED.index(capture.signal)
    if capture.signal in PATTERNS:
        return Wire(signal, capture.constraint, SETS_PATTERN)
    if capture.signal in WORD_COLUMNS:
        return Wire(signal, capture.constraint)
    return Wire(
        signal,
        capture.constraint,
        SETS_NUMBER if capture.sets == "target" else SETS_WEIGHT,
        capture.invert,
        -math.inf if capture.above is None else capture.above,
        math.inf if capture.below is None else capture.below,
        capture.curve,
    )
