"""Lists every control, whether it comes from the panel, MIDI or `sideman ctl`, and parses its value."""

from typing import Literal, NamedTuple

from sideman.base.errors import SidemanError
from sideman.base.toml import suggest

SLOWEST_BPM = 20.0
FASTEST_BPM = 400.0
KNOB_BPM = (40.0, 240.0)
"""The travel of the tempo pot and the tempo CC."""


class Spec(NamedTuple):
    kind: Literal["button", "switch", "number", "name"]
    """A button takes no value. A switch takes on (1) or off (0), or none to flip it."""
    cc: int | None
    help: str
    least: float = 0.0
    most: float = 1.0
    words: tuple[str, ...] = ()
    default: float | None = None


CONTROLS = {
    "reactivity": Spec("number", 102, "0 keeps its own groove, 1 follows every move"),
    "intensity": Spec("number", 103, "how hard it plays; 0.5 matches you"),
    "volume": Spec("number", 108, "output level"),
    "room": Spec("number", 109, "how much of the room is heard; 0 is dry"),
    "tempo": Spec("number", 104, "beats a minute", SLOWEST_BPM, FASTEST_BPM),
    "tempo-up": Spec("number", 80, "faster by 1 bpm, or by the value", 0, 127, default=1),
    "tempo-down": Spec("number", 81, "slower by 1 bpm, or by the value", 0, 127, default=1),
    "tempo-msb": Spec("number", 106, "128 bpm times the value, added to the next tempo-lsb", 0, 127),
    "tempo-lsb": Spec("number", 107, "sets the tempo, with tempo-msb", 0, 127),
    "tap": Spec("button", 117, "tap tempo"),
    "clock": Spec(
        "name", 90, "where the tempo comes from", words=("fixed", "follow", "midi", "find", "link")
    ),
    "find": Spec("switch", None, "come in by ear; off goes back to the clock before"),
    "one": Spec("button", None, "this is beat one"),
    "bend": Spec("number", 30, "how far following may leave the set tempo, as a fraction", 0, 0.5),
    "lock": Spec("switch", 87, "stop following and hold this tempo"),
    "swing": Spec("number", 31, "0 is straight, 1 is triplet swing"),
    "footswitch": Spec("switch", 119, "the pedal: on is down, off is up, no value is a tap"),
    "start-stop": Spec("button", 105, "start with a count-in, or stop"),
    "start": Spec("button", 114, "start with a count-in"),
    "play": Spec("button", None, "start at once"),
    "ending": Spec("button", 115, "play an ending and stop"),
    "slow-ending": Spec("button", None, "play an ending that slows down, on the fixed clock"),
    "stop": Spec("button", 9, "stop dead"),
    "pause": Spec("switch", 111, "fall silent but keep counting"),
    "fill": Spec("button", 112, "fill to the end of the bar"),
    "accent": Spec("number", 110, "a crash now, this hard", default=0.85),
    "transition": Spec(
        "number", 113, "fill until 0 comes, then go to that part; 127 next, 126 last", 0, 127, default=127
    ),
    "next-part": Spec("button", 29, "fill, then go to the next part"),
    "half-time": Spec("switch", 82, "from the next bar"),
    "double-time": Spec("switch", 83, "from the next bar"),
    "style": Spec("name", None, "a style by name or number; auto chooses from your playing"),
    "next-style": Spec("button", 118, "the next style"),
    "kit": Spec("name", 116, "a loaded kit by name or number"),
    "song": Spec("name", None, "a song by name or number; also program change"),
    "next-song": Spec("button", 85, "the next song in the set list"),
    "previous-song": Spec("button", 86, "the song before"),
    "personality": Spec("name", 15, "a loaded personality by name or number"),
    "keep-rehearsal": Spec("button", None, "keep the song just played as its rehearsal"),
    "rehearsal": Spec("switch", None, "play by the song's rehearsal, if it has one"),
    "left-hand": Spec("switch", None, "prefer kicks that agree with your left hand"),
    "trade": Spec("switch", 89, "trade fours"),
    "answer": Spec("name", 14, "answer your phrases", words=("off", "continuation", "variation", "answer")),
    "pin": Spec("number", None, "a note that the next answer must reach", 0, 127),
    "keys": Spec("switch", None, "sound your notes on the built-in keyboard voice"),
    "page-code": Spec("button", None, "show the page's QR code on the display"),
    "learn": Spec("name", None, "tie the next pedal, knob or key to it; NAME none unties it, off cancels"),
}

OTHER_NAMES = {"bpm": "tempo"}
"""Further names that a user may type, each with the control that it stands for."""

STOP_LEARNING = "off"
FORGET = " none"
"""After a control's name, it makes `learn` forget what was learned for that control."""

_SWITCH_WORDS = {"on": 1.0, "true": 1.0, "yes": 1.0, "1": 1.0, "off": 0.0, "false": 0.0, "no": 0.0, "0": 0.0}


def control_name(text: str) -> str:
    name = text.strip().lower().replace("_", "-")
    name = OTHER_NAMES.get(name, name)
    if name not in CONTROLS:
        raise SidemanError(f"no control {text!r}; {suggest(name, [*CONTROLS, *OTHER_NAMES])}")
    return name


def switched(value: float | str | None, was: bool) -> bool:
    """A switch's new state: a value sets it, and no value flips it."""
    if value is None:
        return not was
    return bool(value)


def parse(control: str, text: str | None = None) -> tuple[str, float | str | None]:
    """Check a control as a user types it: `parse("Tempo", "96")` is `("tempo", 96.0)`."""
    name = control_name(control)
    spec = CONTROLS[name]
    if text is None:
        if spec.kind in ("number", "name") and spec.default is None:
            raise SidemanError(f"{name}: needs a value ({spec.help})")
        return name, spec.default
    text = text.strip()
    if spec.kind == "button":
        raise SidemanError(f"{name}: takes no value")
    if spec.kind == "switch":
        if text.lower() not in _SWITCH_WORDS:
            raise SidemanError(f"{name}: {text!r} is neither on nor off")
        return name, _SWITCH_WORDS[text.lower()]
    if spec.kind == "name":
        return name, _parse_word(name, spec, text)
    return name, _parse_number(name, spec, text)


def _parse_word(name: str, spec: Spec, text: str) -> str:
    if name == "learn":
        return _parse_learning(text)
    if not spec.words:
        return text
    if text.lower() not in spec.words:
        raise SidemanError(f"{name}: unknown value {text!r}; {suggest(text, list(spec.words))}")
    return text.lower()


def _parse_learning(text: str) -> str:
    if text.lower() == STOP_LEARNING:
        return STOP_LEARNING
    if text.lower().endswith(FORGET):
        return control_name(text[: -len(FORGET)]) + FORGET
    return control_name(text)


def _parse_number(name: str, spec: Spec, text: str) -> float:
    try:
        number = float(text)
        if spec.least <= number <= spec.most:
            return number
    except ValueError:
        pass
    raise SidemanError(f"{name}: {text!r} is not a number from {spec.least:g} to {spec.most:g}")
