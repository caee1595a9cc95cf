"""Compares each kit with real drum tracks, and measures the room, the variation of strokes and their cost.

python -m bench.sound [--plot OUT.png] [KIT...]

Each kit plays the labelled strokes of each real track. Its distance is the mean of three differences from
that track, each as a share of the usual difference between two real tracks. Nothing is fitted to them.
"""

import argparse
from functools import partial
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np

from bench.support import drum_tone
from bench.support.drum_tone import Tone, Track, differences, played_again, played_plainly, tone_of
from bench.support.measuring import cpu_seconds, report
from bench.support.splits import HELD_OUT, files
from sideman.corpus.drums import Drum
from sideman.corpus.kits.find import DEFAULT, SYNTH, kit_names, load_kit
from sideman.drummer.settings import Drummer
from sideman.drummer.setup.bank import Bank
from sideman.dsp.mixer import Mixer
from sideman.dsp.sounds import RATE, Audio, pack

ROOM = Drummer().room
BLOCK_FRAMES = 256
PLAIN = f"{DEFAULT}, dry and unvaried"


def bank_of(kit: str) -> Bank:
    return Bank({kit: load_kit(kit)}, pack([]))


def compare(tracks: list[Track], kits: list[str]) -> dict[str, tuple[float, list[Tone]]]:
    """Print a row for each kit, nearest first, and return its distance and tones."""
    real = [tone_of(track.audio, track.strokes) for track in tracks]
    usual = np.mean([differences(*pair) for pair in combinations(real, 2)], axis=0)
    tones = {"real": real}
    for kit in kits:
        bank = bank_of(kit)
        tones[kit] = [
            tone_of(played_again(each, bank, kit, ROOM).mean(axis=1), each.strokes) for each in tracks
        ]
    bank = bank_of(DEFAULT)
    tones[PLAIN] = [
        tone_of(played_plainly(each, bank, DEFAULT).mean(axis=1), each.strokes) for each in tracks
    ]
    apart = {name: np.mean(list(map(differences, own, real)), axis=0) for name, own in tones.items()}
    ranked = {name: (float(np.mean(apart[name] / usual)), tones[name]) for name in tones}
    ranked = dict(sorted(ranked.items(), key=lambda pair: pair[1][0]))
    print(f"two real tracks differ by {usual.round(1)} dB in spectrum, crest factor and decay")
    print(f"{'':30}distance  differences in dB     crest  decay")
    for name, (distance, own) in ranked.items():
        crest, decay = np.mean([tone[1:] for tone in own], axis=0)
        print(f"{name:30}{distance:8.3f}", *(f"{db:6.1f}" for db in apart[name]), f"{crest:7.1f}{decay:7.1f}")
    return ranked


def likeness(bank: Bank, kit: str, drum: Drum) -> float:
    """The highest correlation between two dry strokes in a row, of 16 at one velocity."""
    track = Track("", np.zeros(96 * RATE, np.float32), [(6.0 * i + 0.1, drum, 90, -1) for i in range(16)])
    strokes = played_again(track, bank, kit, 0).mean(axis=1).reshape(16, -1)[:, :RATE]
    return max(np.corrcoef(*pair)[0, 1] for pair in pairwise(strokes))


def report_width(tracks: list[Track], kit: str) -> None:
    bank = bank_of(kit)
    print(kit)
    plain = [played_plainly(track, bank, kit) for track in tracks]
    roomy = [played_again(track, bank, kit, ROOM) for track in tracks]
    for name, takes in (("dry", plain), ("in the room", roomy)):
        report(
            f"  correlation of the channels, {name}", np.mean([np.corrcoef(take.T)[0, 1] for take in takes])
        )
        report(
            f"  lost in mono, dB, {name}",
            np.mean([20 * np.log10(t.std() / t.mean(axis=1).std()) for t in takes]),
        )
        report(f"  RMS, dBFS, {name}", np.mean([20 * np.log10(take.std()) for take in takes]))
    for drum in (Drum.KICK, Drum.SNARE, Drum.HAT_CLOSED, Drum.RIDE):
        report(
            f"  likeness of two {drum.name} strokes in a row, highest", likeness(bank, kit, drum), most=0.999
        )


def report_cost(track: Track, kit: str) -> None:
    bank = bank_of(kit)
    first, sounds, gains = bank.kits[kit]

    def mix(strokes: list, cents: float, **bus: float) -> None:
        mixer = Mixer(bank.sounds, **bus)
        for seconds, drum, velocity, _ in strokes:
            mixer.play(
                first + sounds[drum][velocity], round(seconds * RATE), gains[drum][velocity], cents=cents
            )
        for _ in range(len(track.audio) // BLOCK_FRAMES):
            mixer.render(BLOCK_FRAMES)

    runs = {
        "dry and unvaried": partial(mix, track.strokes, 0),
        "with room, compressor and variation": partial(mix, track.strokes, 15, room=ROOM, compress=True),
        "silent, once the room has rung out": partial(mix, track.strokes[:1], 15, room=ROOM, compress=True),
    }
    for name, run in runs.items():
        report(f"mixer, % of a core, {name}", 100 * cpu_seconds(run) * RATE / len(track.audio))


def plot(tracks: list[Track], ranked: dict[str, tuple[float, list[Tone]]], path: Path) -> None:
    import matplotlib.pyplot as plt

    nearest = [name for name in ranked if name not in ("real", PLAIN)][:2]
    shown = tracks[::3]
    takes: dict[str, list[Audio]] = {"real": [track.audio for track in shown]}
    for kit in nearest:
        takes[kit] = [played_again(track, bank_of(kit), kit, ROOM).mean(axis=1) for track in shown]
    takes[PLAIN] = [played_plainly(track, bank_of(DEFAULT), DEFAULT).mean(axis=1) for track in shown]
    figure, axes = plt.subplots(len(shown) + 1, len(takes), figsize=(17, 11), layout="constrained")
    for column, (name, audios) in zip(axes.T, takes.items(), strict=True):
        for axis, track, audio in zip(column, shown, audios, strict=False):
            excerpt = audio[4 * RATE : 7 * RATE] / audio.std() + 1e-9
            axis.specgram(excerpt, NFFT=1024, Fs=RATE, noverlap=768, vmin=-90, vmax=-15, cmap="magma")
            axis.set(title=f"{track.name}: {name}", yscale="symlog", ylim=(50, 18000))
        for each in dict.fromkeys(("real", name)):
            spectrum = np.mean([tone.spectrum_db for tone in ranked[each][1]], axis=0)
            column[-1].semilogx(drum_tone.BAND_EDGES_HZ[:-1], spectrum, label=each)
        column[-1].set(xlabel="Hz", ylabel="dB", ylim=(-20, 20))
        column[-1].legend()
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("kits", nargs="*", default=kit_names())
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    tracks = [drum_tone.read_track(path) for path in files("recordings/drums", HELD_OUT)]
    ranked = compare(tracks, arguments.kits)
    nearest = next(name for name in ranked if name in arguments.kits and name != SYNTH)
    print(f"the nearest recorded kit is {nearest}")
    for kit in dict.fromkeys((nearest, DEFAULT)):
        report_width(tracks, kit)
    report_cost(tracks[1], nearest)
    if arguments.plot:
        plot(tracks, ranked, arguments.plot)


if __name__ == "__main__":
    main()
