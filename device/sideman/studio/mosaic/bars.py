"""A mosaic of a beatboxed or tapped take as bars for the drummer, cut like any other recording of drums."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from sideman.base.errors import SidemanError
from sideman.corpus.assemble import assemble
from sideman.corpus.recordings.bars import Hints, bars_from_recording
from sideman.corpus.units import Corpus
from sideman.dsp.audiofile import write_audio
from sideman.dsp.sounds import RATE
from sideman.studio.mosaic.features import RMS
from sideman.studio.mosaic.make import Mosaic

_CLEAR_HIT = 0.1  # of the loudest, so that a breath or a click is not taken for the downbeat
_AFTER_SECONDS = 2.0  # a take often stops before its last bar does


def as_bars(mosaic: Mosaic, take: Path, hints: Hints) -> Corpus:
    """Unless the hints say otherwise, the first clear hit is a downbeat."""
    levels = mosaic.pieces["features"][:, RMS]
    first = mosaic.pieces["at"][np.argmax(levels >= _CLEAR_HIT * levels.max())] / RATE * mosaic.recipe.stretch
    if hints.downbeat is None:
        hints = replace(hints, downbeat=float(first))
    hints = replace(hints, all_drums=True)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mosaic.wav")
        padded = np.pad(mosaic.audio, ((0, round(_AFTER_SECONDS * mosaic.rate)), (0, 0)))
        write_audio(path, padded, mosaic.rate, "FLOAT")
        try:
            return assemble(*bars_from_recording(path, take.name, hints))
        except SidemanError as error:
            raise SidemanError(str(error).replace(str(path), str(take))) from None
