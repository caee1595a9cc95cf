"""Scores and times `sideman separate` on mixtures whose parts are known.

python -m bench.separate [FIRST_SEED]
"""

import sys
import time

import numpy as np
from mir_eval.onset import f_measure

from bench.support.measuring import report
from bench.support.mixtures import SAMPLES, Mixture, made, octaves_db, real, sample
from sideman.dsp.sounds import RATE
from sideman.studio.separate.separation import Separation, separate


def score(mixture: Mixture, found: Separation) -> tuple[float, float, float, float]:
    """Worst frequency error in percent, gain on the tones in dB, click F-measure, worst octave in dB."""
    errors = [0.0]
    for at, hertz in mixture.partials:
        sounding = [
            track.mean_hz
            for start, tone in found.tones
            for track in tone.tracks
            if track.first_step <= (at - start) * RATE / 256 <= track.end_step
        ]
        errors.append(min((100 * abs(each / hertz - 1) for each in sounding), default=100.0))
    before, after = (np.sum((each - mixture.tones) ** 2) for each in (mixture.audio, found.sines))
    clicks = f_measure(mixture.click_seconds, np.array([at for at, _ in found.hits]), window=0.025)[0]
    octaves = np.abs(octaves_db(found.background) - octaves_db(mixture.noise)).max()
    return max(errors), 10 * np.log10(before / after), clicks, octaves


def accuracy(name: str, mixtures: list[Mixture]) -> None:
    hertz, tones, clicks, octaves = np.array([score(each, separate(each.audio)) for each in mixtures]).T
    untouched = [np.abs(octaves_db(each.audio) - octaves_db(each.noise)).max() for each in mixtures]
    if mixtures[0].partials:
        report(f"{name}: worst frequency error, %", hertz.max(), most=0.5)
    report(f"{name}: tones, error under the mixture's, mean dB", tones.mean(), least=10)
    report(f"{name}: tones, worst mixture, dB", tones.min(), least=10)
    report(f"{name}: click F-measure, mean", clicks.mean(), least=0.95)
    report(f"{name}: background, worst octave, median mixture, dB", float(np.median(octaves)), most=3)
    report(f"{name}: background, worst octave, worst mixture, dB", octaves.max(), most=3)
    report(f"{name}: the same with nothing taken out, median, dB", float(np.median(untouched)))


def speed(name: str, audio: np.ndarray) -> None:
    began = time.process_time()
    separate(audio)
    report(f"times real time, {name}", len(audio) / RATE / (time.process_time() - began), least=20)


def main() -> None:
    first = int(sys.argv[1]) if sys.argv[1:] else 1000
    accuracy("made", [made(seed) for seed in range(first, first + 30)])
    for seconds in (15, 60, 240):
        speed(f"{seconds} s of a made mixture", np.tile(made(first, 15).audio, seconds // 15))
    if not SAMPLES.is_dir():
        print("skipped the real sounds: install sonic-pi-samples")
        return
    accuracy("real", [real(seed) for seed in range(first, first + 12)])
    for name in ("loop_3d_printer", "loop_amen_full", "guit_em9", "loop_tabla"):
        speed(name, sample(name))


if __name__ == "__main__":
    main()
