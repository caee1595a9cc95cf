"""The synthesised kit: a recipe for each drum, from the modes and washes in `physics`."""

from collections.abc import Callable

import numpy as np

from sideman.corpus.drums import Drum
from sideman.corpus.kits.instruments import KitPiece, LoadedSample
from sideman.corpus.kits.physics import FORCES, Partials, later, mix, modes, wash
from sideman.dsp.sounds import Audio

# A two-headed drum's modes beside its lowest: ratio, level, and share of the lowest one's ring. The
# second is the bottom head, nearly in tune with the top, which makes the note waver.
_HEAD = ((1, 0, 1), (1.04, -13, 0.9), (1.53, -9, 0.5), (1.87, -10, 0.42), (2.14, -13, 0.35),
         (2.65, -15, 0.25), (3.16, -17, 0.2), (3.65, -19, 0.16), (4.6, -22, 0.12))  # fmt: skip


def _head(hz: float, ring: float) -> Partials:
    return [(hz * ratio, db, ring * share) for ratio, db, share in _HEAD]


def _tip(seed: int, db: float) -> Audio:
    """The stick's own click."""
    return wash(seed, [(1200, db - 3, 0.03), (3500, db, 0.025), (9000, db - 5, 0.015)], dull_db=3)


def _kick() -> Audio:
    head = [(52, 0, 0.55), (81, -8, 0.24), (118, -10, 0.15), (167, -14, 0.1), (235, -18, 0.07)]
    beater = [(120, -17, 0.3), (400, -21, 0.14), (1300, -28, 0.08), (3300, -23, 0.05), (8000, -32, 0.04)]
    return mix(modes(head, glide=1.1, glide_seconds=0.016), wash(1, beater, dull_db=2.5))


def _wires(seed: int) -> Audio:
    rattle = [(300, -17, 0.4), (800, -16, 0.42), (2000, -14, 0.45), (4500, -13, 0.42), (9500, -19, 0.33)]
    room = [(300, -28, 0.9), (900, -29, 0.85), (2500, -29, 0.8), (6000, -33, 0.6)]
    return mix(wash(seed, rattle, metal=0.2, bloom=0.002, dull_db=1), wash(seed + 50, room, 0.6, bloom=0.02))


def _snare() -> Audio:
    head = [(192, 0, 0.24), (287, -9, 0.42), (338, -10, 0.22), (412, -12, 0.36), (521, -15, 0.3),
            (664, -18, 0.28), (838, -22, 0.22)]  # fmt: skip
    return mix(modes(head, glide=0.22, glide_seconds=0.018), _wires(2), _tip(3, -10))


def _rimshot() -> Audio:
    head = [(196, -2, 0.2), (290, -7, 0.5), (415, -7, 0.5), (524, -9, 0.45), (668, -9, 0.42),
            (842, -11, 0.36), (1130, -12, 0.25), (1710, -12, 0.14), (2480, -14, 0.09)]  # fmt: skip
    return mix(modes(head, glide=0.12, glide_seconds=0.015, dull_db=2), 1.2 * _wires(4), _tip(5, -5))


def _stick() -> Audio:
    wood = [(255, -11, 0.13), (478, -4, 0.1), (790, -3, 0.08), (1215, 0, 0.07), (1830, -3, 0.06),
            (2790, -8, 0.04)]  # fmt: skip
    return mix(modes(wood, dull_db=2), _tip(6, -7), 0.12 * _wires(7))


def _tom(hz: float, ring: float) -> Audio:
    shell = [(250, -22, 0.5), (700, -22, 0.28), (2000, -24, 0.18), (5000, -29, 0.12)]
    head = modes(_head(hz, ring), glide=0.24, glide_seconds=0.09)
    return mix(head, wash(int(hz), shell, metal=0.5), _tip(int(hz) + 1, -15))


def _hat(ring: float, bloom: float) -> Audio:
    plates = [(400, -13, ring), (1100, -15, 0.8 * ring), (3200, -7, ring), (6500, -1, ring),
              (10000, 0, 0.9 * ring), (14500, -6, 0.7 * ring)]  # fmt: skip
    return mix(wash(8, plates, metal=0.6, bloom=bloom, dull_db=1.5), _tip(9, -3))


def _pedal() -> Audio:
    plates = [(300, -8, 0.1), (1000, -7, 0.12), (3200, -3, 0.16), (7000, 0, 0.2), (12000, -6, 0.15)]
    return wash(10, plates, metal=0.5, bloom=0.003, dull_db=1)


def _crash(seed: int, size: float) -> Audio:
    plate = [(450 / size, -7, 4.0), (1000 / size, -10, 3.4), (2400 / size, -6, 3.6), (5000, -9, 3.0)]
    shimmer = [(3200 / size, -2, 2.7), (5600 / size, 0, 2.6), (9000, -2, 2.1), (14000, -9, 1.4)]
    struck = wash(seed, plate, metal=0.95, bloom=0.002)
    return mix(struck, wash(seed + 1, shimmer, metal=0.45, bloom=0.025, dull_db=4), _tip(seed, 2))


def _ride_plate(db: float) -> Audio:
    plate = [(380, db - 5, 4.5), (1000, db - 11, 4.0), (3300, db - 3, 4.2), (5600, db, 3.4),
             (9000, db - 2, 2.2), (14000, db - 6, 1.2)]  # fmt: skip
    return wash(20, plate, metal=0.94, dull_db=1.2)


def _ride() -> Audio:
    ping = [(3600, -2, 0.3), (7000, 4, 0.3), (13000, 4, 0.25)]
    return mix(_ride_plate(-7), wash(21, ping, metal=0.8, dull_db=1), _tip(22, 3))


def _bell() -> Audio:
    cup = [(742, -7, 2.2), (1268, -8, 1.9), (2460, 0, 2.0), (2473, -7, 1.7), (3085, -2, 1.6), (3720, -4, 1.4),
           (4890, -6, 1.1), (6130, -7, 0.8), (7810, -10, 0.6)]  # fmt: skip
    return mix(modes(cup, dull_db=2), _ride_plate(-14), _tip(23, -2))


def _clap() -> Audio:
    def hands(seed: int, ring: float) -> Audio:
        return wash(seed, [(600, -7, ring), (1200, 0, ring), (2500, -2, ring), (6000, -11, 0.7 * ring)])

    return mix(
        hands(30, 0.04), later(hands(31, 0.04), 0.008), later(hands(32, 0.06), 0.017), 0.25 * hands(33, 0.4)
    )


def _cowbell() -> Audio:
    steel = [(512, 0, 0.34), (688, -5, 0.25), (1040, -6, 0.2), (1395, -5, 0.2), (1810, -9, 0.15),
             (2330, -9, 0.12), (3170, -13, 0.09), (4420, -17, 0.07)]  # fmt: skip
    return mix(modes(steel, dull_db=3), _tip(34, -8))


def _tambourine() -> Audio:
    jingles = [(2600, -15, 0.3), (5200, -4, 0.5), (8000, 0, 0.5), (12500, -1, 0.4)]
    return mix(wash(35, jingles, metal=0.9), 0.5 * later(wash(36, jingles, metal=0.8, bloom=0.004), 0.018))


def _shaker() -> Audio:
    return wash(37, [(3000, -10, 0.12), (6500, 0, 0.15), (11500, -2, 0.14)], bloom=0.012)


# Each drum's recipe, and where it stands from left to right.
_RECIPES: dict[Drum, tuple[Callable[[], Audio], float]] = {
    Drum.KICK: (_kick, 0),
    Drum.SNARE: (_snare, -0.1),
    Drum.RIMSHOT: (_rimshot, -0.1),
    Drum.STICK: (_stick, -0.1),
    Drum.TOM_HIGH: (lambda: _tom(142, 1.1), -0.25),
    Drum.TOM_MID: (lambda: _tom(106, 1.3), 0.15),
    Drum.TOM_LOW: (lambda: _tom(74, 1.6), 0.5),
    Drum.HAT_CLOSED: (lambda: _hat(0.28, 0), -0.45),
    Drum.HAT_OPEN: (lambda: _hat(1.35, 0.004), -0.45),
    Drum.HAT_PEDAL: (_pedal, -0.45),
    Drum.CRASH: (lambda: _crash(12, 1.0), -0.35),
    Drum.CRASH_2: (lambda: _crash(14, 1.18), 0.35),
    Drum.RIDE: (_ride, 0.45),
    Drum.BELL: (_bell, 0.45),
    Drum.CLAP: (_clap, 0.15),
    Drum.COWBELL: (_cowbell, 0.2),
    Drum.TAMBOURINE: (_tambourine, -0.3),
    Drum.SHAKER: (_shaker, 0.3),
}


def synthesise(drum: Drum) -> KitPiece:
    """One drum, with a layer for each force. It is the same every time."""
    recipe, pan = _RECIPES[drum]
    layers = recipe()
    fade = layers.shape[1] // 8
    layers[:, -fade:] *= np.linspace(1, 0, fade, dtype=np.float32)
    samples = tuple(LoadedSample(audio, float(force)) for audio, force in zip(layers, FORCES, strict=True))
    return KitPiece(f"synth {drum.name.lower().replace('_', ' ')}", samples, pan)
