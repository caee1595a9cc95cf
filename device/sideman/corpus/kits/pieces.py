"""Choosing a piece for every drum: the kit's own, else its nearest relative, else a synthesised one."""

from dataclasses import replace

import numpy as np

from sideman.corpus.drums import Drum
from sideman.corpus.kits.instruments import Choking, Instrument, KitPiece, LoadedSample
from sideman.corpus.kits.loading import RING_SECONDS, read_piece, resample, trim, with_alternatives
from sideman.corpus.kits.names import candidates, is_half_open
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
    by_drum = candidates(instruments)
    for drum, found in sorted(by_drum.items()):
        fresh = [each for each in found if each.layers and _sound_of(each) not in taken]
        for instrument in fresh[:_TRIES]:
            taken.add(_sound_of(instrument))
            piece = read_piece(instrument, drum)
            if piece and not (drum in _METAL and _booms(piece)):
                pieces[drum] = piece
                break
    for instrument in by_drum.get(Drum.HAT_OPEN, []):
        is_spare = instrument.layers and _sound_of(instrument) not in taken
        if Drum.HAT_OPEN in pieces and is_spare and is_half_open(instrument.name):
            pieces[Drum.HAT_OPEN] = replace(
                pieces[Drum.HAT_OPEN], half_open=read_piece(instrument, Drum.HAT_OPEN)
            )
            break
    return pieces


def _sound_of(instrument: Instrument) -> tuple[object, ...]:
    hardest = instrument.layers[-1].samples[0]
    return hardest.path, hardest.semitones, hardest.source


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
            tuned = (_tuned(sample, semitones, RING_SECONDS[drum]) for sample in piece.samples)
            if samples := tuple(filter(None, tuned)):
                name = f"{piece.name}, tuned {semitones:+g}" if semitones else piece.name
                return replace(piece, name=name, samples=samples, choking=Choking())
    return synthesise(drum)


def _tuned(sample: LoadedSample, semitones: float, seconds: float) -> LoadedSample | None:
    strokes = (sample, *sample.alternatives)
    return with_alternatives(
        [trim(resample(each.audio, RATE, semitones), each.top, seconds) for each in strokes]
    )
