"""A broad check of beats and downbeats: many styles and tempi, on sampled kits that were never fitted on."""

from collections.abc import Iterator
from itertools import cycle

import librosa
import mir_eval
import numpy as np

from bench.support.measuring import report
from sideman.corpus.kits.find import kit_names, load_kit
from sideman.corpus.kits.kit import Kit
from sideman.corpus.recordings.analysis import analyse_bands
from sideman.corpus.recordings.hints import Hints
from sideman.dsp.bands import measure_audio
from sideman.dsp.beats import Floats
from sideman.dsp.mixer import Mixer
from sideman.dsp.sounds import RATE, Audio
from training.recordings.drum_parts import Part, onsets_of
from training.recordings.drum_parts import groove as performances

_KITS = ("GMRockKit", "ForzeeStereo", "The Black Pearl 1.0", "ColomboAcousticDrumkit", "Millo_MultiLayered3")
_SECONDS = 25


def rendered(part: Part, kit: Kit, start: float, seconds: float) -> Audio:
    mixer = Mixer(kit.sounds, frame=-RATE)
    for time, drum, velocity in zip(part.times + start, part.drums, part.velocities.astype(int), strict=True):
        mixer.play(kit.sound[drum, velocity], round(time * RATE), kit.gain[drum, velocity])
    return mixer.render(round((1 + seconds) * RATE))[RATE:].mean(axis=1)


def takes() -> Iterator[tuple[Part, Audio, Floats, Floats, Floats]]:
    """Each test performance's audio, beats, downbeats and onsets. Every other one starts within a bar."""
    kits = [load_kit(name) for name in _KITS if name in kit_names()] or [load_kit()]
    whole = [part for part in performances("test") if "/groove" not in part.style]  # one of each, not four
    for i, (part, kit) in enumerate(zip(whole, cycle(kits))):
        first, period = i % 2 * (1 + i // 2 % 3), 60 / part.bpm
        count = min(int(_SECONDS / period), int(part.positions[-1]) - first)
        part = part.beats(first, count)
        part = part.only(part.velocities >= 25)
        beats = 0.06 + np.arange(count) * period
        downbeats = beats[(np.arange(count) + first) % part.metre == 0]
        yield (
            part,
            rendered(part, kit, 0.06, beats[-1] + 0.9 * period),
            beats,
            downbeats,
            onsets_of(part, part.times + 0.06)[0],
        )


def groove() -> None:
    rows = []
    for _, mono, beats, downbeats, onsets in takes():
        found = analyse_bands(measure_audio(mono, RATE), Hints())
        theirs = librosa.resample(mono, orig_sr=RATE, target_sr=22_050)
        rows.append([
            mir_eval.beat.f_measure(beats, found.count.beats),
            mir_eval.beat.f_measure(beats, librosa.beat.beat_track(y=theirs, units="time")[1]),
            mir_eval.beat.f_measure(downbeats, found.count.downbeats),
            mir_eval.onset.f_measure(onsets, found.hits.times)[0],
            mir_eval.onset.f_measure(onsets, librosa.onset.onset_detect(y=theirs, units="time"))[0],
            sum(end - start for start, end in found.solos) / found.bands.seconds,
        ])  # fmt: skip
    names = (
        "beat F",
        "librosa's beat F",
        "downbeat F",
        "onset F",
        "librosa's onset F",
        "share taken for drums",
    )
    for name, value in zip(names, np.mean(rows, axis=0), strict=True):
        report(f"{len(rows)} Groove takes: {name}", value)
