"""Times the building and loading of corpora, and checks the descriptors on Groove's held-out bars.

python -m bench.corpus
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.stats import spearmanr

from bench.support.measuring import cpu_seconds, data, report
from bench.support.splits import HELD_OUT, files, print_caveat
from sideman.corpus.builtin import builtin_corpus
from sideman.corpus.kits.find import load_kit
from sideman.corpus.kits.kit import Kit
from sideman.corpus.store import load
from sideman.corpus.stroke_table import CRASHES
from sideman.corpus.units import Corpus
from sideman.dsp.mixer import Mixer
from sideman.dsp.sounds import RATE

BARS_PER_STYLE = 150


def loudness(corpus: Corpus, unit: int, kit: Kit, bpm: float) -> float:
    """The RMS of one bar, played through the mixer at a fixed tempo."""
    mixer = Mixer(kit.sounds)
    beat_frames = RATE * 60 / bpm
    for position, drum, velocity, _ in corpus.strokes_of(unit).tolist():
        frame = round((position + 0.25) * beat_frames)
        mixer.play(int(kit.sound[drum, velocity]), frame, float(kit.gain[drum, velocity]))
    audio = mixer.render(round((corpus.measures["beats"][unit] + 0.5) * beat_frames))
    return float(np.sqrt(np.mean(audio**2)))


def scored_units(corpus: Corpus) -> NDArray[np.bool_]:
    """Which units are built in, or come from the held-out part of the Groove set."""
    held_out = tuple(path.relative_to(data() / "groove").as_posix() for path in files("groove", HELD_OUT))
    scored = {name for name in set(corpus.sources) if name.startswith("builtin/") or name.endswith(held_out)}
    assert scored, "no source is held out"
    return np.array([name in scored for name in corpus.sources])


def grooves_by_style(corpus: Corpus, among: NDArray[np.bool_]) -> dict[str, NDArray[np.intp]]:
    """The grooves of each style in its usual metre, where there are enough to rank."""
    styles = np.array(corpus.styles)
    grooves = among & (np.array(corpus.roles) == "groove")
    beats = corpus.measures["beats"]
    found = {}
    for style in sorted(set(corpus.styles)):
        usual = np.bincount(beats[styles == style]).argmax()
        found[style] = np.flatnonzero((styles == style) & grooves & (beats == usual))
    return {style: units for style, units in found.items() if len(units) >= 100}


def energy_against_sound(name: str, corpus: Corpus, kit: Kit) -> None:
    ranks = []
    plain = []
    for units in grooves_by_style(corpus, scored_units(corpus)).values():
        units = np.random.default_rng(0).permutation(units)[:BARS_PER_STYLE]
        bpm = float(np.median(corpus.measures["bpm"][units]))
        heard = [loudness(corpus, unit, kit, bpm) for unit in units]
        ranks.append(spearmanr(corpus.measures["energy"][units], heard).statistic)
        plain.append(
            spearmanr([corpus.strokes_of(unit)["velocity"].mean() for unit in units], heard).statistic
        )
    report(f"{name}, {kit.name}: energy against RMS, median style", float(np.median(ranks)), least=0.9)
    report("  worst style", min(ranks))
    report("  baseline, mean velocity, median style", float(np.median(plain)))


def widest_gap(name: str, corpus: Corpus) -> None:
    """A count of what the whole corpus offers the drummer, so it takes every bar."""
    styles = grooves_by_style(corpus, np.ones(len(corpus), bool))
    gaps = [np.diff(np.sort(corpus.measures["energy"][units])).max() for units in styles.values()]
    report(f"{name}: widest gap in any style's energy", max(gaps), most=0.1)


def kinds_against_crashes(corpus: Corpus) -> None:
    """Drummers crash after a fill, and the kinds ignore crashes, so crashes are an independent check."""
    numbers = corpus.measures["bar"]
    sources = np.array(corpus.sources)
    kinds = np.array(corpus.kinds)
    followed = (
        (sources[1:] == sources[:-1]) & (np.diff(numbers) == 1) & (np.array(corpus.roles[1:]) == "groove")
    )
    followed &= scored_units(corpus)[:-1]
    crash = np.isin(corpus.strokes["drum"], CRASHES) & (corpus.strokes["position"] < 0.125)
    opens_with_crash = np.add.reduceat(crash, corpus.measures["first"]) > 0
    for kind in ("steady", "variation", "fill"):
        chosen = followed & (kinds[:-1] == kind)
        report(f"Groove: share of groove bars that sound {kind}", chosen.sum() / followed.sum())
        report("  followed by a crash", opens_with_crash[1:][chosen].mean())
        report("  in the fourth bar of four", (numbers[:-1][chosen] % 4 == 3).mean())


def main() -> None:
    report("built-in corpus, CPU seconds", cpu_seconds(builtin_corpus), most=0.15)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "groove")
        start = time.perf_counter()
        command = ["corpus", "build", str(data() / "groove"), "-o", str(folder), "--quiet"]
        subprocess.run([sys.executable, "-m", "sideman", *command], check=True)
        report("Groove: build, seconds", time.perf_counter() - start, most=120)
        report("Groove: build, CPU seconds", sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]))
        report("Groove: load, CPU seconds", cpu_seconds(lambda: load(folder)), most=0.2)
        corpora = {"Groove": load(folder), "built-in": builtin_corpus()}
    print_caveat("groove")
    kinds_against_crashes(corpora["Groove"])
    for name, corpus in corpora.items():
        widest_gap(name, corpus)
        for kit in (load_kit(), load_kit("synth")):
            energy_against_sound(name, corpus, kit)


if __name__ == "__main__":
    main()
