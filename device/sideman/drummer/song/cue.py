"""What the song form is told before a beat, and what it answers."""

from typing import NamedTuple

FILLING = ("fill", "transition", "ending")


class Cue(NamedTuple):
    bar: int
    beat: int
    beats: int
    role: str
    """`groove`, `solo`, one of `FILLING`, or with no unit `count-in`, `pause` or `last`."""
    part: int
    kind: str = "steady"
    crash: bool = False
    feel: str = "normal"
    second_half: bool = False
    """Half time spreads a unit over two bars."""
    is_pickup: bool = False
    renumbered_by: int = 0
    """In a bar whose bar line was moved, what to add to `beat` so that the log counts straight on."""
    in_triplets: bool = False
    """12/8 counted in four, from units whose beats are eighths."""
    phrase_bar: int = 0
    """From 0."""
    is_asked_for: bool = False
    """Whether the role comes from the pedal, the set list or a rehearsal, and is not the drummer's idea."""


class Lead(NamedTuple):
    """What hearing the song, or its rehearsal, says of a beat. The pedal overrules it."""

    role: str = "groove"
    closes: float | None = None
    """The chance that this bar is the last of its phrase. With None, phrases are counted."""
    trust: float = 0.0
    """The weight of that chance against the count."""
    has_fills: bool = False
    """Whether `role` will give the fills, so that none should be planned."""
    was_missed: bool = False
    """Whether the bar before opened a phrase unforeseen."""


class Mood(NamedTuple):
    """What the form needs to know of the playing."""

    energy: float = 0.5
    """The drummer's."""
    surge: float = 0.0
    """How far the player's energy has just risen or fallen."""
    fills: bool = True
    lead: Lead = Lead()
