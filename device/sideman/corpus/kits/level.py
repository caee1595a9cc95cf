"""Levelling, so that every kit sits at the same place in the band and answers velocity in the same way.

A layer gives a stroke its tone and never its level. Each is measured as the ear would hear it, and its
gain puts it on one curve of loudness against velocity, so there is no step where layers meet.
"""

from collections.abc import Mapping

import numpy as np

from sideman.corpus.drums import Drum
from sideman.corpus.kits.instruments import KitPiece, LoadedSample
from sideman.corpus.kits.kit import Kit
from sideman.dsp.sounds import HAT_GROUP, RATE, Audio, Sound, pack

GROOVE_DBFS = -20.0
GROOVE = ((Drum.KICK, 100, 3), (Drum.SNARE, 105, 2), (Drum.HAT_CLOSED, 80, 8))
"""A medium rock bar, two seconds long: each drum's velocity and number of strokes."""

BALANCE_DB = {
    Drum.KICK: 0.0,
    Drum.SNARE: 0.0,
    Drum.RIMSHOT: 1.0,
    Drum.STICK: -7.0,
    Drum.TOM_HIGH: 0.0,
    Drum.TOM_MID: 0.0,
    Drum.TOM_LOW: 0.0,
    Drum.HAT_CLOSED: -8.0,
    Drum.HAT_OPEN: -4.0,
    Drum.HAT_PEDAL: -10.0,
    Drum.CRASH: -1.0,
    Drum.CRASH_2: -1.0,
    Drum.RIDE: -7.0,
    Drum.BELL: -5.0,
    Drum.CLAP: -4.0,
    Drum.COWBELL: -6.0,
    Drum.TAMBOURINE: -7.0,
    Drum.SHAKER: -11.0,
}
"""Each drum's loudness beside the snare's, at the same velocity."""

_CURVE = (np.arange(128) / 127) ** 1.87  # 30 dB from velocity 20 to 127
_WIDTH = 0.6  # of a kit's own panning: half of an audience hears one speaker
_CHOKE_FRAMES = {Drum.HAT_CLOSED: RATE // 50, Drum.HAT_PEDAL: RATE // 50, Drum.HAT_OPEN: RATE // 4}

_WINDOW = 8192  # 170 ms, about the time over which the ear sums a stroke
_HZ = np.fft.rfftfreq(_WINDOW, 1 / RATE)
# Near the K weighting of ITU-R BS.1770: deaf to rumble, and 4 dB keener in the treble.
_EAR = (_HZ**2 / (_HZ**2 + 38**2)) ** 2 * (1 + 1.5 * _HZ**3 / (_HZ**3 + 1650**3))


def loudness(audio: Audio) -> float:
    """How loud a stroke is heard to be, as an amplitude."""
    power = np.abs(np.fft.rfft(audio[:_WINDOW].T, _WINDOW)) ** 2
    return float(np.sqrt(2 * np.mean(np.sum(power * _EAR, axis=-1))) / _WINDOW) + 1e-12


def level(name: str, pieces: Mapping[Drum, KitPiece]) -> Kit:
    """Make a kit from a piece for every drum."""
    sounds: list[Sound] = []
    sound = np.zeros((len(Drum), 128), np.int32)
    gain = np.zeros((len(Drum), 128))
    for drum in Drum:
        piece = pieces[drum]
        layers = [_place(sample, drum, piece.pan) for sample in piece.samples]
        layer = np.searchsorted([sample.top for sample in piece.samples[:-1]], np.arange(128) / 127)
        heard = np.array([loudness(each.audio) for each in layers])
        sound[drum] = len(sounds) + layer
        gain[drum] = 10 ** (BALANCE_DB[drum] / 20) * _CURVE / heard[layer]
        sounds += layers
    energy = sum(
        count * gain[drum, velocity] ** 2 * np.square(sounds[sound[drum, velocity]].audio).sum() / 2
        for drum, velocity, count in GROOVE
    )
    gain *= 10 ** (GROOVE_DBFS / 20) / np.sqrt(energy / (2 * RATE))
    return Kit(name, pack(sounds), sound, gain.astype(np.float32), tuple(pieces[drum].name for drum in Drum))


def _place(sample: LoadedSample, drum: Drum, pan: float) -> Sound:
    """Pan a sample, and let the hi-hat's strokes cut each other off."""
    stereo = np.empty((len(sample.audio), 2), np.float32)
    for side, sign in enumerate((-1, 1)):
        channel = sample.audio if sample.audio.ndim == 1 else sample.audio[:, side]
        stereo[:, side] = channel * (1 + sign * _WIDTH * pan)
    if drum in _CHOKE_FRAMES:
        return Sound(stereo, sample.lead, HAT_GROUP, HAT_GROUP, _CHOKE_FRAMES[drum])
    return Sound(stereo, sample.lead)
