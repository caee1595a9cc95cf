"""Draws docs/images/following.png: a simulated player who speeds up, rests, plays offbeats and slows down.

python -m bench.pictures.following
"""

import tempfile
from pathlib import Path

import numpy as np

from bench.support.performances import logged_beats
from sideman.dsp.midifile import write_midi
from sideman.dsp.plotting import figure
from tests.support.players import Piece

PICTURE = Path(__file__).parents[2] / "docs/images/following.png"
EIGHTHS = [(0.0, 40), *((step / 2, 64 + step % 2 * 3) for step in range(8)), (2.0, 43)]
OFFBEATS = [(beat + 0.5, pitch) for beat in range(4) for pitch in (48, 64, 67)]
SECTIONS = (  # a name, its bars, the tempo at its end, and each bar as (beat, pitch)
    ("steady", 6, 100, EIGHTHS),
    ("pushes on", 10, 108, EIGHTHS),
    ("steady", 4, 108, EIGHTHS),
    ("rests", 3, 108, []),
    ("offbeats only", 7, 108, OFFBEATS),
    ("eases back", 10, 100, EIGHTHS),
)


def player() -> Piece:
    tempi = [100.0]
    notes = []
    for _, bars, bpm, bar in SECTIONS:
        notes += [(len(tempi) - 1 + 4 * i + beat, pitch, 80.0) for i in range(bars) for beat, pitch in bar]
        tempi += np.linspace(tempi[-1], bpm, 4 * bars).tolist()
    beats = np.cumsum([0, *(60 / np.array(tempi[1:]))])
    played = np.array(notes)
    played[:, 0] = np.interp(played[:, 0], np.arange(len(beats)), beats)
    played[:, 0] = np.abs(played[:, 0] + np.random.default_rng(0).normal(0, 0.012, len(played)))
    return Piece(100, 4, played[played[:, 0].argsort()], beats)


def main() -> None:
    piece = player()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "player.mid")
        write_midi(path, [(time_s, bytes([0x90, int(pitch), 80])) for time_s, pitch, _ in piece.notes], 120)
        drums = logged_beats(path, piece)
    beats = piece.beats[: len(drums)]
    with figure(PICTURE, 2, heights=[2.4, 1.6], width_inches=9) as (tempo, error):
        tempo.plot(beats[1:], 60 / np.diff(beats), color="0.6", linewidth=3, label="player")
        tempo.plot(drums[1:], 60 / np.diff(drums), label="drummer")
        tempo.set(ylabel="bpm", ylim=(96, 113))
        tempo.legend(loc="lower center", ncols=2)
        error.plot(beats, 1000 * (drums - beats))
        error.axhline(0, color="0.6")
        error.set(ylabel="drummer behind, ms", xlabel="seconds", ylim=(-80, 80))
        first = 0
        for name, bars, _, _ in SECTIONS:
            tempo.axvline(beats[first], color="0.85", zorder=0)
            tempo.text(beats[first] + 0.5, 111.5, name)
            first += 4 * bars


if __name__ == "__main__":
    main()
