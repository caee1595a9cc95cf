"""Measures tempo following: `python -m bench.follow [SECTION...]`.

`pieces` scores the log of `sideman render` on the held-out performances. `duets` plays with a simulated
player who follows the drummer in turn. `cost` times the follower on each note.
"""

import time
from dataclasses import replace
from itertools import cycle, product
from unittest.mock import patch

import numpy as np

from bench.support.measuring import report, run_sections
from bench.support.performances import logged_beats, pieces_of
from bench.support.splits import HELD_OUT, print_caveat
from sideman.listen.tempo.follower import warm_up
from tests.support.made_players import duet
from tests.support.players import Floats, Piece, Session, accuracy, follow, lurch

TARGETS = {"pop": 0.96, "jazz": 0.95, "classical": 0.80}
DUET_TEMPI = (70, 100, 130, 160)
DUET_LATE_S = (-0.04, -0.03, -0.02, -0.01, 0.0, 0.02)
DUET_CORRECTIONS = ((0.25, 0.0), (0.3, 0.03), (0.5, 0.1), (0.8, 0.15))
DUET_BEATS = 32
MISSET = 0.05


def in_place(piece: Piece, played: Floats) -> float:
    """The share of beats on which the drummer is nearest the player's own beat of the bar."""
    played = played[played <= piece.beats[-1]]
    theirs = np.rint(np.interp(played, piece.beats, np.arange(len(piece.beats))))
    return float(np.mean((theirs - np.arange(len(played))) % piece.beats_per_bar == 0))


def off_tempo(played: Floats, bpm: float, beats: int) -> float:
    """The most that the tempo of any run of `beats` leaves `bpm`, in percent."""
    return float(100 * np.abs(60 * beats / (played[beats:] - played[:-beats]) / bpm - 1).max())


def set_out_of_tempo(music: list[Piece]) -> list[Piece]:
    """The pieces with their starting tempo given too fast and too slow by turns."""
    ratios = cycle((1 + MISSET, 1 - MISSET))
    return [replace(piece, bpm=piece.bpm * next(ratios)) for piece in music]


def score_set(name: str, music: list[Piece]) -> None:
    takes = [(piece, logged_beats(piece.path, piece)) for piece in music if piece.path]
    scores = np.array([accuracy(*take) for take in takes])
    fixed = [accuracy(piece, np.arange(0, piece.beats[-1], 60 / piece.bpm)) for piece in music]
    report(f"{name}: pieces", len(music))
    report(f"{name}: beat F", scores.mean(), least=TARGETS[name])
    report(f"{name}: beat F, worst piece", scores.min())
    report(f"{name}: beat F, a fixed clock", float(np.mean(fixed)))
    misset = [accuracy(piece, follow(piece)) for piece in set_out_of_tempo(music)]
    report(f"{name}: beat F, tempo set {MISSET:.0%} out", float(np.mean(misset)))
    places = np.array([in_place(*take) for take in takes])
    report(f"{name}: share of beats in the right place in the bar", places.mean())
    report(f"{name}: pieces that keep their place on 95% of beats", np.sum(places >= 0.95))
    worst = max(off_tempo(played, piece.bpm, 1) for piece, played in takes)
    # Free playing has ritardandos and hesitations, which the drummer follows beyond the bend.
    report(f"{name}: furthest beat from the set tempo, %", worst, most=None if name == "classical" else 15.1)
    change = float(np.mean([lurch(played) for _, played in takes]))
    report(f"{name}: change between successive beats, %", change, most=2 if name == "pop" else None)


def pieces() -> None:
    for name in TARGETS:
        print_caveat(f"performances/{name}")
        score_set(name, pieces_of(name, HELD_OUT))


def duets() -> None:
    for late_s in DUET_LATE_S:
        worst = 0.0
        for seed, (bpm, (phase, tempo)) in enumerate(product(DUET_TEMPI, DUET_CORRECTIONS)):
            worst = max(worst, off_tempo(duet(bpm, late_s, phase, tempo, seed), bpm, DUET_BEATS))
        report(f"duet, player {late_s * 1000:+.0f} ms: worst eight bars off tempo, %", worst, most=2)
    with patch("sideman.listen.tempo.pace.LEAN_S", 0.0):
        plain = off_tempo(duet(100, -0.01, 0.5, 0.1, 0), 100, DUET_BEATS)
    report("duet, player -10 ms, a drummer who never leans, %", plain)


def note_microseconds(piece: Piece) -> list[float]:
    session = Session(piece.bpm, piece.beats_per_bar)
    costs = []
    for time_s, pitch, velocity in piece.notes.tolist():
        session.wait(time_s)
        began = time.thread_time()
        session.play(time_s, int(pitch), int(velocity))
        costs.append(1e6 * (time.thread_time() - began))
    return costs


def cost() -> None:
    """Each note's time is the least of three runs, which leaves out the machine's own stalls."""
    sample = [piece for name in TARGETS for piece in pieces_of(name, HELD_OUT)[::2]]
    runs = [np.concatenate([note_microseconds(piece) for piece in sample]) for _ in range(3)]
    report("a note, mean microseconds", np.min(runs, axis=0).mean(), most=150)
    report("a note, worst microseconds", np.min(runs, axis=0).max(), most=1000)


def main() -> None:
    warm_up()
    run_sections(pieces, duets, cost)


if __name__ == "__main__":
    main()
