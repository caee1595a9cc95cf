"""An electric piano, so that a keyboard part can be heard beside the drums.

Each note is a tine: harmonics that die away faster the higher they are, and a brief bell-like overtone.
It rings for as long as a key is likely to be held; the mixer's release is the damper.
"""

import numpy as np

from sideman.dsp.sounds import RATE, SOUND, Audio, Sounds

LOWEST = 21
HIGHEST = 108

_LEVEL = 0.2  # a note's peak: a loud chord of four or five stays under full scale


def key_sound(pitch: int) -> int:
    """The sound for a MIDI pitch. One beyond the piano's range moves into it by octaves."""
    while pitch < LOWEST:
        pitch += 12
    while pitch > HIGHEST:
        pitch -= 12
    return pitch - LOWEST


def keyboard_sounds() -> Sounds:
    """All 88 notes, lowest first."""
    pitches = np.arange(LOWEST, HIGHEST + 1)
    index = np.zeros(len(pitches), SOUND)
    # Memory goes to the middle of the keyboard, where chords are held.
    index["frames"] = RATE * np.interp(pitches, (21, 33, 40, 69, 84, 96), (0.5, 0.7, 1.25, 1.25, 0.6, 0.3))
    index["start"] = np.cumsum(index["frames"]) - index["frames"]
    index["gain"] = _LEVEL / 32767
    pool = np.empty((index["frames"].sum(), 2), np.int16)
    for pitch, start, frames in zip(pitches.tolist(), index["start"], index["frames"], strict=True):
        note = _tine(pitch, int(frames))
        pan = (pitch - 64) / 250
        for side, share in enumerate((1 - pan, 1 + pan)):
            pool[start : start + frames, side] = note * (32767 * share / (1 + abs(pan)))
    return Sounds(pool, index)


def _tine(pitch: int, frames: int) -> Audio:
    hz = 440 * 2 ** ((pitch - 69) / 12)
    time = np.arange(frames, dtype=np.float32) / RATE
    phase = 2 * np.pi * hz * time
    # The pickup bends the tine's sine most while it swings widest, and most of all in the bass.
    # This is the closed form of a series in which each harmonic is `bark` times the one below.
    bark = float(np.interp(pitch, (21, 48, 72, 108), (0.78, 0.62, 0.45, 0.15))) * (1 + np.exp(-4 * time)) / 2
    note = np.sin(phase) / (1 - 2 * bark * np.cos(phase) + bark**2)
    strike = min(frames, RATE // 5)
    if 7 * hz < 0.4 * RATE:
        note[:strike] += 0.14 * np.sin(7.02 * phase[:strike]) * np.exp(-30 * time[:strike])
    note *= np.cos(time * (np.pi / 2 / float(time[-1]))) * np.exp(-0.8 * time)
    note[:96] *= np.linspace(0, 1, 96, dtype=np.float32)
    return note / np.abs(note).max()
