"""One part of the public piano performances, and the beats that `sideman render` plays to a piece."""

import json
import tempfile
from pathlib import Path

import numpy as np

from bench.support.measuring import data
from bench.support.splits import files
from sideman import api
from tests.support.players import Floats, Piece, performances


def pieces_of(name: str, part: str) -> list[Piece]:
    """`name` is pop, jazz or classical."""
    chosen = files(f"performances/{name}", part)
    return [piece for piece in performances(data(), name) if piece.path in chosen]


def logged_beats(path: Path, piece: Piece) -> Floats:
    """The beat times in the log of a render of `path`, given the piece's starting tempo and metre."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.jsonl")
        api.render(path, None, log=log, bpm=piece.bpm, meter=piece.beats_per_bar, tempo="follow")
        return np.array([json.loads(line)["time"] for line in log.read_text().splitlines()])
