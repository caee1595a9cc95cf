"""The kernel that grows a new wavelet tree from an old one and turns it into sound, a chunk at a time.

A new node takes its coefficient from its parent's model in the old tree. It then looks for a model of
its own, an old node whose ancestors and predecessors are like its own, and will take that one's
children. Below the stop height nodes keep the model that they were born with.

A node needs only what lies above it and before it, so the tree grows from left to right for ever, and
the inverse transform runs just behind it. The search is a tournament among a few nodes of like
loudness, so that its cost does not depend on the length of the recording.
"""

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.dsp.sounds import Audio

CHUNK = 256
LEAST_HEIGHT = 5
AUDIBLE_HEIGHT = 11  # taller nodes lie below 12 Hz
TOP_HEIGHT = 20
RING = 256  # nodes remembered at each height

_ANCESTORS = 3
_MOST_PREDECESSORS = 16
_MOST_DRAWS = 32
_LOUDNESS_REACH = 2.0
_GOLDEN = 0.6180339887

Ints = NDArray[np.int64]


@kernel
def _random(dice: NDArray[np.uint64]) -> float:
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(dice[0] >> np.uint64(11)) / 2.0**53


@kernel
def _unlikeness(
    traits: Audio, offsets: Ints, frames: int, height: int, start: int, grown: Audio, node: int
) -> float:
    """Between the old node at `start` and a new one."""
    old = offsets[height] + (start % frames >> min(height, AUDIBLE_HEIGHT))
    coefficient = traits[old, 0] - grown[height, node % RING, 0]
    loudness = traits[old, 1] - grown[height, node % RING, 1]
    return coefficient * coefficient + loudness * loudness


@kernel
def grow(
    out: Audio,
    tree: tuple[int, Audio, Ints, Audio, Ints, Audio, Ints, Ints],
    state: tuple[Ints, Ints, Audio, Audio, Audio, NDArray[np.uint64], NDArray[np.float64]],
    randomness: float,
    similarity: float,
    root_height: int,
    stop_height: int,
) -> None:
    """Write the next `CHUNK` frames to `out`."""
    frames, filters, offsets, coefficients, trait_offsets, traits, by_loudness, ranks = tree
    counts, models, signs, grown, bands, dice, place = state
    draws = max(1, int(min(_MOST_DRAWS, 1 / (randomness * randomness + 1e-9))))
    chance = np.sqrt(randomness)

    counts[1, 0] = counts[0, 0] + CHUNK  # row 0: nodes made; row 1: nodes needed
    for height in range(1, TOP_HEIGHT + 1):
        counts[1, height] = (counts[1, height - 1] + 1) // 2 + (2 if height <= AUDIBLE_HEIGHT else 0)

    for height in range(TOP_HEIGHT, 0, -1):
        shift = min(height, AUDIBLE_HEIGHT)
        choices = frames >> shift
        first = trait_offsets[height]
        predecessors = round(similarity * min(_MOST_PREDECESSORS, 2.0 ** (root_height - height)))
        for node in range(counts[0, height], counts[1, height]):
            if height >= root_height:  # segments start all over the recording, evenly in the long run
                if height == root_height:
                    place[0] = (place[0] + _GOLDEN + 0.2 * (_random(dice) - 0.5)) % 1.0
                model = int(place[0] * choices) << shift
                sign = np.float32(1)
            else:
                model = models[height + 1, node // 2 % RING] + (node % 2 << height)
                sign = signs[height + 1, node // 2 % RING]
                while model >= frames:
                    model -= frames
            if height <= AUDIBLE_HEIGHT:
                bands[1, height, node % RING] = sign * coefficients[offsets[height] + (model >> height)]
            if height >= LEAST_HEIGHT:
                born = first + (model >> shift)
                grown[height, node % RING, 0] = traits[born, 0]
                grown[height, node % RING, 1] = traits[born, 1]
                if stop_height <= height < root_height and _random(dice) < chance:
                    reach = max(3.0, 0.5 * randomness * choices)
                    least = np.inf
                    for _ in range(draws):
                        rank = int(np.floor(ranks[born] + 0.5 + reach * (2 * _random(dice) - 1)))
                        rank = max(0, min(max(rank, -1 - rank), 2 * choices - 1 - rank))
                        start = int(by_loudness[first + rank]) << shift
                        if abs(traits[first + (start >> shift), 1] - traits[born, 1]) > _LOUDNESS_REACH:
                            continue
                        cost = 0.0
                        for up in range(min(_ANCESTORS, root_height - height) + 1):
                            above = start - (node % (1 << up) << height)
                            cost += _unlikeness(
                                traits, trait_offsets, frames, height + up, above, grown, node >> up
                            )
                        for back in range(1, min(predecessors, node) + 1):
                            before = start - (back << height)
                            cost += _unlikeness(
                                traits, trait_offsets, frames, height, before, grown, node - back
                            )
                        if cost < least:
                            model = start
                            least = cost
                    if height >= AUDIBLE_HEIGHT and _random(dice) < 0.5:
                        sign = -sign  # the same sound upside down: a short recording has twice the material
            models[height, node % RING] = model
            signs[height, node % RING] = sign
        counts[0, height] = counts[1, height]

        if height <= AUDIBLE_HEIGHT:  # one step of the inverse transform
            for at in range(counts[0, height - 1], counts[1, height - 1]):
                total = np.float32(0)
                for tap in range(5):
                    node = (at // 2 + 2 - tap) % RING
                    phase = 2 * tap + at % 2
                    total += bands[0, height, node] * filters[0, phase]
                    total += bands[1, height, node] * filters[1, phase]
                bands[0, height - 1, at % RING] = total
    counts[0, 0] = counts[1, 0]
    for i in range(CHUNK):
        out[i] = bands[0, 0, i]
