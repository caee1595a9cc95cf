"""Levelling, so that every kit sits at the same place in the band and answers velocity in the same way.

A layer gives a stroke its tone and never its level. Each is measured as the ear would hear it, and its
gain puts it on one curve of loudness against velocity, so there is no step where layers meet.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sideman.corpus.drums import HALF_OPEN, Drum
from sideman.corpus.kits.instruments import KitPiece, LoadedSample
from sideman.corpus.kits.kit import Kit
from sideman.dsp.sounds import FIRST_FLAG, HAT_GROUP, NO_GROUP, RATE, Audio, Sound, pack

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
WIDTH = 0.6  # of a kit's own panning: half of an audience hears one speaker
_HALF_OPEN_DB = -6.0
_HAT_CHOKE_FRAMES: dict[int, int] = {
    Drum.HAT_CLOSED: RATE // 50,
    Drum.HAT_PEDAL: RATE // 50,
    HALF_OPEN: RATE // 12,
    Drum.HAT_OPEN: RATE // 4,
}
_CYMBALS = (Drum.CRASH, Drum.CRASH_2, Drum.RIDE, Drum.BELL)
_RESTRUCK_FRAMES = RATE // 4  # a cymbal that cuts off its own ring does so under the new stroke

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
    rows = [pieces[drum] for drum in Drum]
    balance_db = [BALANCE_DB[drum] for drum in Drum]
    if half_open := pieces[Drum.HAT_OPEN].half_open:
        rows.append(half_open)
        balance_db.append(_HALF_OPEN_DB)
    sounds: list[Sound] = []
    alternatives: list[int] = []
    sound = np.zeros((len(rows), 128), np.int32)
    gain = np.zeros((len(rows), 128))
    for row, piece in enumerate(rows):
        choking = _choking(row, rows)
        firsts = []
        heard = []
        for sample in piece.samples:
            first, *others = (_place(each, piece.pan, choking) for each in (sample, *sample.alternatives))
            firsts.append(len(sounds))
            heard.append(loudness(first.audio))
            sounds.append(first)
            sounds += [
                replace(each, audio=each.audio * (heard[-1] / loudness(each.audio))) for each in others
            ]
            alternatives += [1 + len(others)] + [1] * len(others)
        layer = np.searchsorted([sample.top for sample in piece.samples[:-1]], np.arange(128) / 127)
        sound[row] = np.array(firsts)[layer]
        gain[row] = 10 ** (balance_db[row] / 20) * _CURVE / np.array(heard)[layer]
    energy = sum(
        count * gain[drum, velocity] ** 2 * np.square(sounds[sound[drum, velocity]].audio).sum() / 2
        for drum, velocity, count in GROOVE
    )
    gain *= 10 ** (GROOVE_DBFS / 20) / np.sqrt(energy / (2 * RATE))
    gains = gain.astype(np.float32)
    return Kit(
        name,
        pack(sounds),
        sound[:HALF_OPEN],
        gains[:HALF_OPEN],
        parts=tuple(pieces[drum].name for drum in Drum),
        alternatives=tuple(alternatives),
        half_open=(sound[HALF_OPEN], gains[HALF_OPEN]) if half_open else None,
    )


def _choking(row: int, pieces: list[KitPiece]) -> tuple[int, int, int]:
    """A piece's groups, the groups that it chokes, and the frames of the fade, as the mixer takes them.

    The hi-hat's strokes always cut each other off. Any other piece that the kit chokes has a flag of its own.
    """

    def chokes(one: int, other: int) -> bool:
        are_hats = one in _HAT_CHOKE_FRAMES and other in _HAT_CHOKE_FRAMES
        return not are_hats and bool(pieces[one].choking.chokes & pieces[other].choking.groups)

    group = HAT_GROUP if row in _HAT_CHOKE_FRAMES else NO_GROUP
    choked = group + sum(FIRST_FLAG << other for other in range(len(pieces)) if chokes(row, other))
    if any(chokes(other, row) for other in range(len(pieces))):
        group += FIRST_FLAG << row
    frames = round(pieces[row].choking.fade_seconds * RATE)
    if row in _CYMBALS and chokes(row, row):
        frames = _RESTRUCK_FRAMES
    return group, choked, _HAT_CHOKE_FRAMES.get(row, frames)


def _place(sample: LoadedSample, pan: float, choking: tuple[int, int, int]) -> Sound:
    stereo = np.empty((len(sample.audio), 2), np.float32)
    for side, sign in enumerate((-1, 1)):
        channel = sample.audio if sample.audio.ndim == 1 else sample.audio[:, side]
        stereo[:, side] = channel * (1 + sign * WIDTH * pan)
    return Sound(stereo, sample.lead, *choking)
