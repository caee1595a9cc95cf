"""Fit the classifiers in `corpus/recordings/models/`: `python -m training.recordings.fit [NAME...]`.

They learn from the Groove MIDI Dataset (Google LLC, CC BY 4.0) and our own grooves, played on made-up kits
beside a made-up band, and from the CC0 sounds of sonic-pi-samples. No recording under a non-commercial
licence is read, nor any Hydrogen kit, nor Groove's test split: those are for `bench.recordings`.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from sklearn.neural_network import MLPClassifier

from bench.support.measuring import report
from sideman.corpus.drums import Drum
from sideman.corpus.recordings import hits, metre, nets, pulse, solos
from sideman.dsp.bands import LEVELS_PER_SECOND, Bands, measure_audio
from sideman.dsp.beats import Floats, nearest
from sideman.dsp.sounds import Audio
from training.recordings.drum_parts import excerpt, misheard, onsets_of, played, thinned
from training.recordings.made_band import random_band, random_talk
from training.recordings.made_kits import (
    RATE,
    Random,
    between,
    creaking,
    gain,
    in_a_room,
    mastered,
    random_drum,
    random_kit,
    samples,
    tuned,
)

Examples = Iterator[tuple[np.ndarray, np.ndarray]]
"""Rows of features with their labels, a clip at a time."""

KITS, CLIP_SECONDS = 800, 7.0

_LOOPS = "loop_amen_full loop_amen_full loop_amen loop_breakbeat loop_perc1 loop_perc2 loop_safari drum_roll"
_WRONG_TEMPI = (0.5, 0.5, 0.5, 2, 2, 2, 2 / 3, 1.5, 0.75, 4 / 3, 0.8, 1.25)


@dataclass(frozen=True)
class Clip:
    bands: Bands
    alone: np.ndarray
    """For each step of `solos`, whether the drums are alone."""
    strokes: tuple[Floats, Audio] | None
    """The onsets and their velocities, where they are known and can be heard."""


def clip(random: Random, kit: dict[Drum, Audio]) -> Clip:
    """Drums alone, a band alone, both, or both with a break."""
    kind = random.choice(["drums", "band", "song", "break"], p=[0.54, 0.1, 0.13, 0.23])
    part, frames = thinned(random, excerpt(random, CLIP_SECONDS + 1)), int(CLIP_SECONDS * RATE)
    times = part.times - part.times[0] + random.choice([0, 0.01, random.uniform(0, 0.5)])
    drums = played(random, part, times, kit, CLIP_SECONDS)
    strokes: tuple[Floats, Audio] | None = onsets_of(part, times)
    if random.random() < 0.08:
        loop = samples(_LOOPS)[random.integers(len(samples(_LOOPS)))]
        drums, strokes = np.resize(tuned(loop, random.normal(-1, 2.5)), frames), None
    drums = in_a_room(random, creaking(random, drums))
    drums = drums / drums.std() * (kind != "band")
    alone = np.full(int(CLIP_SECONDS * solos.STEPS_PER_SECOND), kind == "drums")
    if kind == "break":
        first = random.integers(-25, len(alone) - 15)
        alone[max(first, 0) : first + random.integers(35, 55)] = True
    if kind != "drums" or random.random() < 0.15:
        band_db = random.uniform(-12, 9)
        spill = gain(random.uniform(-45, -24)) * (kind == "drums" or random.random() < 0.3)
        fader = np.convolve(np.where(alone, spill, gain(band_db)).repeat(10), np.ones(3) / 3, "same")
        if kind != "drums" and random.random() < (0.35 if kind == "band" else 0.12):
            band, strokes = random_talk(random, CLIP_SECONDS, 1.8 if kind == "band" else 0.4), None
        else:
            band = random_band(random, CLIP_SECONDS, part.bpm)
        drums = drums + band * fader.repeat(frames // len(fader)).astype(np.float32)
        strokes = strokes if kind == "drums" or (kind != "band" and band_db < -3) else None
    return Clip(measure_audio(mastered(random, drums), RATE), alone, strokes)


def clips_on_a_kit(seed: int) -> list[Clip]:
    random = np.random.default_rng(seed)
    kit = random_kit(random)
    return [clip(random, kit) for _ in range(4)]


@cache
def clips() -> list[Clip]:
    return [each for seed in range(KITS) for each in clips_on_a_kit(seed)]


def stroke_examples(_: Random) -> Examples:
    for each in clips():
        if each.strokes:
            onsets, velocities = each.strokes
            frames, features = next(hits.suspects(each.bands))
            if len(frames):
                times = frames / LEVELS_PER_SECOND
                closest = nearest(times, onsets)
                found = np.abs(times[closest] - onsets) < 0.035
                labels = np.zeros((len(frames), 1 + len(hits.PARTS)), bool)
                labels[closest[found], 0], labels[closest[found], 1:] = True, velocities[found] > 0
                yield features, labels


def solo_examples(_: Random) -> Examples:
    for each in clips():
        yield solos.features(each.bands, np.arange(len(each.alone)))[::2], each.alone[::2, None]


def lone_examples(random: Random) -> Examples:
    for label in np.resize(np.arange(len(hits.ALONE)), 6000):
        audio = random_drum(random, hits.ALONE[label])[: int(RATE * between(random, 0.2, 2))]
        audio = np.pad(audio, (0, max(RATE // 2 - len(audio), 0)))[: RATE // 2]
        audio = mastered(random, in_a_room(random, audio)) if random.random() < 0.6 else audio
        yield hits.lone_features(audio, RATE)[None], np.arange(len(hits.ALONE))[None] == label


def pulse_examples(random: Random) -> Examples:
    for _ in range(14_000):
        part = excerpt(random, between(random, 5, 14))
        heard, period = misheard(random, part, part.times), 60 / part.bpm
        for ratio in (1, random.choice(_WRONG_TEMPI)) if len(heard) > 3 else ():
            if 0.23 < period * ratio < 1.2:
                chosen = random.integers(len(heard), size=9 if ratio == 1 else 7)
                twelfths = np.rint(heard.times[chosen] / period * pulse.TWELFTHS) % pulse.TWELFTHS
                labels = (twelfths[:, None] == np.arange(pulse.TWELFTHS)) & (ratio == 1)
                yield pulse.features(heard, chosen, period * ratio * random.normal(1, 0.007)), labels


def downbeat_examples(random: Random) -> Examples:
    for _ in range(14_000):
        part = excerpt(random, between(random, 8, 30))
        last = round(part.positions[-1]) - random.integers(4)  # no hint from where it starts or ends
        part, beats = part.beats(0, last), np.arange(random.integers(4), last + random.choice([0, 0, 1, 2]))
        if len(beats) > 4 and len(part.drums) > 3:
            table = metre.pattern(misheard(random, part, part.times), beats * 60 / part.bpm)
            chosen = random.integers(len(beats), size=10)
            yield metre.features(table)[chosen], (beats[chosen] % part.metre)[:, None] == np.arange(4)


# Each classifier's examples, hidden layers and passes, and the noise that keeps it from learning by rote.
RECIPES: dict[str, tuple[Callable[[Random], Examples], tuple[int, ...], int, float]] = {
    "strokes": (stroke_examples, (160, 64), 24, 0.2),
    "solos": (solo_examples, (64, 32), 14, 0.3),
    "lone": (lone_examples, (64,), 60, 0.25),
    "pulse": (pulse_examples, (160, 64), 14, 0.12),
    "downbeats": (downbeat_examples, (96, 32), 10, 0.2),
}


def fit(name: str) -> None:
    examples, hidden, passes, noise = RECIPES[name]
    random = np.random.default_rng(1)
    pairs = ((features.astype(np.float16), labels) for features, labels in examples(random))
    features, labels = (np.concatenate(column) for column in zip(*pairs, strict=True))
    labels = labels[:, 0] if labels.shape[1] == 1 else labels
    classes = np.arange(labels.shape[1] if labels.ndim > 1 else 2)
    learnt = len(features) * 19 // 20
    net = MLPClassifier(
        hidden, alpha=0.02, batch_size=256, learning_rate_init=0.0015, random_state=0, shuffle=False
    )
    noises = noise * random.standard_normal((30_000, features.shape[1]), np.float32)
    recent = []
    for turn in range(passes):
        for rows in np.array_split(random.permutation(learnt), learnt // 20_000 + 1):
            first = random.integers(len(noises) - len(rows))
            net.partial_fit(
                features[rows] + noises[first : first + len(rows)], labels[rows].astype(int), classes=classes
            )
            if turn >= 0.7 * passes:  # the mean of the last steps is steadier than any one of them
                recent.append([each.copy() for each in (*net.coefs_, *net.intercepts_)])
    means = [np.mean(steps, axis=0) for steps in zip(*recent, strict=True)]
    nets.save(
        nets.FOLDER / f"{name}.npz",
        list(zip(means[: len(hidden) + 1], means[len(hidden) + 1 :], strict=True)),
    )
    said, true = nets.logits(name, features[learnt:]) > 0, labels[learnt:].reshape(len(features) - learnt, -1)
    report(
        f"{name}: F-measure on the last 5% of {len(features)} examples",
        2 * (said & true).sum() / (said.sum() + true.sum()),
    )


if __name__ == "__main__":
    for chosen in sys.argv[1:] or RECIPES:
        fit(chosen)
