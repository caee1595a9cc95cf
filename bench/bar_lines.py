"""Measures the bar lines found in drum recordings: `python -m bench.bar_lines [SECTION...]`.

Each section gives downbeat F by style, the kinds of mistake, and how well the confidence tells right from
wrong. All are played on Hydrogen kits. `groove` is the opening of each held-out Groove performance, and
`later` is three later stretches of each. `songs` is the drums of the held-out RWC and Freedoom songs.
`written` is the model-written grooves that were fitted on, newly arranged, so it is no held-out figure.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

import mir_eval
import numpy as np
from sklearn.metrics import roc_auc_score

from bench.support import splits
from bench.support.groove_audio import Take, held_out_grooves, takes
from bench.support.groove_parts import sequenced_part
from bench.support.measuring import report, run_sections
from bench.support.written_parts import FOLDER, arranged, written_styles
from sideman.corpus.recordings.analysis import analyse_bands
from sideman.corpus.recordings.hints import Hints
from sideman.corpus.recordings.verdicts import advice
from sideman.dsp.bands import measure_audio
from sideman.dsp.sounds import RATE

_RIGHT_F = 0.8


@dataclass(frozen=True)
class Result:
    style: str
    downbeat_f: float
    mistake: str | None
    confidence: float
    doubtful: bool


def result(take: Take) -> Result:
    count = analyse_bands(measure_audio(take.mono, RATE), Hints()).count
    downbeat_f = mir_eval.beat.f_measure(take.downbeats, count.downbeats)
    octaves = abs(np.log2((count.bpm or 1) * (take.beats[1] - take.beats[0]) / 60))
    if downbeat_f >= _RIGHT_F:
        mistake = None
    elif abs(octaves - 1) < 0.05:
        mistake = "half or double the tempo"
    elif octaves > 0.05:
        mistake = "another tempo"
    elif mir_eval.beat.f_measure(take.beats, count.beats) < _RIGHT_F:
        mistake = "off the beat"
    else:
        mistake = "on another beat of the bar"
    return Result(take.style, downbeat_f, mistake, count.confidence or 0, advice(count.telling) is not None)


def score(name: str, played: Iterable[Take], least: float | None = None) -> None:
    results = [result(take) for take in played]

    def report_f(label: str, own: list[Result], least: float | None = None) -> None:
        if own:
            mean = float(np.mean([each.downbeat_f for each in own]))
            report(f"{name}: downbeat F of {len(own)} {label}", mean, least=least)

    report_f("takes", results, least)
    for style in sorted({each.style for each in results}):
        report_f(style, [each for each in results if each.style == style])
    for mistake, count in Counter(each.mistake for each in results if each.mistake).most_common():
        report(f"{name}: takes {mistake}", count)
    report_f("marked doubtful", [each for each in results if each.doubtful])
    report_f("not marked", [each for each in results if not each.doubtful])
    report(f"{name}: wrong takes marked", sum(each.doubtful for each in results if each.mistake))
    right = [each.mistake is None for each in results]
    confidences = [each.confidence for each in results]
    report(f"{name}: share of takes right", float(np.mean(right)))
    report(f"{name}: mean confidence", float(np.mean(confidences)))
    if any(right) and not all(right):
        report(f"{name}: chance that a right take is surer than a wrong", roc_auc_score(right, confidences))


def groove() -> None:
    score("Groove", takes(held_out_grooves()), least=0.88)


def later() -> None:
    score("Groove, later", chain.from_iterable(takes(held_out_grooves(), bars) for bars in (14, 29, 43)))


def songs() -> None:
    paths = [path for name in ("songs/rwc", "songs/freedoom") for path in splits.files(name, splits.HELD_OUT)]
    score("songs", takes([part for path in paths if (part := sequenced_part(path))], 8))


def written() -> None:
    random = np.random.default_rng(0)
    styles = written_styles(FOLDER)
    score("written", takes([arranged(random, [each], style) for style in styles for each in styles[style]]))


if __name__ == "__main__":
    run_sections(groove, later, songs, written)
