"""What controllers can see: the player, the song and the solver. A signal is None until it is known."""

from sideman.corpus.units import DESCRIPTORS

Signals = dict[str, float | int | str | None]

_PLAYER = ("energy", "density", "pitch", "rest", "fitting")
_SONG = ("seconds", "bar", "beat", "tempo", "swing", "intensity", "reactivity")
SOLVER = ("cost", "chosen.position", "chosen.last", *(f"chosen.{name}" for name in DESCRIPTORS))

HEARD = (*_PLAYER, *_SONG)
NUMBERS = (*HEARD, *SOLVER)
PATTERNS = ("left_hand", "kick", "snare", "groove", "home", "time")
WORD_COLUMNS = {"kind": "kind", "source": "source", "phrase_source": "source", "cymbal": "cymbal"}
"""The label that each word is taken from."""
WORDS = tuple(WORD_COLUMNS)
WIRED = (*HEARD, *PATTERNS, *WORDS)
"""The signals that a wire can carry, in the order in which a program holds them."""

CONTEXTS = ("groove", "fill", "downbeat", "new-groove", "new-fill", "new", "held")
"""The words that a constraint's `when` can name."""
