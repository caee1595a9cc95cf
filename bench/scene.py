"""Measures scenes: a background's likeness to its source and its speed, a loop's rate, and the CPU load.

python -m bench.scene
"""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from scipy import signal

from bench.support.measuring import report
from bench.support.mixtures import SAMPLES, coloured_noise, octaves_db, sample
from sideman.drummer.engine import Engine
from sideman.drummer.events import Control, Midi
from sideman.drummer.settings import NO_SETLIST, Drummer, EngineSettings
from sideman.drummer.setup.assets import load_assets
from sideman.drummer.song.songs import Song
from sideman.dsp.audiofile import write_audio
from sideman.dsp.sounds import RATE
from sideman.studio.scene.offline import load_scene, render_scene
from sideman.studio.separate.separation import separate

KITCHEN = Path(__file__).parents[1] / "examples/scenes/kitchen.ogg"
BLOCK = 256
AMBIENCES = (
    "ambi_sauna",
    "vinyl_hiss",
    "loop_3d_printer",
    "ambi_lunar_land",
    "ambi_haunted_hum",
    "drum_roll",
)

CROWD = """
reverb = 0.3
gain_db = -20
[sounds]
rain = {{ kind = "background", file = '{file}', to_seconds = 2.9 }}
glass = {{ kind = "tone", file = '{file}', from_seconds = 2.95, to_seconds = 5.4 }}
pot = {{ kind = "hit", file = '{file}', from_seconds = 7.097, to_seconds = 7.7 }}
[sounds.crowd]
kind = "bag"
density = {density}
pitch = {pitch}
random_pitch = 5
random_stretch = 1.5
pan = {{ input = "energy", range = [-1, 1] }}
items = [{{ play = "glass", likelihood = {tones} }}, {{ play = "pot" }}]
"""


def jaggedness(audio: np.ndarray) -> float:
    """The sharpest corner in the waveform, against the typical one. A click makes it large."""
    bends = np.diff(audio, 2)
    return float(np.abs(bends).max() / bends.std())


def repetition(audio: np.ndarray) -> float:
    """The best correlation of any of five seconds with another time. A loop scores 1."""
    audio = np.diff(audio.astype(float))
    best = 0.0
    energies = signal.fftconvolve(audio**2, np.ones(RATE), "valid").clip(1e-20)
    for start in range(RATE, 11 * RATE, 2 * RATE):
        likeness = signal.correlate(audio, audio[start : start + RATE], "valid", "fft")
        likeness /= np.sqrt(energies * energies[start])
        likeness[start - RATE // 10 : start + RATE // 10] = 0
        best = max(best, np.abs(likeness).max())
    return best


def backgrounds(folder: Path) -> None:
    dice = np.random.default_rng(0)
    sources = [0.03 * coloured_noise(dice, 6 * RATE, slope) for slope in (0, 1, 2)]
    sources += [separate(0.3 * sample(name)).background for name in AMBIENCES if SAMPLES.is_dir()]
    scene = {"sounds": {"din": {"kind": "background", "file": str(folder / "din.wav")}}}
    rows = []
    for source in sources:
        write_audio(folder / "din.wav", source.astype(np.float32), subtype="FLOAT")
        grown = render_scene(scene, 60)[:, 0]
        octaves = np.abs(octaves_db(grown) - octaves_db(source)).max()
        rows.append((octaves, jaggedness(grown) / jaggedness(source), repetition(grown)))
    octaves, clicks, likeness = np.max(rows, axis=0)
    report(f"background: worst octave of {len(sources)} sources, dB", octaves, most=2)
    report("background: sharpest corner against the source's, worst", clicks, most=1.5)
    report("background: likeness to itself at another time, worst", likeness, most=0.5)
    report("  the same for the last source played in a loop", repetition(np.resize(sources[-1], 60 * RATE)))
    for seconds in (60, 240):
        began = time.process_time()
        render_scene(scene, seconds)
        report(
            f"background: times real time, {seconds} s, loading included",
            seconds / (time.process_time() - began),
            least=30,
        )


def rates(folder: Path) -> None:
    """Events are single frames of one height, so the sum of the output counts them."""
    write_audio(folder / "tick.wav", np.float32([0.01]), subtype="FLOAT")
    errors = []
    for density in (0.5, 5, 50, 1000):
        for spacing, periodicity in (("gaussian", 1), ("gaussian", 0), ("poisson", 0.5), ("poisson", 0)):
            loop = {"kind": "loop", "play": "tick", "density": density, "spacing": spacing}
            tick = {"kind": "hit", "file": str(folder / "tick.wav")}
            seconds = max(2, 60 / density)
            audio = render_scene(
                {"sounds": {"tick": tick, "loop": loop | {"periodicity": periodicity}}}, seconds
            )
            errors.append(abs(audio[:, 0].sum(dtype=float) / 0.01 / seconds / density - 1))
    report("loop: worst error of rate, 0.5 to 1000 a second, %", 100 * max(errors), most=5)


def load(name: str, scene: Path | None, thin: float = 0.0, most: float | None = None) -> None:
    """Fifteen seconds of the engine in the box's blocks, with a player, the solver in the same thread."""
    song = Song(kit="synth", tempo=120.0, scene=str(scene or ""))
    assets = load_assets(EngineSettings(song=song, drummer=Drummer(corpora=("builtin",), setlist=NO_SETLIST)))
    engine = Engine(assets)
    engine.send(Control(0, "play"))
    for eighth in range(60):
        engine.send(Midi(eighth * RATE // 4, bytes((0x90, 60, 50 + eighth % 64))))
    engine.thin_scene(thin)
    shares = []
    voices = []
    for _ in range(15 * RATE // BLOCK):
        began = time.thread_time()
        engine.process(BLOCK)
        shares.append(100 * (time.thread_time() - began) * RATE / BLOCK)
        voices.append(sum(each.voices for each in assets.scenes.values()))
    assert not engine.notice, engine.notice
    report(f"{name} ({np.median(voices):g} voices), % of a core", float(np.mean(shares)), most=most)
    report("  the worst block in a thousand, % of its time", float(np.quantile(shares, 0.999)))


def alone(scene: Path) -> None:
    """The scene's own worst block: each block's least time in three runs, which leaves out the machine's."""
    runs = np.zeros((3, 5 * RATE // BLOCK))
    for run in runs:
        live = load_scene(scene)
        live.start(0)
        for block in range(len(run)):
            began = time.thread_time()
            live.render(block * BLOCK, BLOCK)
            run[block] = time.thread_time() - began
    report("the scene alone: its worst block, % of its time", 100 * runs.min(axis=0).max() * RATE / BLOCK)
    tracemalloc.start()
    held = []
    for first in (5, 15, 25):
        for second in range(first, first + 10):
            live.render(second * RATE, RATE)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    report("the scene alone: memory gained in 20 s, kB", (held[-1] - held[0]) / 1000, most=50)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        backgrounds(folder)
        rates(folder)
        crowd = folder / "crowd.toml"
        storm = folder / "storm.toml"
        crowd.write_text(CROWD.format(file=KITCHEN, density=60, pitch=0, tones=1))
        storm.write_text(CROWD.format(file=KITCHEN, density=1000, pitch=19, tones=0))
        load("drums alone", None)
        load("drums and a scene", crowd, most=25)
        load("drums and 1000 high hits a second", storm, most=25)
        load("the same, thinned to nothing", storm, thin=1.0)
        alone(crowd)


if __name__ == "__main__":
    main()
