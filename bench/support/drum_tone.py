"""Measures how a drum track sounds, and plays a real track's strokes again on a kit."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import welch

from sideman.corpus.drums import Drum
from sideman.drummer.setup.bank import Bank
from sideman.drummer.sound.scheduler import Scheduler
from sideman.drummer.sound.unit_strokes import Stroke
from sideman.dsp.audiofile import read_audio
from sideman.dsp.mixer import Mixer
from sideman.dsp.sounds import RATE, Audio

BAND_EDGES_HZ = 40 * 2 ** (np.arange(24) / 3)
"""Up to 8 kHz, above which some of the real tracks have nothing."""
DECAY_SECONDS = 0.15

_DRUMS = {"KD": Drum.KICK, "SD": Drum.SNARE, "HH": Drum.HAT_CLOSED, "TT": Drum.TOM_MID, "CY": Drum.RIDE}
_DRUM_VELOCITY = 100
_CYMBAL_VELOCITY = 80
_WINDOW = RATE // 50


class Tone(NamedTuple):
    spectrum_db: np.ndarray
    """Each third of an octave, against the mean of them."""
    crest_db: float
    """Peak over RMS, the median of two-second windows."""
    decay_db: float
    """The median fall in the `DECAY_SECONDS` after a stroke that has no other so soon after it."""


class Track(NamedTuple):
    name: str
    audio: Audio
    strokes: list[Stroke]
    """Their offsets are seconds."""


def read_track(path: Path) -> Track:
    """A drum's velocity comes from its peak beside that drum's hardest. A lone cymbal is a crash."""
    audio, _ = read_audio(path, mono=True)
    rows = [line.split() for line in path.with_suffix(".onsets").read_text().splitlines()]
    strokes: list[Stroke] = []
    for label, drum in _DRUMS.items():
        times = np.array([float(time) for time, each in rows if each == label])
        peaks = np.array([np.abs(audio[int(time * RATE) :][:_WINDOW]).max(initial=1e-6) for time in times])
        for time, peak in zip(times, peaks, strict=True):
            velocity = round(_DRUM_VELOCITY * min(peak / np.percentile(peaks, 75), 1) ** (1 / 1.87))
            if label in ("HH", "CY"):
                velocity = _CYMBAL_VELOCITY
            is_crash = label == "CY" and np.sum(np.abs(times - time) < 1) == 1
            strokes.append((float(time), Drum.CRASH if is_crash else drum, max(velocity, 1), -1))
    return Track(path.stem, audio, sorted(strokes))


def played_again(track: Track, bank: Bank, kit: str, room: float) -> Audio:
    """In stereo, through the drummer's own scheduler and mixer."""
    mixer = Mixer(bank.sounds, room=room, compress=True)
    scheduler = Scheduler(bank, mixer)
    scheduler.play(track.strokes, 0, RATE, kit, 0)
    scheduler.flush(len(track.audio))
    return mixer.render(len(track.audio))


def played_plainly(track: Track, bank: Bank, kit: str) -> Audio:
    """With no room, compression or variation."""
    mixer = Mixer(bank.sounds)
    first, sounds, gains = bank.kits[kit]
    for seconds, drum, velocity, _ in track.strokes:
        mixer.play(first + sounds[drum][velocity], round(seconds * RATE), gains[drum][velocity])
    return mixer.render(len(track.audio))


def tone_of(mono: Audio, strokes: list[Stroke]) -> Tone:
    hz, power = welch(mono, RATE, nperseg=8192, noverlap=2048)
    bands = 10 * np.log10(np.histogram(hz, BAND_EDGES_HZ, weights=power.astype(np.float64))[0] + 1e-20)
    windows = mono[: len(mono) // (2 * RATE) * 2 * RATE].reshape(-1, 2 * RATE)
    windows = windows[windows.any(axis=1)]
    crest = np.median(np.abs(windows).max(axis=1) / windows.std(axis=1))
    times = np.array([stroke[0] for stroke in strokes])
    falls = []
    for time in times[:-1][np.diff(times) > DECAY_SECONDS + 0.04]:
        struck = mono[max(int((time - 0.02) * RATE), 0) :][: 3 * _WINDOW]
        later = mono[int((time + DECAY_SECONDS) * RATE) :][:_WINDOW]
        falls.append(20 * np.log10((struck.std() + 1e-6) / (later.std() + 1e-6)))
    return Tone(bands - bands.mean(), float(20 * np.log10(crest)), float(np.median(falls)))


def differences(one: Tone, other: Tone) -> np.ndarray:
    """In dB: of the spectrum (RMS over the bands), the crest factor and the decay."""
    spectrum = np.sqrt(np.mean((one.spectrum_db - other.spectrum_db) ** 2))
    return np.array([spectrum, abs(one.crest_db - other.crest_db), abs(one.decay_db - other.decay_db)])
