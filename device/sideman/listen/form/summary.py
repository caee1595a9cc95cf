"""Sums up a bar as the views by which it is compared with other bars, and as a few measures of its texture.

A bar of any length is cut into four quarters, so that bars of different lengths can be compared.
"""

from typing import NamedTuple

import numpy as np

from sideman.listen.sixteenths import CHROMA, HIGHEST, LOUDEST, LOWEST, NOTES, Singles

QUARTERS = 4
HARMONY, BASS, PITCHES, RHYTHM = range(4)
"""The views. `PITCHES` is which pitch class is struck on which sixteenth."""
VIEW_STARTS = (0, 12, 24, 72)
VIEW_COLUMNS = 80
TEXTURES = 7
"""Notes, onsets, velocity, the bottom, the top, the lowest note and the highest."""

_STEPS = 16
_NO_PITCH = 128
_FADE = np.tril(0.35 ** np.abs(np.subtract.outer(range(QUARTERS), range(QUARTERS)))).astype(np.float32)
_BASS_SLACK = 4  # a note this much above the last bass note is still a bass note


class Summary(NamedTuple):
    views: Singles
    """By quarter."""
    texture: Singles
    """Of the bar up to the end of each quarter."""
    bass: list[int]
    """The pitch class in the bass in each quarter, or -1."""
    onsets: Singles
    """The share of each quarter's sixteenths that were struck."""
    chroma: Singles


def summarise(cells: Singles, texture_before: Singles | None) -> Summary:
    """Where nothing has been played, the velocity and register are those of `texture_before`."""
    cells = _in_sixteen(cells)
    struck = cells[:, NOTES] > 0
    lowest = np.where(struck, cells[:, LOWEST], _NO_PITCH)
    chroma = cells[:, CHROMA].reshape(QUARTERS, -1, 12).sum(axis=1)
    harmony = np.sqrt(_FADE @ chroma)
    bass = _bass_line(lowest.reshape(QUARTERS, -1).min(axis=1).tolist())
    views = np.zeros((QUARTERS, VIEW_COLUMNS), np.float32)
    views[:, :12] = harmony / (np.linalg.norm(harmony, axis=1, keepdims=True) + 1e-6)
    for quarter, pitch_class in enumerate(bass):
        if pitch_class >= 0:
            views[quarter, 12 + pitch_class] = 1
    views[:, 24:72] = cells[:, CHROMA].reshape(QUARTERS, -1)
    views[:, 72:76] = np.sqrt(cells[:, NOTES]).reshape(QUARTERS, -1)
    views[:, 76:] = (lowest <= np.minimum.accumulate(lowest) + 7).reshape(QUARTERS, -1)
    views[:, 76:] *= struck.reshape(QUARTERS, -1)
    onsets = struck.reshape(QUARTERS, -1).mean(axis=1, dtype=np.float32)
    return Summary(views, _texture(cells, lowest, texture_before), bass, onsets, chroma.sum(axis=0))


def _in_sixteen(cells: Singles) -> Singles:
    """Stretch or squeeze a bar to sixteen cells. Of cells that fall together, the fullest is kept."""
    if len(cells) == _STEPS:
        return cells
    order = np.argsort(cells[:, NOTES], kind="stable")
    fitted = np.zeros((_STEPS, cells.shape[1]), np.float32)
    fitted[order * _STEPS // len(cells)] = cells[order]
    return fitted


def _bass_line(lowest: list[float]) -> list[int]:
    """A bass note holds under the higher notes that follow it, more loosely in the second half of the bar."""
    line = []
    held = float(_NO_PITCH)
    for quarter, pitch in enumerate(lowest):
        slack = _BASS_SLACK + 2 if quarter == 2 else _BASS_SLACK
        if pitch < _NO_PITCH and pitch <= held + slack:
            held = pitch
        line.append(int(held) % 12 if held < _NO_PITCH else -1)
    return line


def _texture(cells: Singles, lowest: Singles, before: Singles | None) -> Singles:
    """Each measure is scaled so that a plain change is about 1."""
    ends = slice(3, None, 4)
    quarters = np.arange(1, QUARTERS + 1)
    sums = cells[:, NOTES:].cumsum(axis=0)[ends]
    onsets = (cells[:, NOTES] > 0).cumsum()[ends]
    some = np.maximum(onsets, 1)
    texture = np.empty((QUARTERS, TEXTURES), np.float32)
    texture[:, 0] = 2 * np.log(sums[:, 0] / quarters + 1)
    texture[:, 1] = 3 * np.log(onsets / quarters + 1)
    texture[:, 2] = sums[:, LOUDEST - NOTES] / some / 10
    texture[:, 3] = sums[:, LOWEST - NOTES] / some / 8
    texture[:, 4] = sums[:, HIGHEST - NOTES] / some / 8
    texture[:, 5] = np.minimum.accumulate(lowest)[ends] / 10
    texture[:, 6] = np.maximum.accumulate(cells[:, HIGHEST])[ends] / 10
    if not onsets[0]:
        usual = texture[-1] if before is None else before
        texture[onsets == 0, 2:] = usual[2:]
    return texture
