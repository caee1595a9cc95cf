"""Turns the value of a CC or key into a control's value.

The values of CCs 80 to 83 and 106 to 117 are BeatBuddy's, so a controller set up for one works here.
"""

from sideman.drummer.control.controls import CONTROLS, KNOB_BPM

Move = tuple[str, float | str | None]

_BY_VALUE = ("tempo-up", "tempo-down", "tempo-msb", "tempo-lsb", "transition", "pin")
_CLOCKS_BY_CC = (
    "fixed",
    "follow",
    "midi",
)  # controllers are set up for these thirds; `find` is its own control
_ANY_VALUE = ("fill", "tap")


def inverse(kind: str, value: int) -> int:
    if kind == "cc":
        return 127 - value
    return 0 if value else 127


def from_key(name: str, velocity: int) -> list[Move]:
    spec = CONTROLS[name]
    if name == "footswitch":
        return [(name, float(velocity > 0))]
    if name == "transition":
        return [(name, 127.0 if velocity else 0.0)]
    if not velocity:
        return []
    if spec.kind in ("button", "switch") or name in ("tempo-up", "tempo-down"):
        return [(name, spec.default)]
    return from_cc(name, velocity, 0)


def from_cc(name: str, value: int, before: int) -> list[Move]:
    spec = CONTROLS[name]
    if name in _BY_VALUE:
        return [(name, float(value))]
    if name == "footswitch":
        return [(name, float(value >= 64))]
    if name in ("half-time", "double-time"):
        return [(name, float(value > 0))]
    if name == "pause":
        if value == 0 and before > 1:  # a momentary switch coming up
            return []
        return [(name, float(value) if value < 2 else None)]
    if name == "volume":
        return [(name, min(value / 100, 1.0))]
    if name == "tempo":
        slowest, fastest = KNOB_BPM
        return [(name, float(round(slowest + (fastest - slowest) * value / 127)))]
    if spec.kind == "number":
        return [(name, spec.least + (spec.most - spec.least) * value / 127)]
    if name == "clock":
        return [(name, _CLOCKS_BY_CC[value * len(_CLOCKS_BY_CC) // 128])]
    if spec.words:
        return [(name, spec.words[value * len(spec.words) // 128])]
    if spec.kind == "name":
        return [(name, str(value))] if value and name != "learn" else []
    # Any value is a press for some, but a 0 after another value is only a momentary switch coming up.
    return [(name, None)] if value or (name in _ANY_VALUE and not before) else []
