"""What controllers can see: the player, the song and the solver. A signal is None until it is known."""

from sideman.corpus.units import DESCRIPTORS

Signals = dict[str, float | int | str | None]

_PLAYER = ("energy", "density", "pitch", "rest", "fitting")
_SONG = ("seconds", "bar", "beat", "tempo", "swing", "intensity", "reactivity")
SOLVER = ("cost", "chosen.position", "chosen.last", *(f"chosen.{name}" for name in DESCRIPTORS))

NUMBERS = (*_PLAYER, *_SONG, *SOLVER)
PATTERNS = ("left_hand", "kick", "snare", "groove", "home", "time")
WORDS = ("kind", "source", "phrase_source", "cymbal")

CONTEXTS = ("groove", "fill", "downbeat", "new-groove", "new-fill", "new", "held")
"""The words that a constraint's `when` can name."""
