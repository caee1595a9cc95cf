"""From matches to a plan: which span of which file sounds where, and how it fades in and out."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sideman.dsp.sounds import RATE, Audio
from sideman.studio.mosaic.library import Library
from sideman.studio.mosaic.matching import Matches, MatchOutcome
from sideman.studio.mosaic.pieces import HELD, Pieces
from sideman.studio.mosaic.recipe import Recipe

_JOIN_SECONDS = 0.003  # the shortest crossfade
_RING_SECONDS = 1.5  # how long a hit may ring on under later ones; a held sound may not
_DAMP_SECONDS = 0.05


@dataclass
class Grain:
    """In frames at the output's rate."""

    piece: int
    """The target's."""
    file: int
    """The library's, or -1 for a blank."""
    source: int
    place: int
    frames: int
    rise: int
    fall: int

    @property
    def shape(self) -> Audio:
        return shape(self.frames, self.rise, self.fall)


@lru_cache(maxsize=4)
def shape(frames: int, rise: int, fall: int) -> Audio:
    """`(frames, 1)` gains, flat between half cosines that add up to 1 where two grains cross."""
    gains = np.ones(frames, np.float32)
    for edge in (gains[:rise], gains[::-1][:fall]):
        edge *= np.sin((np.arange(len(edge)) + 0.5) * np.pi / 2 / max(len(edge), 1)) ** 2
    return gains[:, None]


def plan(target: Pieces, library: Library, matches: Matches, recipe: Recipe, rate: int) -> list[Grain]:
    if recipe.onsets:
        return _hits(target, library, matches, recipe, rate)
    return _windows(target, library, matches, recipe, rate)


def _windows(target: Pieces, library: Library, matches: Matches, recipe: Recipe, rate: int) -> list[Grain]:
    scale = rate / RATE
    join = round(_JOIN_SECONDS * rate)
    window = max(round(recipe.synthesis.window * scale), 2)
    hop = max(round(recipe.synthesis.hop * scale), 2)
    if window >= hop:
        frames = max(window, hop + min(join, hop))
        fade = min(frames - hop, frames // 2)
    else:
        frames = window
        fade = window // 4
    places = np.rint(np.arange(len(target)) * recipe.synthesis.hop * scale).astype(int) - frames // 2
    sources = np.rint(library.pieces["at"][matches.pieces] * scale).astype(int) - frames // 2
    grains: list[Grain] = []
    for piece, (place, source) in enumerate(zip(places.tolist(), sources.tolist(), strict=True)):
        file = int(library.file_of[matches.pieces[piece]]) if matches.pieces[piece] >= 0 else -1
        if grains:
            direction = -1 if recipe.reverse else 1
            onward = grains[-1].source + (place - grains[-1].place) * direction
            if matches.outcomes[piece] == MatchOutcome.EXTENDED or abs(source - onward) <= 1:
                source = onward  # not even rounding may break a run
        grains.append(Grain(piece, file, source, place, frames, fade, fade))
    return grains


def _hits(target: Pieces, library: Library, matches: Matches, recipe: Recipe, rate: int) -> list[Grain]:
    scale = rate / RATE
    lead = round(_JOIN_SECONDS * rate)
    grains: list[Grain] = []
    for piece, (at, frames) in enumerate(target[["at", "frames"]].tolist()):
        place = round(at * recipe.stretch * scale)
        end = round((at + frames) * recipe.stretch * scale)
        match = int(matches.pieces[piece])
        if match < 0:
            continue
        if matches.outcomes[piece] == MatchOutcome.EXTENDED:
            grains[-1].frames = max(grains[-1].frames, end - grains[-1].place)
            continue
        own_at, own_frames = library.pieces[["at", "frames"]][match].tolist()
        source = round(own_at * scale)
        length = round((own_at + own_frames) * scale) - source
        fall = lead
        rings = not recipe.reverse and library.pieces["drum"][match] != HELD
        longest = max(end - place, round(_RING_SECONDS * rate) if rings else 0)
        if length > longest:
            length = longest
            fall = min(round(_DAMP_SECONDS * rate), longest // 2)
        elif library.ends_a_file(match):
            length += lead  # no attack follows, so the fade can wait
        grains.append(
            Grain(piece, int(library.file_of[match]), source - lead, place - lead, length + lead, lead, fall)
        )
    return grains
