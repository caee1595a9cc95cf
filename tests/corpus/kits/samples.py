"""Small kits to test with. Each sample is a tone, so its pitch tells which file a stroke played."""

import numpy as np
import soundfile

from sideman.dsp.mixer import Mixer
from sideman.dsp.sounds import RATE


def tone(path, hz, level=0.5, seconds=0.2, silence=0.0, rate=44100, **format):
    time = np.arange(int(seconds * rate)) / rate
    audio = level * np.sin(2 * np.pi * hz * time) * np.exp(-4 * time / seconds)
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, np.concatenate([np.zeros(int(silence * rate)), audio]), rate, **format)
    return path


def pitch(kit, drum, velocity=100):
    audio = kit.sounds.audio(kit.sound[drum, velocity]).mean(axis=1)
    return int(np.abs(np.fft.rfft(audio, RATE)).argmax())


def pitches(kit, drum, velocity=100):
    """Of a stroke's alternatives, each to the nearest 10 Hz."""
    first = kit.sound[drum, velocity]
    return [pitch_of(kit.sounds.audio(first + turn)) for turn in range(kit.alternatives[first])]


def pitch_of(audio):
    mono = audio.mean(axis=1) if audio.ndim == 2 else audio
    return round(int(np.abs(np.fft.rfft(mono, RATE)).argmax()), -1)


def chokes(kit, drum, ringing):
    """Whether a stroke on `drum` ends the ring of another, as the mixer plays them."""
    mixer = Mixer(kit.sounds)
    mixer.play(kit.sound[ringing, 100], 0, 1.0)
    mixer.play(kit.sound[drum, 100], 1000, 0.0)
    return not mixer.render(RATE // 2)[-RATE // 10 :].any()


def drumkit(folder, instruments):
    folder.mkdir(parents=True, exist_ok=True)
    listed = "".join(
        f"<instrument><name>{name}</name>{body}</instrument>" for name, body in instruments.items()
    )
    (folder / "drumkit.xml").write_text(
        '<?xml version="1.0" encoding="UTF-8"?>\n<drumkit_info xmlns="http://www.hydrogen-music.org/drumkit">'
        f"<name>Test</name><instrumentList>{listed}</instrumentList></drumkit_info>"
    )
    return folder


def layer(filename, low=0, high=1, semitones=0):
    velocities = f"<min>{low}</min><max>{high}</max>"
    return f"<layer><filename>{filename}</filename>{velocities}<pitch>{semitones}</pitch></layer>"
