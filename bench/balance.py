"""Measures how the Groove corpus's kick, snare and cymbals sit under the held-out pop performances.

python -m bench.balance [--tuning] [--corpus DIR] [--plot OUT.png] [STYLE...]

Each figure is given for the corpus as it is stored, and as it is played.
"""

import argparse
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.stats import spearmanr

from bench.drummer import KICK, SNARES, WINDOW_S
from bench.support.drummer_takes import Played, assets_of, groove_corpus, notes_of, play, pop_inputs
from bench.support.measuring import cpu_seconds, report
from bench.support.splits import HELD_OUT, TUNING
from sideman.corpus.balance import balanced
from sideman.corpus.drums import GENERAL_MIDI, Drum
from sideman.corpus.kits.level import loudness
from sideman.corpus.store import load
from sideman.drummer.offline.input import PlayerInput
from sideman.drummer.setup.assets import Assets

CYMBALS = (42, 46, 51, 53)
GHOST_VELOCITY = 40


def backbeats(played: Played) -> np.ndarray:
    """The hardest stroke on the snare drum at each second and fourth beat of a groove, if it is no ghost."""
    snares = played.strokes[np.isin(played.strokes[:, 1], SNARES)]
    found = []
    for beat in played.beats:
        near = snares[np.abs(snares[:, 0] - beat.time) < 7.5 / beat.bpm]
        if beat.role == "groove" and beat.beat % 2 == 0 and near[:, 2].max(initial=0) > GHOST_VELOCITY:
            found.append(near[near[:, 2].argmax()])
    return np.array(found).reshape(-1, 3)


def strokes_on(played: Played, notes: tuple[int, ...]) -> np.ndarray:
    return played.strokes[np.isin(played.strokes[:, 1], notes)]


def follows(strokes: np.ndarray, player: PlayerInput) -> float:
    """The rank correlation of the strokes' velocity with the player's, in windows."""
    notes = notes_of(player)
    ours = strokes[:, 0] // WINDOW_S
    theirs = notes[:, 0] // WINDOW_S
    pairs = [
        (strokes[ours == each, 2].mean(), notes[theirs == each, 2].mean())
        for each in np.intersect1d(ours, theirs)
    ]
    if len(pairs) < 3 or not np.ptp(pairs, axis=0).all():
        return 0.0
    return spearmanr(pairs).statistic


def heard_db(assets: Assets, strokes: np.ndarray) -> float:
    """The median loudness of the strokes on the song's kit."""
    first, sounds, gains = assets.bank.kits[assets.songs[0].kit]
    notes, counts = np.unique(strokes[:, 1:].astype(int), axis=0, return_counts=True)
    heard = []
    for note, velocity in notes:
        drum = GENERAL_MIDI.index(note)
        heard.append(
            loudness(assets.bank.sounds.audio(first + sounds[drum][velocity])) * gains[drum][velocity]
        )
    return float(20 * np.log10(np.median(np.repeat(heard, counts))))


def report_style(assets: Assets, players: list[PlayerInput], style: str, has_targets: bool) -> Played:
    takes = [(play(assets, player, seed, style=style), player) for seed, player in enumerate(players)]
    songs = [(backbeats(played), strokes_on(played, (KICK,)), played, player) for played, player in takes]
    songs = [song for song in songs if len(song[0]) > 8 and len(song[1])]
    levels = [np.median(backbeat[:, 2]) for backbeat, *_ in songs]
    gaps = [np.median(backbeat[:, 2]) - np.median(kicks[:, 2]) for backbeat, kicks, *_ in songs]
    changes = [100 * np.mean(np.diff(backbeat[:, 1]) != 0) for backbeat, *_ in songs]
    heard = [heard_db(assets, backbeat) - heard_db(assets, kicks) for backbeat, kicks, *_ in songs]
    report("  backbeat's velocity, softest song", min(levels))
    report("  backbeat's velocity, hardest song", max(levels))
    report("  backbeat over kick, steps, median song", np.median(gaps))
    report("  backbeat over kick, steps, worst song", max(gaps), most=25 if has_targets else None)
    report("  backbeat over kick, dB, worst song", max(heard))
    report("  backbeat changes drum, %, mean", np.mean(changes), most=10 if has_targets else None)
    report("  backbeat changes drum, %, worst song", max(changes))
    report("  backbeat follows the player, median", np.median([follows(song[0], song[3]) for song in songs]))
    for name, notes in (("kick", (KICK,)), ("hat or ride", CYMBALS)):
        following = [follows(strokes_on(played, notes), player) for played, player in takes]
        report(f"  {name} follows the player, median", np.median(following))
    return takes[0][0]


def report_corpus(folder: str) -> None:
    stored = load(Path(folder))
    played = balanced(stored)
    report("CPU seconds to level the corpus", cpu_seconds(partial(balanced, stored)))
    report("strokes moved in time", np.sum(stored.strokes["position"] != played.strokes["position"]), most=0)
    ghosts = (stored.strokes["drum"] == Drum.SNARE) & (stored.strokes["velocity"] <= GHOST_VELOCITY)
    kept = (played.strokes["drum"] == Drum.SNARE) & (played.strokes["velocity"] <= GHOST_VELOCITY)
    report("ghost notes that stay ghost notes, %", 100 * kept[ghosts].mean(), least=100)
    bossa = np.repeat(["bossa" in source for source in stored.sources], stored.measures["count"])
    sticks = bossa & (stored.strokes["drum"] == Drum.STICK)
    report("cross-sticks of bossa takes kept, %", 100 * np.mean(played.strokes["drum"][sticks] == Drum.STICK))


def plot(takes: dict[str, Played], player: PlayerInput, path: Path) -> None:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(len(takes), figsize=(14, 7), sharex=True, layout="constrained")
    parts = {"kick": (KICK,), "snare": (38,), "rimshot": (40,), "cross-stick": (37,), "hat or ride": CYMBALS}
    for axis, (title, played) in zip(axes, takes.items(), strict=True):
        axis.plot(*notes_of(player)[:, ::2].T, ".", color="0.85", label="piano")
        for name, notes in parts.items():
            axis.plot(*strokes_on(played, notes)[:, ::2].T, ".", label=name)
        axis.set(title=title, ylabel="velocity", ylim=(0, 130))
    axes[0].legend(ncols=6, loc="lower right")
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("styles", nargs="*", default=["pop", "rock", "funk", "soul"])
    parser.add_argument("--tuning", action="store_true")
    parser.add_argument("--corpus", help="the Groove corpus, built by any release")
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    folder = arguments.corpus or groove_corpus()
    players = pop_inputs(TUNING if arguments.tuning else HELD_OUT)
    report_corpus(folder)
    with patch("sideman.corpus.find.balanced", lambda corpus: corpus):
        stored = assets_of.__wrapped__(folder)
    firsts: dict[str, Played] = {}
    for style in arguments.styles:
        for name, assets in (("as stored", stored), ("as played", assets_of(folder))):
            print(f"{style}, {name}")
            firsts.setdefault(name, report_style(assets, players, style, assets is not stored))
    if arguments.plot:
        plot(firsts, players[0], arguments.plot)


if __name__ == "__main__":
    main()
