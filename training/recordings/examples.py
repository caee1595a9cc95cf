"""The features and labels that each of the five classifiers is fitted on."""

from collections.abc import Iterator

import numpy as np

from sideman.corpus.recordings import hits, metre, pulse, solos
from sideman.dsp.bands import LEVELS_PER_SECOND
from sideman.dsp.beats import nearest
from training.recordings.clips import clips
from training.recordings.drum_parts import excerpt, misheard
from training.recordings.made_kits import RATE, Random, between, random_drum
from training.recordings.made_rooms import in_a_room, mastered

Examples = Iterator[tuple[np.ndarray, np.ndarray]]
"""Rows of features with their labels, a clip at a time."""

_WRONG_TEMPI = (0.5, 0.5, 0.5, 2, 2, 2, 2 / 3, 1.5, 0.75, 4 / 3, 0.8, 1.25)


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
                labels[closest[found], 0] = True
                labels[closest[found], 1:] = velocities[found] > 0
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
        heard = misheard(random, part, part.times)
        period = 60 / part.bpm
        if len(heard) <= 3:
            continue
        for ratio in (1, random.choice(_WRONG_TEMPI)):
            if 0.23 < period * ratio < 1.2:
                chosen = random.integers(len(heard), size=9 if ratio == 1 else 7)
                twelfths = np.rint(heard.times[chosen] / period * pulse.TWELFTHS) % pulse.TWELFTHS
                labels = (twelfths[:, None] == np.arange(pulse.TWELFTHS)) & (ratio == 1)
                yield pulse.features(heard, chosen, period * ratio * random.normal(1, 0.007)), labels


def downbeat_examples(random: Random) -> Examples:
    for _ in range(14_000):
        part = excerpt(random, between(random, 8, 30))
        last = round(part.positions[-1]) - random.integers(4)  # no hint from where it starts or ends
        part = part.beats(0, last)
        beats = np.arange(random.integers(4), last + random.choice([0, 0, 1, 2]))
        if len(beats) > 4 and len(part.drums) > 3:
            table = metre.pattern(misheard(random, part, part.times), beats * 60 / part.bpm)
            chosen = random.integers(len(beats), size=10)
            yield metre.features(table)[chosen], (beats[chosen] % part.metre)[:, None] == np.arange(4)
