"""Choosing a piece for every drum: the kit's own, else its nearest relative, else a synthesised one."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sideman.corpus.drums import Drum
from sideman.corpus.kits.instruments import Instrument, KitPiece
from sideman.corpus.kits.loading import RING_SECONDS, read_piece, resample, trim
from sideman.corpus.kits.names import candidates
from sideman.corpus.kits.synth import synthesise
from sideman.dsp.sounds import RATE

STAND_INS: dict[Drum, tuple[tuple[Drum, float], ...]] = {
    Drum.SNARE: ((Drum.RIMSHOT, 0), (Drum.CLAP, 0)),
    Drum.RIMSHOT: ((Drum.SNARE, 0),),
    Drum.TOM_HIGH: ((Drum.TOM_MID, 4), (Drum.TOM_LOW, 8)),
    Drum.TOM_MID: ((Drum.TOM_HIGH, -4), (Drum.TOM_LOW, 4)),
    Drum.TOM_LOW: ((Drum.TOM_MID, -5), (Drum.TOM_HIGH, -9)),
    Drum.HAT_CLOSED: ((Drum.HAT_PEDAL, 0), (Drum.SHAKER, 0)),
    Drum.HAT_PEDAL: ((Drum.HAT_CLOSED, -1), (Drum.SHAKER, -1)),
    Drum.HAT_OPEN: ((Drum.TAMBOURINE, 0),),
    Drum.CRASH_2: ((Drum.CRASH, -1.5),),
    Drum.BELL: ((Drum.RIDE, 0),),
}
"""For a missing drum, the drums that can play its part, and by how many semitones to tune them."""

_TRIES = 4
_METAL = {
    Drum.HAT_CLOSED,
    Drum.HAT_OPEN,
    Drum.HAT_PEDAL,
    Drum.CRASH,
    Drum.CRASH_2,
    Drum.RIDE,
    Drum.BELL,
    Drum.COWBELL,
}


def read_pieces(instruments: list[Instrument]) -> dict[Drum, KitPiece]:
    """The drums that the kit has. No sound plays two of them, though kits often list one twice."""
    pieces = {}
    taken = set()
    for drum, found in sorted(candidates(instruments).items()):
        fresh = [each for each in found if each.layers and _sound_of(each) not in taken]
        for instrument in fresh[:_TRIES]:
            taken.add(_sound_of(instrument))
            piece = read_piece(instrument, drum)
            if piece and not (drum in _METAL and _booms(piece)):
                pieces[drum] = piece
                break
    return pieces


def _sound_of(instrument: Instrument) -> tuple[Path, float]:
    hardest = instrument.layers[-1].samples[0]
    return hardest.path, hardest.semitones


def _booms(piece: KitPiece) -> bool:
    """Whether most of it lies below 200 Hz, as no cymbal's or bell's sound does."""
    power = np.abs(np.fft.rfft(piece.samples[-1].audio[: RATE // 10].T, RATE // 10)) ** 2
    return bool(power[..., 2:20].sum() > power[..., 20:].sum())


def complete(pieces: dict[Drum, KitPiece]) -> dict[Drum, KitPiece]:
    """The pieces, with a stand-in for each missing drum."""
    return {drum: pieces.get(drum) or _stand_in(drum, pieces) for drum in Drum}


def _stand_in(drum: Drum, pieces: dict[Drum, KitPiece]) -> KitPiece:
    for relative, semitones in STAND_INS.get(drum, ()):
        if piece := pieces.get(relative):
            tuned = (
                trim(resample(sample.audio, RATE, semitones), sample.top, RING_SECONDS[drum])
                for sample in piece.samples
            )
            if samples := tuple(filter(None, tuned)):
                name = f"{piece.name}, tuned {semitones:+g}" if semitones else piece.name
                return replace(piece, name=name, samples=samples)
    return synthesise(drum)
