"""Works out a beat's signals, and gives them by name to controllers that run in Python."""

from math import log2

from sideman.corpus.units import DESCRIPTORS
from sideman.drummer.choosing.decision import DecisionRequest
from sideman.drummer.choosing.homes import Recall
from sideman.drummer.choosing.personality.signals import HEARD, Signals
from sideman.drummer.setup.repertoire import Repertoire

_CHOSEN = [f"chosen.{name}" for name in DESCRIPTORS]


def heard_numbers(request: DecisionRequest, energy: float, density: float, began_s: float) -> list[float]:
    """In the order of `HEARD`."""
    fitting = 0.0  # how strongly the player's part asks for a kick
    if request.left_hand is not None:
        fitting = 1.0
    elif request.fit.kick is not None:
        fitting = request.reactivity
    return [
        energy,
        density,
        request.player.pitch,
        request.rest_beats,
        fitting,
        request.seconds - began_s,
        request.cue.bar + 1.0,
        request.cue.beat + 1.0,
        log2(request.bpm),
        request.domain.swing if request.swing is None else request.swing,
        request.intensity,
        request.reactivity,
    ]


class SignalReader:
    def __init__(self, repertoire: Repertoire) -> None:
        table = repertoire.table
        self._repertoire = repertoire
        self._grooves = table["groove"].values
        self._times = table["time"].values
        self._sources = table["source"].values

    def by_name(self, numbers: list[float], request: DecisionRequest, recall: Recall) -> Signals:
        groove, home, may_change, cymbal, keeps_source = recall
        source = None if groove is None else self._repertoire.corpus.sources[groove]
        return {
            **dict(zip(HEARD, numbers, strict=True)),
            "left_hand": request.left_hand,
            "kick": request.fit.kick,
            "snare": request.fit.snare,
            "groove": None if groove is None else self._grooves[groove],
            "home": None if home is None else self._grooves[home],
            "time": None if groove is None or may_change else self._times[groove],
            "kind": request.cue.kind,
            "source": source,
            "phrase_source": source if keeps_source else None,
            "cymbal": cymbal,
        }

    def of_choice(self, unit: int, cost: float) -> Signals:
        repertoire = self._repertoire
        return {
            "cost": float(cost),
            "chosen.position": float(repertoire.positions[unit]),
            "chosen.last": float(repertoire.last[unit]),
            **dict(zip(_CHOSEN, repertoire.descriptors[unit].tolist(), strict=True)),
        }
