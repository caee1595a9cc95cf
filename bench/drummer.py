"""Does it play like a drummer? On the Groove corpus, along with the 24 pop performances."""

import time
from itertools import pairwise

import numpy as np
from msgspec.structs import replace
from scipy.stats import spearmanr

from bench.support.measuring import report
from bench.support.playing import Played, assets_of, groove_corpus, notes_of, play, pop
from sideman.drummer.offline.input import PlayerInput
from sideman.drummer.setup.assets import Assets
from sideman.dsp.sounds import RATE

KICK, SNARES, TOMS = 36, (37, 38, 40), (43, 47, 50)
WINDOW_S = 3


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


def following(played: Played, part: PlayerInput) -> float:
    """The rank correlation of the player's velocity and the drums' loudness."""
    seconds, _, velocity = notes_of(part).T
    windows = (seconds // WINDOW_S).astype(int)
    heard = np.unique(windows)
    power = np.bincount(np.arange(len(played.power)) // (10 * WINDOW_S), played.power)
    return spearmanr([velocity[windows == each].mean() for each in heard], power[heard]).statistic


def kicks_with_the_left_hand(played: Played, part: PlayerInput) -> float:
    seconds, pitch, _ = notes_of(part).T
    return jaccard(hits(played, (KICK,)), set(steps(played, seconds[pitch < 55]).tolist()))


def solos(played: Played, part: PlayerInput) -> tuple[float, float, float]:
    """A solo's likeness to the phrase that it answers and to the others, and how often the first is best."""
    struck, heard = hits(played, (KICK, *SNARES, *TOMS)), set(steps(played, notes_of(part)[:, 0]).tolist())
    turns = range(0, 4 * len(played.beats) - 127, 128)
    phrases = [{step - first for step in heard if 0 <= step - first < 64} for first in turns]
    answers = [{step - first - 64 for step in struck if 64 <= step - first < 128} for first in turns]
    alike = np.array([[jaccard(answer, phrase) for phrase in phrases] for answer in answers])
    others = alike[~np.eye(len(alike), dtype=bool)]
    return alike.diagonal().mean(), others.mean(), np.mean(alike.diagonal() >= alike.max(axis=1))


def descriptors_alone(assets: Assets) -> str:
    """The baseline: the default personality with nothing but its distances and continuities."""
    default = assets.personalities["default"]
    plain = tuple(each for each in default.constraint if each.group != "fixed")
    assets.personalities["plain"] = replace(default, constraint=plain)
    return "plain"


def main() -> None:
    assets, parts = assets_of(groove_corpus()), [part for _, part in pop()]

    def takes(**song: object) -> list[tuple[Played, PlayerInput]]:
        return [(play(assets, part, seed, **song), part) for seed, part in enumerate(parts)]

    began = time.process_time()
    usual = takes()
    seconds = sum(part.frames for part in parts) / RATE
    report("engine, times real time", seconds / (time.process_time() - began), least=100)
    kept = [groove_kept(played) for played, _ in usual]
    report("groove kept from bar to bar, mean", np.mean(kept), least=0.5)
    report("  worst song", min(kept))
    report(
        "  by descriptors alone",
        np.mean([groove_kept(p) for p, _ in takes(personality=descriptors_alone(assets))]),
    )
    report(
        "different units in 64 bars, fewest",
        min(len({b.unit for b in p.beats[:256:4]}) for p, _ in usual),
        least=12,
    )
    bpms = dict(zip(assets.repertoire.corpus.ids, assets.repertoire.corpus.measures["bpm"], strict=True))
    report(
        "unit's own tempo off the song's, median %",
        100 * np.median([abs(bpms[b.unit] / b.bpm - 1) for p, _ in usual for b in p.beats]),
    )
    report(
        "loudness follows velocity at reactivity 1, median",
        np.median([following(*take) for take in takes(reactivity=1.0)]),
        least=0.6,
    )
    report("  at the default", np.median([following(*take) for take in usual]))
    report("  at 0", np.median([following(*take) for take in takes(reactivity=0.0)]))
    for on in (False, True):
        agreement = [kicks_with_the_left_hand(*take) for take in takes(clock="follow", left_hand=on)]
        report(f"kick agrees with the left hand, option {'on' if on else 'off'}", np.mean(agreement))
    own, others, nearest = np.mean([solos(*take) for take in takes(clock="follow", trade=True)], axis=0)
    report("solo's likeness to the phrase it answers", own, least=others)
    report("  to the song's other phrases", others)
    report("  share of solos nearest to their own phrase", nearest)


if __name__ == "__main__":
    main()
