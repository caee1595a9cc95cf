"""Measures how the drummer plays along with the held-out pop performances, on the Groove corpus.

python -m bench.drummer
"""

import time
from itertools import pairwise

import numpy as np
from msgspec.structs import replace
from scipy.stats import spearmanr

from bench.support.drummer_takes import Played, assets_of, groove_corpus, notes_of, play, pop_inputs
from bench.support.measuring import report
from bench.support.splits import print_caveat
from sideman.corpus.units import DESCRIPTORS
from sideman.drummer.offline.input import PlayerInput
from sideman.drummer.setup.assets import Assets
from sideman.dsp.sounds import RATE

KICK = 36
SNARES = (37, 38, 40)
TOMS = (43, 47, 50)
WINDOW_S = 3

Take = tuple[Played, PlayerInput]


def steps(played: Played, seconds: np.ndarray) -> np.ndarray:
    """Times as sixteenths on the drummer's grid."""
    times = [beat.time for beat in played.beats]
    return np.rint(4 * np.interp(seconds, times, np.arange(len(times)))).astype(int)


def hits(played: Played, notes: tuple[int, ...]) -> set[int]:
    seconds, note, velocity = played.strokes.T
    return set(steps(played, seconds[np.isin(note, notes) & (velocity >= 45)]).tolist())


def jaccard(one: set, other: set) -> float:
    return len(one & other) / max(len(one | other), 1)


def groove_kept(played: Played) -> float:
    """The likeness of kick and snare from bar to bar, over the first 64 bars, fills and all."""
    bars: list[set] = [set() for _ in range(min(len(played.beats) // 4, 64))]
    for drum, notes in enumerate(((KICK,), SNARES)):
        for step in hits(played, notes):
            if step // 16 < len(bars):
                bars[step // 16].add((drum, step % 16))
    return float(np.mean([jaccard(*pair) for pair in pairwise(bars) if any(pair)]))


def following(played: Played, player: PlayerInput) -> float:
    """The rank correlation of the player's velocity and the drums' loudness."""
    seconds, _, velocity = notes_of(player).T
    windows = (seconds // WINDOW_S).astype(int)
    heard = np.unique(windows)
    power = np.bincount(np.arange(len(played.power)) // (10 * WINDOW_S), played.power)
    return spearmanr([velocity[windows == each].mean() for each in heard], power[heard]).statistic


def kicks_with_the_left_hand(played: Played, player: PlayerInput) -> float:
    seconds, pitch, _ = notes_of(player).T
    return jaccard(hits(played, (KICK,)), set(steps(played, seconds[pitch < 55]).tolist()))


def solos(played: Played, player: PlayerInput) -> tuple[float, float, float]:
    """A solo's likeness to the phrase that it answers and to the others, and how often the first is best."""
    struck = hits(played, (KICK, *SNARES, *TOMS))
    heard = set(steps(played, notes_of(player)[:, 0]).tolist())
    turns = range(0, 4 * len(played.beats) - 127, 128)
    phrases = [{step - first for step in heard if 0 <= step - first < 64} for first in turns]
    answers = [{step - first - 64 for step in struck if 64 <= step - first < 128} for first in turns]
    alike = np.array([[jaccard(answer, phrase) for phrase in phrases] for answer in answers])
    others = alike[~np.eye(len(alike), dtype=bool)]
    return alike.diagonal().mean(), others.mean(), np.mean(alike.diagonal() >= alike.max(axis=1))


def descriptors_alone(assets: Assets) -> str:
    """The baseline: the default personality with nothing but its constraints on the descriptors."""
    default = assets.personalities["default"]
    plain = tuple(each for each in default.constraint if getattr(each, "column", "") in DESCRIPTORS)
    names = {each.name for each in plain}
    controllers = tuple(each for each in default.controller if getattr(each, "constraint", "") in names)
    assets.personalities["plain"] = replace(default, constraint=plain, controller=controllers)
    return "plain"


def takes(assets: Assets, players: list[PlayerInput], **song: object) -> list[Take]:
    return [(play(assets, player, seed, **song), player) for seed, player in enumerate(players)]


def report_groove(assets: Assets, players: list[PlayerInput], usual: list[Take]) -> None:
    kept = [groove_kept(played) for played, _ in usual]
    report("groove kept from bar to bar, mean", np.mean(kept), least=0.5)
    report("  worst song", min(kept))
    baseline = takes(assets, players, personality=descriptors_alone(assets))
    assert all(len({beat.unit for beat in played.beats}) > 3 for played, _ in baseline), "the solver failed"
    report("  by descriptors alone", np.mean([groove_kept(played) for played, _ in baseline]))
    variety = [len({beat.unit for beat in played.beats[:256:4]}) for played, _ in usual]
    report("different units in 64 bars, fewest", min(variety), least=12)
    corpus = assets.repertoire.corpus
    bpms = dict(zip(corpus.ids, corpus.measures["bpm"], strict=True))
    off_tempo = [abs(bpms[beat.unit] / beat.bpm - 1) for played, _ in usual for beat in played.beats]
    report("unit's own tempo off the song's, median %", 100 * np.median(off_tempo))


def report_dynamics(assets: Assets, players: list[PlayerInput], usual: list[Take]) -> None:
    def median(some: list[Take]) -> float:
        return float(np.median([following(*take) for take in some]))

    closest = takes(assets, players, reactivity=1.0)
    report("loudness follows velocity at reactivity 1, median", median(closest), least=0.6)
    report("  at the default", median(usual))
    report("  at 0", median(takes(assets, players, reactivity=0.0)))


def report_left_hand(assets: Assets, players: list[PlayerInput], corpus: str) -> None:
    for word, on in (("off", False), ("on", True)):
        played = takes(assets, players, clock="follow", left_hand=on)
        agreement = [kicks_with_the_left_hand(*take) for take in played]
        report(f"kick agrees with the left hand on {corpus}, option {word}", np.mean(agreement))


def report_solos(assets: Assets, players: list[PlayerInput]) -> None:
    trading = takes(assets, players, clock="follow", trade=True)
    own, others, nearest = np.mean([solos(*take) for take in trading], axis=0)
    report("solo's likeness to the phrase it answers", own, least=others)
    report("  to the song's other phrases", others)
    report("  share of solos nearest to their own phrase", nearest)


def main() -> None:
    assets = assets_of(groove_corpus())
    players = pop_inputs()
    print_caveat("performances/pop")
    began = time.process_time()
    usual = takes(assets, players)
    seconds = sum(player.frames for player in players) / RATE
    report("engine, times real time", seconds / (time.process_time() - began), least=100)
    report_groove(assets, players, usual)
    report_dynamics(assets, players, usual)
    report_left_hand(assets, players, "Groove")
    report_left_hand(assets_of("builtin"), players, "the built-in grooves")
    report_solos(assets, players)


if __name__ == "__main__":
    main()
